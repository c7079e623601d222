"""How uncertain the sensor's pose is: as a covariance for the tracker, and as a fault."""

import math

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.odometry.motion_filter import POSE, VELOCITY, Belief
from trwbp_tracker.odometry.planar import carried

# Seconds for which the motion must stay unmeasured before that is reported.
PATIENCE = 0.5
# In a direction that cannot be measured, the pose is reported to be off by these cells and
# radians at most, and by the way of BLIND_TIME seconds. The second pair is for a sensor at rest:
# one that was not seen to move probably stands.
UNSEEN_ERRORS, RESTING_ERRORS, BLIND_TIME = (1.0, 0.01), (0.25, 0.003), 0.3
# Seconds that the slowest lasers take for a turn.
LONGEST_SWEEP = 0.2
# The share of the far walls' skew in a turn that does not cancel between opposite sides.
BENT_SHARE = 0.5

NOTHING_STATIC = Fault(
    Cause.NOTHING_STATIC,
    "the sensor's motion is not known, since the scans show too little that is static, and it is "
    "taken to stand or to slow down",
)
DEGENERATE = Fault(
    Cause.DEGENERATE,
    "the sensor's motion is not known, since the scene looks the same along one direction, as in a "
    "corridor, and it is taken to keep its last known speed along it",
)


def why_unmeasured(directions: int, unmeasured: float) -> Fault | None:
    """directions: how many the last match measured.  unmeasured: s since all three were."""
    if unmeasured < PATIENCE:
        return None
    return DEGENERATE if directions else NOTHING_STATIC


def limited_covariance(belief: Belief, lever: complex, rests: bool, cell_size: float) -> Floats:
    """(3, 3) of a sensor at `lever`, with a soft limit on directions that are not measured."""
    to_sensor = carried(lever)
    covariance = to_sensor @ belief.covariance[POSE, POSE] @ to_sensor.T
    x, y, turn_rate = belief.mean[VELOCITY].tolist()
    cells, turn = RESTING_ERRORS if rests else UNSEEN_ERRORS
    way = cells * cell_size + BLIND_TIME * math.hypot(x, y)
    limits = np.array([way, way, turn + BLIND_TIME * abs(turn_rate)]) ** 2
    return covariance - covariance @ np.linalg.solve(covariance + np.diag(limits), covariance)


def unknown_skew(view: View, velocity: Floats, period: float) -> Floats:
    """(3, 3) the spread of the poses from which the beams of one sweep left.

    No driver deskews a laser's ranges, so without times the skew stays in them. In a turn it
    bends far walls, and matching takes part of that for a shift.
    """
    usual_range = np.abs(view.cells.position - view.origin).sum() / max(len(view.cells), 1)
    speed = math.hypot(velocity[0], velocity[1], BENT_SHARE * usual_range * velocity[2])
    return np.diag([speed, speed, velocity[2]]) ** 2 * (min(period, LONGEST_SWEEP) ** 2 / 12)
