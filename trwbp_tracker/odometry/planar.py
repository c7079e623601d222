"""Poses in the plane, as (3,) x, y and yaw, and their (4, 4) matrices."""

import cmath
import math

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.lidar.projection import facing_of


def matrix_of(pose: Floats) -> Floats:
    x, y, yaw = pose.tolist()
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, 0], [0, 0, 0, 1]])


def seen_from_above(matrix: Floats) -> Floats:
    return np.array([matrix[0, 3], matrix[1, 3], cmath.phase(facing_of(matrix))])


def inverse(matrix: Floats) -> Floats:
    """Of a rigid (4, 4), and exact for map-sized translations."""
    result = np.eye(4)
    result[:3, :3] = matrix[:3, :3].T
    result[:3, 3] = -matrix[:3, 3] @ matrix[:3, :3]
    return result


def step_between(start: Floats, end: Floats) -> Floats:
    """(3,) the way from one pose to another, along the axes that they have half-way."""
    x, y, turn = (end - start).tolist()
    turn = math.remainder(turn, math.tau)
    chord = complex(x, y) * cmath.exp(-1j * (start[2] + turn / 2))
    return np.array([chord.real, chord.imag, turn])


def carried(lever: complex) -> Floats:
    """(3, 3) takes a body's small motion to that of its point at `lever` from its origin."""
    return np.array([[1, 0, -lever.imag], [0, 1, lever.real], [0, 0, 1]])
