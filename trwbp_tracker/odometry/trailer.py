"""Notice a cart that the robot tows. It swings in the bends, so it has no place of its own."""

import math
from collections import Counter

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, min_by
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.odometry.neighbourhoods import LINK
from trwbp_tracker.odometry.segments import segments_of
from trwbp_tracker.parameters.lidar import ProjectionParameters
from trwbp_tracker.scan import Scan

# Metres from the sensor within which a cart begins, and within which it ends.
FRONT_REACH, REACH = 1.5, 4.0
# The cosine of the angle from straight behind within which a cart stays: 60 degrees.
BEHIND = math.cos(math.radians(60))
# A thing is towed if the gap to it stays within STEADY metres of its mean while the robot drives
# TOWED_WAY metres. Nobody who follows on foot or by wheel keeps a gap so exactly.
STEADY, TOWED_WAY = 0.05, 2.0
# The share by which the gap to a known cart may change in a tight bend.
SWING = 0.3
# Metres between the returns from a cart's side, which the rays only graze.
SIDE_GAP = 0.2
# m/s below which the direction of travel is noise.
LEAST_SPEED = 0.1
# Seconds out of sight after which the cart has been unhitched.
LONGEST_ABSENCE = 1.0
# Its outline is kept in squares of SQUARE metres, and has those that it fills in RARE of the scans.
SQUARE, RARE = 0.05, 0.01


class Trailer:
    """Of one sensor. Places are x + iy from the sensor, along level axes that turn with it."""

    def __init__(self, cell_size: float) -> None:
        self._link = max(LINK * cell_size, SIDE_GAP)
        self._rear, self._gap, self._way, self._absence = 0j, 0.0, 0.0, 0.0
        self._to_plane = np.zeros(3, complex)
        self._to_height: Floats | None = None
        self._scans = 0
        self._squares: Counter[complex] = Counter()

    def outline(self) -> Complexes:
        """The places that the cart has filled; none while there is no cart."""
        squares = [each for each, count in self._squares.items() if count > RARE * self._scans]
        return SQUARE * np.array(squares, complex)

    def returns_in(self, scan: Scan, period: float, settings: ProjectionParameters) -> Mask | None:
        """(N,) which of the scan's points lie on the cart; None while there is no cart."""
        if self._way < TOWED_WAY:
            return None
        places = scan.points @ self._to_plane
        rows = self._behind(places, REACH)
        if self._to_height is not None:
            heights = scan.points[rows] @ self._to_height[:3] + self._to_height[3]
            rows = rows[(heights > settings.min_height) & (heights < settings.max_height)]
        rows = rows[self._find(places[rows])]
        self._absence = 0.0 if len(rows) else self._absence + period
        if self._absence > LONGEST_ABSENCE:
            self._way, self._absence, self._scans, self._squares = 0.0, 0.0, 0, Counter()
            return None
        self._scans += 1
        self._squares.update(np.unique(np.round(places[rows] / SQUARE)).tolist())
        on_cart = np.zeros(len(places), bool)
        on_cart[rows] = True
        return on_cart

    def learn(self, pose: Floats, view: View, period: float) -> None:
        """pose: (4, 4) of the scan in the world frame, from which it gave the `view`."""
        speed = abs(view.velocity)
        if self._way < TOWED_WAY and speed > LEAST_SPEED:
            self._rear = -view.velocity / speed / view.facing
            places = (view.cells.position - view.origin) / view.facing
            self._watch(places[self._behind(places, FRONT_REACH)], speed * period)
        if self._way >= TOWED_WAY:
            self._to_plane = (pose[0, :3] + 1j * pose[1, :3]) / view.facing
            if view.ground is not None:
                a, b, c = view.ground.plane
                self._to_height = np.append(np.array([-a, -b, 1]) @ pose[:3, :3], -c)

    def _behind(self, places: Complexes, reach: float) -> Integers:
        ranges = np.abs(places)
        return ((ranges < reach) & ((places / self._rear).real > BEHIND * ranges)).nonzero()[0]

    def _watch(self, places: Complexes, step: float) -> None:
        nearest = places[np.abs(places).argmin()] if len(places) else 0j
        # A wall alongside keeps its gap too, but is nearest at the edge of the sector.
        if not nearest or (nearest / self._rear).real < (1 + BEHIND) / 2 * abs(nearest):
            self._way = 0.0
        elif not self._way or abs(abs(nearest) - self._gap) > STEADY:
            self._gap, self._way = abs(nearest), step
        else:
            self._way += step
            self._gap += (abs(nearest) - self._gap) * step / self._way

    def _find(self, places: Complexes) -> Integers:
        """The rows of the largest segment that begins where the cart does."""
        segments = segments_of(places, self._link)
        if not len(segments):
            return segments
        gaps = min_by(segments, np.abs(places), segments.max() + 1, np.inf)
        sizes = np.bincount(segments) * (np.abs(gaps - self._gap) < SWING * self._gap + STEADY)
        return ((segments == sizes.argmax()) & sizes.any()).nonzero()[0]
