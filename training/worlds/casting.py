"""Cast rays at thousands of freely turned parts. It is compiled, since this is most of the work."""

import math

import numpy as np
from numba import njit

from training.worlds.parts import BOX, CYLINDER, FREE_PATH, LENGTH, PITCH, SHAPE, YAW, X
from trwbp_tracker.common.arrays import Floats, Integers

_MISS = (math.inf, -math.inf)


def cast(parts: Floats, pose: Floats, rays: Floats, ranges: Floats, seed: int) -> Integers:
    """Shorten `ranges` (N,) in place, and return the part that each ray ends on, or -1.

    rays: (N, 3) of length 1 in the frame of the sensor at `pose` (4, 4), in order of azimuth.
    """
    yaws, pitches = parts[:, YAW], parts[:, PITCH]
    cos, sin, level, dip = np.cos(yaws), np.sin(yaws), np.cos(pitches), np.sin(pitches)
    turns = [[cos * level, -sin, cos * dip], [sin * level, cos, sin * dip], [-dip, 0 * dip, level]]
    axes = pose[:3, :3].T @ np.array(turns).transpose(2, 0, 1)
    centres = (parts[:, X : X + 3] - pose[:3, 3]) @ pose[:3, :3]
    halves, azimuths = parts[:, LENGTH : LENGTH + 3] / 2, np.arctan2(rays[:, 1], rays[:, 0])
    shapes, free_paths = parts[:, SHAPE].astype(np.int64), parts[:, FREE_PATH].copy()
    return _cast(shapes, free_paths, centres, axes, halves, rays, azimuths, ranges, seed)


@njit(cache=True)
def _cast(
    shapes: Integers,
    free_paths: Floats,
    centres: Floats,
    axes: Floats,
    halves: Floats,
    rays: Floats,
    azimuths: Floats,
    ranges: Floats,
    seed: int,
) -> Integers:
    np.random.seed(seed)  # noqa: NPY002 (compiled code has only this generator)
    hits, start, step = np.full(len(rays), -1), np.empty(3), np.empty(3)
    for index in range(len(shapes)):
        centre, turn, half = centres[index], axes[index], halves[index]
        first, last, low, high = _window(centre, turn, half)
        for axis in range(3):
            start[axis] = -_dot(centre, turn[:, axis]) / half[axis]
        for shift in (0.0, 2 * math.pi, -2 * math.pi):
            begin = np.searchsorted(azimuths, first + shift)
            for ray in range(begin, np.searchsorted(azimuths, last + shift)):
                if not low <= rays[ray, 2] <= high:
                    continue
                for axis in range(3):
                    step[axis] = _dot(rays[ray], turn[:, axis]) / half[axis]
                enter, leave = _crossing(shapes[index], start, step)
                if free_paths[index] > 0 and enter < leave:
                    enter += np.random.exponential(free_paths[index])  # noqa: NPY002
                if 0 < enter < leave and enter < ranges[ray]:
                    ranges[ray], hits[ray] = enter, index
    return hits


@njit(cache=True, inline="always")
def _dot(one: Floats, other: Floats) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


@njit(cache=True)
def _window(centre: Floats, turn: Floats, half: Floats) -> tuple[float, float, float, float]:
    """The azimuths, and the sines of the elevations, between which a part's box lies."""
    middle, first, last = math.atan2(centre[1], centre[0]), 0.0, 0.0
    bottom, top, radius = math.inf, -math.inf, 0.0
    for corner in range(8):
        x = y = z = 0.0
        for axis in range(3):
            side = half[axis] if corner >> axis & 1 else -half[axis]
            x, y, z = x + side * turn[0, axis], y + side * turn[1, axis], z + side * turn[2, axis]
        angle = math.atan2(centre[1] + y, centre[0] + x) - middle
        angle = (angle + math.pi) % (2 * math.pi) - math.pi
        first, last, radius = min(first, angle), max(last, angle), max(radius, math.hypot(x, y))
        bottom, top = min(bottom, centre[2] + z), max(top, centre[2] + z)
    distance = math.hypot(centre[0], centre[1])
    near, far = max(distance - radius, 1e-3), distance + radius
    low = bottom / math.hypot(bottom, near if bottom < 0 else far)
    high = top / math.hypot(top, near if top > 0 else far)
    if last - first >= math.pi:
        return -math.pi, math.pi + 1e-6, low, high
    return middle + first, middle + last, low, high


@njit(cache=True, inline="always")
def _crossing(shape: int, start: Floats, step: Floats) -> tuple[float, float]:
    """Where a ray enters and leaves the shape that fills the cube from -1 to 1."""
    rounded = 0 if shape == BOX else 2 if shape == CYLINDER else 3
    enter, leave = -math.inf, math.inf
    if rounded:
        square = along = outside = 0.0
        for axis in range(rounded):
            square += step[axis] ** 2
            along += start[axis] * step[axis]
            outside += start[axis] ** 2
        room = along**2 - square * (outside - 1)
        if room <= 0:
            return _MISS
        enter, leave = (-along - math.sqrt(room)) / square, (-along + math.sqrt(room)) / square
    for axis in range(rounded, 3):
        pace = step[axis] if abs(step[axis]) > 1e-12 else 1e-12
        middle, half = -start[axis] / pace, 1 / abs(pace)
        enter, leave = max(enter, middle - half), min(leave, middle + half)
    return enter, leave
