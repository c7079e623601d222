"""Find the points in many boxes at once."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, ranges, run_starts
from trwbp_tracker.common.limits import MAX_PAIRS_PER_SCAN
from trwbp_tracker.errors import InputError
from trwbp_tracker.kernels.binding import kernel

# Pairs that overlap along x, up to which testing each is quicker than a second sort into strips.
_FEW_PAIRS = 20_000
# Metres. Keeps the number of a strip within 40 bits, anywhere on a map of the Earth.
_THINNEST_STRIP = 1e-3


def points_in_boxes(
    points: Complexes, centres: Floats, half_sides: Floats
) -> tuple[Integers, Integers]:
    """Pairs (box, point), in order of box, that cover every point in each axis-aligned box.

    Points are sorted along x within horizontal strips, so a box is a few slices of that order.
    Some points just above or below a box come with it. centres, half_sides: (N, 2).
    """
    if not len(points) or not len(centres):
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    order, room = points.real.argsort(), min(len(points) * len(centres), _FEW_PAIRS)
    box, point, are_few = _in_few_boxes(points, order, centres, half_sides, room)
    return (box, point) if are_few[0] else _in_strips(points, order, centres, half_sides)


@kernel
def _in_few_boxes(
    points: Complexes, order: Integers, centres: Floats, half_sides: Floats, room: int
) -> tuple[Integers, Integers, Mask]:
    """Test each pair that overlaps along x. With more than `room` of them, give none and False."""
    low, high = centres - half_sides, centres + half_sides
    points = points.take(order)
    first = points.real.searchsorted(low[:, 0])
    counts = points.real.searchsorted(high[:, 0], "right") - first
    if counts.sum() > room:
        return order[:0], order[:0], np.array([False])
    box, rank = np.arange(len(centres)).repeat(counts), ranges(first, counts)
    y = points.imag[rank]
    near = ((y >= low[:, 1][box]) & (y <= high[:, 1][box])).nonzero()[0]
    return box[near], order[rank[near]], np.array([True])


def _in_strips(
    points: Complexes, order: Integers, centres: Floats, half_sides: Floats
) -> tuple[Integers, Integers]:
    low, high = centres - half_sides, centres + half_sides
    points, boxes = points.take(order), np.arange(len(centres))
    first = points.real.searchsorted(low[:, 0])
    last = points.real.searchsorted(high[:, 0], "right")
    strip_height = max(0.5 * np.sort(half_sides[:, 1])[len(centres) // 2], _THINNEST_STRIP)
    # One integer holds a point's strip and its rank along x, since integers sort fastest.
    bits = len(points).bit_length()
    keys = np.floor(points.imag / strip_height).astype(np.int64) << bits | np.arange(len(points))
    keys.sort()
    strips = keys >> bits
    strips = strips[run_starts(strips)]

    first_strip = strips.searchsorted(low[:, 1] / strip_height - 1)
    strip_counts = strips.searchsorted(high[:, 1] / strip_height, "right") - first_strip
    _refuse_past_limit(strip_counts)
    box = boxes.repeat(strip_counts)
    strip = strips[ranges(first_strip, strip_counts)] << bits
    starts = keys.searchsorted(strip | first[box])
    counts = keys.searchsorted(strip | last[box]) - starts
    _refuse_past_limit(counts)
    return box.repeat(counts), order[keys & ((1 << bits) - 1)][ranges(starts, counts)]


def _refuse_past_limit(counts: Integers) -> None:
    if (total := int(counts.sum())) > MAX_PAIRS_PER_SCAN:
        raise InputError(
            f"objects and detections are so crowded that they form {total:,} pairs; "
            f"the limit is {MAX_PAIRS_PER_SCAN:,}"
        )
