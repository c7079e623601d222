"""Outlines in the plane. Places are complex numbers, and an outline ends where it began."""

from itertools import pairwise

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Mask
from trwbp_tracker.errors import InputError

# Square metres below which an outline is a line.
_LEAST_AREA = 1e-9


def cross(first: Complexes, second: Complexes) -> Floats:
    """Positive where `second` points to the left of `first`."""
    return first.real * second.imag - first.imag * second.real


def enclosed(points: Complexes, outline: Complexes) -> Mask:
    """Whether a ray along x from each of `points` (N,) meets an odd number of edges."""
    inside = np.zeros(len(points), bool)
    for start, end in pairwise(outline):
        level = (start.imag > points.imag) != (end.imag > points.imag)
        inside ^= level & ((cross(end - start, points - start) > 0) == (end.imag > start.imag))
    return inside


def outline_of(corners: Complexes, label: str) -> Complexes:
    """Counter-clockwise. Two corners are opposite ones of a rectangle along the axes."""
    if len(corners) == 2:
        corners = corners.real[[0, 1, 1, 0]] + 1j * corners.imag[[0, 0, 1, 1]]
    if corners[0] != corners[-1]:
        corners = np.append(corners, corners[0])
    if _crosses_itself(corners):
        raise InputError(f"the outline of {label} crosses itself; list corners in order")
    area = cross(corners[:-1] - corners[0], corners[1:] - corners[0]).sum() / 2
    if abs(area) < _LEAST_AREA:
        raise InputError(f"{label} has no area")
    return corners if area > 0 else corners[::-1]


def _crosses_itself(chain: Complexes) -> bool:
    starts, moves = chain[:-1], np.diff(chain)
    sides = [cross(moves[:, None], ends - starts[:, None]) for ends in (starts, chain[1:])]
    straddles = sides[0] * sides[1] < 0
    return bool((straddles & straddles.T).any())
