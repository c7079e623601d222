"""The parts that every scene is made of, as rows of numbers that are quick to place and to cast at.

A part has x ahead, y to the left and z up from the ground.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Floats

BOX, CYLINDER, ELLIPSOID = 0, 1, 2
# The columns. The free path is the mean depth to which a ray enters leaves or mesh, and 0 is
# opaque. The darkness is the share of rays that are swallowed at half of the lidar's range.
SHAPE, X, Y, Z, LENGTH, WIDTH, HEIGHT, YAW, PITCH, FREE_PATH, DARKNESS = range(11)

Part = tuple[float, ...]
Point = Sequence[float]
Triple = tuple[float, float, float]
Rays = NDArray[np.float32]


def part(
    shape: int,
    x: float,
    y: float,
    length: float,
    width: float,
    bottom: float,
    top: float,
    yaw: float = 0.0,
    pitch: float = 0.0,
    free_path: float = 0.0,
    darkness: float = 0.0,
) -> Part:
    z, height = (bottom + top) / 2, max(top - bottom, 1e-3)
    return shape, x, y, z, length, width, height, yaw, pitch, free_path, darkness


def post(x: float, y: float, girth: float, top: float, bottom: float = 0.0) -> Part:
    return part(CYLINDER, x, y, girth, girth, bottom, top)


def rod(start: Point, end: Point, girth: float) -> Part:
    """A cylinder between two points."""
    x, y, z = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    middle = start[0] + x / 2, start[1] + y / 2, start[2] + z / 2
    length, pitch = math.hypot(x, y, z) + 0.3 * girth, math.atan2(math.hypot(x, y), z)
    return CYLINDER, *middle, girth, girth, length, math.atan2(y, x), pitch, 0.0, 0.0


def placed(parts: Sequence[Part] | Floats, place: complex, yaw: float, z: float = 0.0) -> Floats:
    """(S, 11) the parts, turned about their origin and then moved."""
    rows = np.array(parts, float).reshape(-1, DARKNESS + 1)
    centres = (rows[:, X] + 1j * rows[:, Y]) * complex(math.cos(yaw), math.sin(yaw)) + place
    rows[:, X], rows[:, Y] = centres.real, centres.imag
    rows[:, Z] += z
    rows[:, YAW] += yaw
    return rows
