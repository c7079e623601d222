"""Points and steps against a chain of straight edges. Places in the plane are complex numbers."""

from itertools import pairwise

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, Mask


def cross(first: Complexes, second: Complexes) -> Floats:
    """Positive where `second` points to the left of `first`."""
    return first.real * second.imag - first.imag * second.real


def distances(points: Complexes, chain: Complexes) -> Floats:
    """From each of `points` (N,) to the nearest edge."""
    nearest = np.full(len(points), np.inf)
    for start, end in pairwise(chain):
        along = ((points - start) / (end - start)).real.clip(0, 1)
        np.minimum(nearest, np.abs(points - start - along * (end - start)), out=nearest)
    return nearest


def enclosed(points: Complexes, outline: Complexes) -> Mask:
    """Whether a ray along x from each of `points` (N,) meets an odd number of edges."""
    inside = np.zeros(len(points), bool)
    for start, end in pairwise(outline):
        level = (start.imag > points.imag) != (end.imag > points.imag)
        inside ^= level & ((cross(end - start, points - start) > 0) == (end.imag > start.imag))
    return inside


def crossings(path: Complexes, joined: Mask, chain: Complexes) -> tuple[Floats, Integers]:
    """Where `path` (N,) crosses the chain, in order, as fractional indices; and +1 for leftwards.

    joined: (N - 1,) whether each point leads to the next.
    """
    where, signs = [], []
    for start, end in pairwise(chain):
        side = cross(end - start, path - start)
        steps = np.flatnonzero(joined & ((side[:-1] > 0) != (side[1:] > 0)))
        origin, move = path[steps], path[steps + 1] - path[steps]
        steps = steps[(cross(move, start - origin) > 0) != (cross(move, end - origin) > 0)]
        where.append(steps + side[steps] / (side[steps] - side[steps + 1]))
        signs.append(np.where(side[steps] > 0, -1, 1))
    order = np.concatenate(where).argsort()
    return np.concatenate(where)[order], np.concatenate(signs)[order]


def crosses_itself(chain: Complexes) -> bool:
    starts, moves = chain[:-1], np.diff(chain)
    sides = [cross(moves[:, None], ends - starts[:, None]) for ends in (starts, chain[1:])]
    straddles = sides[0] * sides[1] < 0
    return bool((straddles & straddles.T).any())
