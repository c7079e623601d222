"""What the scans so far have shown, and what that says about the detections of a new one."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Floats, Integers
from trwbp_tracker.filter.recursion import LEAST_CLUTTER
from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.ray_image import RayImage, middle_heights
from trwbp_tracker.lidar.segments import segment_lengths, segments_of
from trwbp_tracker.lidar.static_map import SURELY_STATIC, StaticMap
from trwbp_tracker.parameters.config import Config

# Seconds back to the scans that a new one is compared with. The first suits crowds and turns, in
# which the past is soon another's; the second shows what is slow.
AGES = (0.35, 1.0)
# Seconds between the scans that are remembered, at least.
KEPT_EVERY = 0.07
# Metres of static surface in a square metre: where nothing is known, and at even odds in the map.
SURFACE_DENSITY, MAPPED_DENSITY = 0.04, 0.1
# The probability of moving from which a cell is remembered as its object's, and as no scenery.
MAY_MOVE, MOVES = 0.2, 0.5
# The probability of having a mover's shape from which a thing that stands is watched: it is on the
# map, but keeps its detections and its object, whose velocity then shows the moment it sets off.
PARKED = 0.5
MOST_SENSORS = 64


@dataclass(frozen=True)
class Earlier:
    """A remembered scan.  owners: the serial number of the object on each of its cells, or 0."""

    time: float
    rays: RayImage
    owners: Integers


@dataclass(frozen=True)
class Observation:
    """The M detections of a scan that may lie on objects.

    rows: (M,) where they are in `rays.cells`.
    passed: for each row of the map, the probability that rays went through it.
    clutter: (M,) the intensity of scenery and false returns at each, 1/m^2.
    watchers, static: (M,) from `StaticMap.watchers`.
    segments: (M,) labels from 0.
    earlier, ages: the A scans that this one is compared with, and (A,) how many seconds ago.
    was_free, was_scenery: (A, M) what each of them found at each cell.
    period: s since this sensor's last scan.
    """

    view: View
    rays: RayImage
    rows: Integers
    cells: Cells
    passed: Floats
    clutter: Floats
    watchers: Integers
    static: Floats
    segments: Integers
    earlier: list[Earlier]
    ages: Floats
    was_free: Floats
    was_scenery: Floats
    period: float

    def for_view(self, labels: Integers) -> Integers:
        """`labels` (M,) spread over all the view's cells, with 0 for those that were left out."""
        spread = np.zeros(len(self.view.cells), np.int64)
        spread[self.rays.solid[self.rows]] = labels
        return spread


class Scenery:
    """The static map and each sensor's recent scans. Call `observe` and then `learn` for each."""

    def __init__(self, config: Config) -> None:
        self.map = StaticMap(config.projection.cell_size, config.projection.max_range)
        self._scans: dict[str, deque[Earlier]] = {}
        self._times: dict[str, float] = {}

    def observe(self, view: View, source: str, time: float, config: Config) -> Observation:
        rays = RayImage(view, config)
        passed = rays.look(self.map.cells.position, middle_heights(self.map.cells))[0]
        occupancy = self.map.occupancy(rays.cells.position)
        if config.motion.report_static:
            lengths = segment_lengths(
                rays.cells.position - view.origin, config.objects.link_distance
            )[1]
            occupancy *= lengths > math.hypot(*config.objects.largest_static)
        rows = (occupancy < SURELY_STATIC).nonzero()[0]
        cells, occupancy = rays.cells.select(rows), occupancy[rows]

        scans = [
            past for past in self._scans.get(source, ()) if 0 < time - past.time < 2 * AGES[-1]
        ]
        earlier = [
            min(scans, key=lambda past: abs(time - past.time - age)) for age in AGES if scans
        ]
        was_free, was_scenery = np.zeros((2, len(earlier), len(cells)))
        heights = middle_heights(cells)
        for index, past in enumerate(earlier):
            was_free[index], was_scenery[index] = past.rays.look(cells.position, heights)

        unseen = SURFACE_DENSITY * (1 - was_free.max(0, initial=0))
        scenery = unseen + MAPPED_DENSITY * (occupancy / (1 - occupancy)) ** 2
        false_returns = max(config.filter.clutter_rate / config.filter.area, LEAST_CLUTTER)
        return Observation(
            view,
            rays,
            rows,
            cells,
            passed,
            false_returns + scenery / config.projection.cell_size,
            *self.map.watchers(cells.position),
            segments_of(cells.position - view.origin, config.objects.link_distance),
            earlier,
            time - np.array([past.time for past in earlier]),
            was_free,
            was_scenery,
            time - self._times.get(source, time),
        )

    def learn(
        self,
        seen: Observation,
        source: str,
        time: float,
        owners: Integers,
        moving: Floats,
        parked: Floats,
        config: Config,
    ) -> None:
        """owners, moving, parked: (M,) each cell's object or 0, and those of its probabilities."""
        rays = seen.rays
        unclaimed, serials = np.ones(len(rays.cells)), np.zeros(len(rays.cells), np.int64)
        # What stands where rays have just passed has come there, whether it is tracked or not.
        unclaimed[seen.rows] = (1 - moving) * (1 - seen.was_free.max(0, initial=0))
        serials[seen.rows] = owners * (moving > MAY_MOVE)
        watchers = np.zeros(len(rays.cells), np.int64)
        watchers[seen.rows] = owners * (parked > PARKED)
        self.map.update(
            rays.cells,
            unclaimed,
            seen.passed,
            seen.period / config.motion.static_time,
            rays.origin,
            watchers,
        )

        if source not in self._scans and len(self._scans) == MOST_SENSORS:
            oldest = min(self._times, key=self._times.__getitem__)
            del self._scans[oldest], self._times[oldest]
        scans = self._scans.setdefault(source, deque())
        self._times[source] = time
        if not scans or time - scans[-1].time >= KEPT_EVERY:
            rays.mark_movers(seen.rows[moving > MOVES])
            scans.append(Earlier(time, rays, serials))
        while time - scans[0].time > AGES[-1]:
            scans.popleft()
