"""Searches in the plane: the points in many boxes at once, and the nearest to many points."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, ranges, run_starts
from trwbp_tracker.common.limits import MAX_PAIRS_PER_SCAN
from trwbp_tracker.errors import InputError

# Pairs that overlap along x, up to which testing each is quicker than a second sort into strips.
_FEW_PAIRS = 8_000
# Metres. Keeps the number of a strip within 40 bits, anywhere on a map of the Earth.
_THINNEST_STRIP = 1e-3
# Up to this many, measuring every distance is the quickest way to the nearest points.
_FEW_DISTANCES = 25_000
# Metres, above the rounding of any coordinate.
_SLACK = 1e-6
# Each number of 11 bits, with a zero put before every bit.
_SPREAD_BITS = np.array([(np.arange(1 << 11) & 1 << bit) << bit for bit in range(11)]).sum(0)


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
    order = points.real.argsort()
    points = points.take(order)
    first = points.real.searchsorted(low[:, 0])
    last = points.real.searchsorted(high[:, 0], "right")
    boxes, counts = np.arange(len(centres)), last - first
    if counts.sum() <= _FEW_PAIRS:
        box, rank = boxes.repeat(counts), ranges(first, counts)
        y = points.imag[rank]
        near = ((y >= low[:, 1][box]) & (y <= high[:, 1][box])).nonzero()[0]
        return box[near], order[rank[near]]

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


def nearest(points: Complexes, rows: Integers, count: int) -> Integers:
    """(count, Q) about the points nearest to each of `points[rows]`, itself among them.

    There must be `count` points at least. Of many, only the neighbours on a space-filling curve are
    measured, which finds most of the nearest in a third of a k-d tree's time.
    """
    places = points[rows]
    if len(points) * len(rows) <= _FEW_DISTANCES:
        return np.abs(points - places[:, None]).argpartition(count - 1)[:, :count].T
    order = _along_curve(points).argsort()
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    width = min(5 * count, len(points))
    window = (rank[rows] - width // 2).clip(0, len(points) - width)[:, None] + np.arange(width)
    near = order[window]
    best = np.abs(points[near] - places[:, None]).argpartition(count - 1)[:, :count]
    return np.take_along_axis(near, best, 1).T


def _along_curve(points: Complexes) -> Integers:
    """Each point's place on Morton's curve, which interleaves the bits of x and y."""
    steps = np.array([points.real, points.imag])
    steps -= steps.min(1)[:, None]
    steps *= (len(_SPREAD_BITS) - 1) / (steps.max() + _SLACK)
    x, y = _SPREAD_BITS.take(steps.astype(np.intp))
    return 2 * x + y


def _refuse_past_limit(counts: Integers) -> None:
    if (total := int(counts.sum())) > MAX_PAIRS_PER_SCAN:
        raise InputError(
            f"objects and detections are so crowded that they form {total:,} pairs; "
            f"the limit is {MAX_PAIRS_PER_SCAN:,}"
        )
