"""Hold the pose of a robot that rests, so that the noise of matching does not shake the scene."""

import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.static_map import SURELY_STATIC, StaticMap
from trwbp_tracker.odometry.motion_filter import POSE, VELOCITY, Belief
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import PosedScan

# Seconds for which the pose must stay in place before the robot is taken to rest.
SETTLING_TIME = 0.5
# The chi-square, of three degrees of freedom, within which it is in place. It must also be within
# a cell, however uncertain it is.
IN_PLACE = 8.0

# Seconds between the matches of a sensor that rests, unless this share of its cells leaves the map.
LONGEST_PAUSE, LEAVING = 0.35, 0.05
# Metres. A sensor that has been this far from its first place is on a robot, and returns from
# closer than this may be of that robot.
NEARBY = 1.0
# Cells that must stay on the map to show that a sensor is fixed. Fewer may be there by chance.
FEWEST_ANCHORS = 3
# Seconds that a cell takes to become surely static. Until then, any cell of the map will do.
MAPPING_TIME = 1.0


class Standstill:
    def __init__(self, cell_size: float) -> None:
        self._cell_size = cell_size
        self._place: Floats | None = None
        self._seconds = 0.0
        self._first_place, self._has_travelled = np.zeros(3), False

    @property
    def rests(self) -> bool:
        return self._seconds >= SETTLING_TIME

    @property
    def has_settled(self) -> bool:
        """It has rested for long enough to have been seen to, also where it was only assumed."""
        return self._seconds >= 2 * SETTLING_TIME

    def is_fixed(self, view: View, static_map: StaticMap) -> bool:
        """Whether it has never gone anywhere, and sees something that stays where it was.

        The scene need not measure every direction for that. A robot that has stopped in a bare
        corridor may set off again unseen, but a tripod will not.
        """
        if self._has_travelled or not self.rests:
            return False
        places = view.cells.position[np.abs(view.cells.position - view.origin) > NEARBY]
        is_young = self._seconds < SETTLING_TIME + MAPPING_TIME
        anchors = static_map.rows_at(places)[0] if is_young else surely_static(places, static_map)
        return len(anchors) >= FEWEST_ANCHORS

    def held(self, belief: Belief, dt: float) -> Belief:
        """The belief as it is reported: at rest for as long as the pose allows that."""
        if self._place is None:
            # Most sensors start at rest, and many stay so.
            self._place, self._seconds = belief.mean[POSE], SETTLING_TIME
            self._first_place = self._place
        self._has_travelled |= math.dist(belief.mean[:2], self._first_place[:2]) > NEARBY
        if not self._is_in_place(belief.mean[POSE] - self._place, belief.covariance[POSE, POSE]):
            self._place, self._seconds = belief.mean[POSE], 0.0
            return belief
        self._seconds += dt
        if not self.rests:
            return belief
        mean = belief.mean.copy()
        mean[POSE], mean[VELOCITY] = self._place, 0
        return Belief(mean, belief.covariance)

    def _is_in_place(self, way: Floats, covariance: Floats) -> bool:
        if math.hypot(way[0], way[1]) > self._cell_size:
            return False
        return bool(way @ np.linalg.solve(covariance + 1e-12 * np.eye(3), way) < IN_PLACE)


@dataclass(frozen=True)
class Resting:
    """A sensor's last matched scan at rest, whose pose serves for the next few that look like it.

    frame: that the results are in.  mapped: the share of its cells that were on the map.
    """

    posed: PosedScan
    motion: SensorMotion
    frame: str
    mapped: float

    def may_serve(self, posed: PosedScan) -> bool:
        """Whether the scan comes soon after, and nothing but its points could tell of a move."""
        before = self.posed
        return (
            0 < posed.scan.stamp_ns - before.scan.stamp_ns < LONGEST_PAUSE * 1e9
            and posed.fixed_frame == before.fixed_frame
            and posed.has_odometry == before.has_odometry
            and posed.pose_is_stale == before.pose_is_stale
            and np.array_equal(posed.pose, before.pose)
        )

    def explains(self, view: View, static_map: StaticMap) -> bool:
        return share_on_map(view, static_map) >= self.mapped - LEAVING


def surely_static(places: Complexes, static_map: StaticMap) -> Integers:
    found, rows = static_map.rows_at(places)
    return found[static_map.cells.probability(rows) > SURELY_STATIC]


def share_on_map(view: View, static_map: StaticMap) -> float:
    return len(static_map.rows_at(view.cells.position)[0]) / max(len(view.cells), 1)
