"""A spatial index that finds the points in many boxes at once, each of its own size."""

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, ranges
from trwbp_tracker.errors import InputError
from trwbp_tracker.limits import MAX_PAIRS_PER_SCAN

# Up to this many, one sort along x is quicker than strips.
_FEW_PAIRS = 30_000


def points_in_boxes(
    points: Complexes, centres: Floats, half_sides: Floats
) -> tuple[Integers, Integers]:
    """Pairs (box, point), in order of box, that cover every point in each axis-aligned box.

    Points are sorted along x within horizontal strips, so a box is a few slices of that order.
    Some points just above or below a box come with it. centres, half_sides: (N, 2).
    """
    if not len(points) or not len(centres):
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    low, high = centres - half_sides, centres + half_sides
    if len(points) * len(centres) <= _FEW_PAIRS:
        order = points.real.argsort()
        starts, ends = points.real[order].searchsorted((low[:, 0], high[:, 0]))
        box, point = (
            np.arange(len(centres)).repeat(ends - starts),
            order[ranges(starts, ends - starts)],
        )
        y = points.imag[point]
        near = ((y >= low[:, 1][box]) & (y <= high[:, 1][box])).nonzero()[0]
        return box[near], point[near]
    strip_height = 0.5 * np.sort(half_sides[:, 1])[len(centres) // 2]
    # Complex numbers sort by real part, then by imaginary part.
    keys = np.floor(points.imag / strip_height) + 1j * points.real
    order = keys.argsort()
    keys = keys[order]
    strip_of = keys.real
    is_first = np.ones(len(keys), bool)
    is_first[1:] = strip_of[1:] != strip_of[:-1]
    strips = strip_of[is_first]

    first_strip = strips.searchsorted(low[:, 1] / strip_height - 1)
    strip_counts = strips.searchsorted(high[:, 1] / strip_height, "right") - first_strip
    _refuse_past_limit(strip_counts)
    box = np.arange(len(centres)).repeat(strip_counts)
    strip = strips[ranges(first_strip, strip_counts)]
    starts = keys.searchsorted(strip + (1j * low[:, 0])[box])
    counts = keys.searchsorted(strip + (1j * high[:, 0])[box], "right") - starts
    _refuse_past_limit(counts)
    return box.repeat(counts), order[ranges(starts, counts)]


def _refuse_past_limit(counts: Integers) -> None:
    if (total := int(counts.sum())) > MAX_PAIRS_PER_SCAN:
        raise InputError(
            f"objects and detections are so crowded that they form {total:,} pairs; "
            f"the limit is {MAX_PAIRS_PER_SCAN:,}"
        )
