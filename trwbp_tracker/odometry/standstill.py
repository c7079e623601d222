"""Hold the pose of a robot that rests, so that the noise of matching does not shake the scene."""

import math

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.odometry.motion_filter import POSE, VELOCITY, Belief

# Seconds for which the pose must stay in place before the robot is taken to rest.
SETTLING_TIME = 0.5
# The chi-square, of three degrees of freedom, within which it is in place. It must also be within
# a cell and this many radians, however uncertain it is.
IN_PLACE, WIDEST_TURN = 8.0, 0.03


class Standstill:
    def __init__(self, cell_size: float) -> None:
        self._cell_size = cell_size
        self._place: Floats | None = None
        self._seconds = 0.0

    @property
    def rests(self) -> bool:
        return self._seconds >= SETTLING_TIME

    def held(self, belief: Belief, dt: float) -> Belief:
        """The belief as it is reported: at rest for as long as the pose allows that."""
        if self._place is None:
            # Most sensors start at rest, and many stay so.
            self._place, self._seconds = belief.mean[POSE], SETTLING_TIME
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
        x, y, turn = way.tolist()
        if math.hypot(x, y) > self._cell_size or abs(turn) > WIDEST_TURN:
            return False
        return bool(way @ np.linalg.solve(covariance + 1e-12 * np.eye(3), way) < IN_PLACE)
