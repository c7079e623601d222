"""Points and steps against a chain of straight edges. Places in the plane are complex numbers."""

from itertools import pairwise

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.common.polygons import cross


def distances(points: Complexes, chain: Complexes) -> Floats:
    """From each of `points` (N,) to the nearest edge."""
    nearest = np.full(len(points), np.inf)
    for start, end in pairwise(chain):
        along = ((points - start) / (end - start)).real.clip(0, 1)
        np.minimum(nearest, np.abs(points - start - along * (end - start)), out=nearest)
    return nearest


def crossings(
    starts: Complexes, ends: Complexes, chain: Complexes
) -> tuple[Integers, Floats, Integers]:
    """Where the steps from `starts` (N,) to `ends` (N,) cross the chain, in order.

    Gives each crossing's step, the share of that step that lies before it, and +1 if it goes to
    the chain's left or -1 if it goes to the right.
    """
    found = []
    for first, second in pairwise(chain):
        before, after = cross(second - first, starts - first), cross(second - first, ends - first)
        steps = np.flatnonzero((before > 0) != (after > 0))
        origin, move = starts[steps], ends[steps] - starts[steps]
        steps = steps[(cross(move, first - origin) > 0) != (cross(move, second - origin) > 0)]
        before, after = before[steps], after[steps]
        found.append((steps, before / (before - after), np.where(before > 0, -1, 1)))
    steps, shares, signs = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort([shares, steps])
    return steps[order], shares[order], signs[order]
