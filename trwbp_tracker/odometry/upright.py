"""Which way is up, from one cloud of a sensor that may be mounted at any angle."""

import math

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.odometry.planes import Plane

# The cosine of the angle up to which a plane lies where the ground is expected: 50 degrees.
EXPECTED = math.cos(math.radians(50))
# Metres above the ground: that most sensors are within, and that all are.
USUAL_HEIGHT, GREATEST_HEIGHT = 2.0, 8.0
# Metres: within which most points of a room lie, and by which its ceiling is above a sensor.
ROOM_RANGE, LOWEST_CEILING = 15.0, 1.0
# The sine of the angle by which a wall may lean from where it is expected: 20 degrees.
LEANING = math.sin(math.radians(20))
# Metres by which a wall's points must deviate in height to show how it leans: a wall of 1.4 m.
LOWEST_WALL = 0.4
# The weight of the expected direction, as a share of the points. It settles the tilt that walls
# leave open, as the two of a corridor do.
EXPECTATION = 0.002


def find_floor(planes: list[Plane], points: Floats, expected: Floats) -> Plane | None:
    """Which of the `planes` of `points` (N, 3) is the ground, if up is `expected` (3,).

    Walls and ceilings are planes too, so the ground must be plain to be found anywhere but where
    it is expected.
    """
    low = [each for each in planes if each.distance < GREATEST_HEIGHT]
    if floor := next((each for each in low if each.normal @ expected > EXPECTED), None):
        above = next((each for each in low if each.normal @ floor.normal < -0.95), None)
        # A sensor is nearer to the floor than to the ceiling, unless it is at a usual height.
        is_ceiling = above and floor.distance > max(USUAL_HEIGHT, 2 * above.distance)
        return above if is_ceiling else floor
    if not low:
        return None
    # A level lidar may see no floor at all. Its walls and its ceiling must not be taken for one.
    largest, leaning = low[0], low[0].normal @ expected
    is_room = np.percentile(np.linalg.norm(points, axis=1), 90) < ROOM_RANGE
    if leaning < -EXPECTED:
        return None if is_room and largest.distance > LOWEST_CEILING else largest
    is_alone = all(each.normal @ largest.normal > EXPECTED for each in low)
    if abs(leaning) < LEANING and not (is_alone and largest.distance < USUAL_HEIGHT):
        return None
    return largest


def along_walls(planes: list[Plane], expected: Floats) -> Floats:
    """The direction (3,) near `expected` that lies in all the `planes` that may be walls."""
    moments = -EXPECTATION * np.outer(expected, expected)
    for plane in planes:
        if abs(plane.normal @ expected) < LEANING and plane.breadth > LOWEST_WALL:
            moments += plane.share * np.outer(plane.normal, plane.normal)
    up = np.linalg.eigh(moments)[1][:, 0]
    return up * np.sign(up @ expected)
