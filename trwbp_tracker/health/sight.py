"""Notice a sensor that has gone blind, or has lost a sector of its view.

No return is also how open space reads. So a sector counts as lost only while it should show
something: the ground that it showed before, or static things that were seen a moment ago.
"""

import math

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.lidar.blindness import in_sectors
from trwbp_tracker.lidar.placement import Placed
from trwbp_tracker.lidar.ray_image import middle_heights
from trwbp_tracker.parameters.lidar import ProjectionParameters
from trwbp_tracker.scan import Scan

SECTORS = 36
# A sector is dark with under this share of the returns that it usually has.
DARK = 0.1
# Seconds over which that usual number is averaged.
MEMORY = 2.0
# Seconds of darkness from which a whole sensor is blind, and a sector lost. Packets that are lost
# now and then, and people who pass close by, take less.
BLIND_TIME, LOST_TIME = 1.0, 2.0
# Sectors side by side that must be lost: 30 degrees. One dark or shiny surface may take fewer.
NARROWEST = 3
# A surface need not show from more than this many times the range at which it was seen, nor from
# beyond this share of the longest range at which any was.
RANGE_SLACK, SURE_REACH = 1.5, 0.9
# Points of a scan that are looked at, which bounds the time.
MOST_POINTS = 4000

_MIDDLES = (np.arange(SECTORS) + 0.5) * (math.tau / SECTORS)


class Sight:
    """Of one sensor. Sectors turn about the z axis of its scans' frame."""

    def __init__(self) -> None:
        self._usual: Floats = np.zeros(SECTORS)
        self._dark_seconds: Floats = np.zeros(SECTORS)
        self._had_ground: Mask = np.zeros(SECTORS, bool)
        # Static places that should show: (3, K) in the world frame, and (K,) m when they did.
        self._places, self._ranges = np.zeros((3, 0)), np.zeros(0)
        self._blind_seconds = self._reach = 0.0

    def look(
        self, scan: Scan, placed: Placed, elapsed: float, settings: ProjectionParameters
    ) -> Fault | None:
        """elapsed: s since the last look."""
        stride = 1 + len(scan.points) // MOST_POINTS
        # An odd stride does not fall in step with the rings of a cloud.
        points = scan.points[:: stride | 1].T
        points = points[:, np.linalg.norm(points, axis=0) > settings.min_range]
        counts = np.bincount(_sectors_of(points), minlength=SECTORS) * (stride | 1)
        is_dark = counts <= DARK * self._usual
        self._usual += ~is_dark * (counts - self._usual) * min(elapsed / MEMORY, 1)
        is_missed = self._missed(is_dark, placed, settings) & (self._usual > 0)
        is_missed &= ~in_sectors(_MIDDLES, placed.blindness.sectors)
        self._dark_seconds = np.where(is_dark, self._dark_seconds + elapsed * is_missed, 0.0)

        never_saw = not self._usual.any() and not _shows_open_space(scan)
        is_blind = bool(is_dark.all() and (never_saw or self._dark_seconds.any()))
        self._blind_seconds = (self._blind_seconds + elapsed) * is_blind
        if self._blind_seconds >= BLIND_TIME:
            text = f"the sensor on {scan.source} is blind: its scans come, but hold no returns"
            return Fault(Cause.BLIND, text, (scan.source,))
        first, count = _longest_run(self._dark_seconds >= LOST_TIME)
        if count < NARROWEST:
            return None
        start, end = ((360 // SECTORS * each + 180) % 360 - 180 for each in (first, first + count))
        text = f"the sensor on {scan.source} has lost its view from {start} to {end} degrees"
        return Fault(Cause.SECTOR_LOST, text, (scan.source,))

    def _missed(self, is_dark: Mask, placed: Placed, settings: ProjectionParameters) -> Mask:
        """The dark sectors that should show something. The others renew what is expected."""
        view, pose = placed.view, placed.motion.pose

        def from_sensor(places: Floats) -> Floats:
            return pose[:3, :3].T @ (places - pose[:3, 3:])

        if view.heights is not None:
            stride = (1 + len(view.heights) // MOST_POINTS) | 1
            on_ground = np.abs(view.heights[::stride]) < settings.min_height
            sectors = _sectors_of(pose[:3, :3].T @ view.points[:, ::stride][:, on_ground])
            self._had_ground[~is_dark] = np.bincount(sectors, minlength=SECTORS)[~is_dark] > 0
        cells = view.cells.select(placed.static_cells())
        if view.heights is not None and view.velocity:
            # What a 3-D lidar drives past may leave its view at the top or the bottom.
            cells = cells.select(np.zeros(0, np.intp))
        seen = np.array([cells.position.real, cells.position.imag, middle_heights(cells)])
        expected = from_sensor(self._places)
        sectors, ranges = _sectors_of(expected), np.linalg.norm(expected, axis=0)
        self._reach = max(self._reach, self._ranges.max(initial=0))
        limits = np.clip(SURE_REACH * self._reach, self._ranges, RANGE_SLACK * self._ranges)
        kept = is_dark[sectors] & (ranges < limits + settings.cell_size)
        kept &= (ranges > 2 * settings.min_range) & (np.arange(len(ranges)) < MOST_POINTS)
        self._places = np.hstack([self._places[:, kept], seen])
        self._ranges = np.append(self._ranges[kept], np.linalg.norm(from_sensor(seen), axis=0))
        return is_dark & (self._had_ground | (np.bincount(sectors[kept], minlength=SECTORS) > 0))


def _sectors_of(points: Floats) -> Integers:
    """points: (3, N) in the scan's frame."""
    turns = np.arctan2(points[1], points[0]) * (SECTORS / math.tau)
    return np.floor(turns).astype(np.intp) % SECTORS


def _shows_open_space(scan: Scan) -> bool:
    """Whether a laser says, as REP 117 spells it, that nothing is in range."""
    if (beams := scan.beams) is None:
        return False
    may_be_masked = False if beams.may_be_masked is None else beams.may_be_masked
    return bool((np.isinf(beams.ranges) > may_be_masked).any())


def _longest_run(is_lost: Mask) -> tuple[int, int]:
    """Its first sector and its length. A run may pass the last sector."""
    edges = np.diff(np.r_[0, is_lost, is_lost, 0]).nonzero()[0]
    runs = zip(edges[::2].tolist(), np.diff(edges)[::2].tolist(), strict=True)
    first, count = max(runs, key=lambda run: run[1], default=(0, 0))
    return first, min(count, SECTORS)
