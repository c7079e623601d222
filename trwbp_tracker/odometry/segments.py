"""Segments: sets of detections that touch, and so likely lie on one surface."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, complex_sum_by, max_by, ranges
from trwbp_tracker.kernels.binding import kernel

# Gaps along a ray that still link, as a share of the range: rays spread, and meet sides obliquely.
SPARSENESS = 0.025
# The side of a square, in links. Touching squares join what lies one to two sides apart.
PITCH = 0.7
# Squares are numbered column by column, with this step from one column to the next. They
# stretch so much far out that no column has a tenth as many.
_COLUMN = 1 << 15


def segments_of(offsets: Complexes, link: float) -> Integers:
    """A label (M,) from 0 up for each of the `offsets` from the sensor.

    Those about `link` metres apart share one. Far out, the squares stretch along the rays.
    """
    if not len(offsets):
        return np.zeros(0, np.intp)
    excess = np.maximum(np.abs(offsets) * (SPARSENESS / link), 1)
    places = np.array([offsets.real, offsets.imag]) * ((1 + np.log(excess)) / excess)
    places -= places.min(1)[:, None]
    columns, rows = (places / (PITCH * link)).astype(np.intp)
    return _touching(columns * _COLUMN + rows)


def segment_lengths(offsets: Complexes, link: float) -> tuple[Integers, Floats]:
    """The labels of `segments_of`, and (M,) about how long each one's segment is in metres."""
    segments = segments_of(offsets, link)
    return segments, _spans(offsets, segments)


@kernel
def _spans(offsets: Complexes, segments: Integers) -> Floats:
    sizes = np.bincount(segments)
    centres = complex_sum_by(segments, offsets, len(sizes)) / np.maximum(sizes, 1)
    return 2 * max_by(segments, np.abs(offsets - centres[segments]), len(sizes))[segments]


@kernel
def _touching(squares: Integers) -> Integers:
    """Label the numbered `squares`, so that those which share a side or a corner are alike.

    scipy.ndimage.label visits the empty squares too, and SciPy is slow to import.
    """
    order = squares.argsort()
    squares = squares[order]
    # A run is an unbroken stretch of one column.
    is_edge = np.ones(len(squares) + 1, bool)
    np.greater(squares[1:] - squares[:-1], 1, out=is_edge[1:-1])
    edges = is_edge.nonzero()[0]
    low, high = squares[edges[:-1]], squares[edges[1:] - 1]
    first = high.searchsorted(low + (_COLUMN - 1))
    counts = low.searchsorted(high + (_COLUMN + 2)) - first
    runs = np.arange(len(low))
    roots = _lowest_linked(runs.repeat(counts), ranges(first, counts), len(runs))
    labels = np.empty(len(squares), np.intp)
    labels[order] = ((roots == runs).cumsum() - 1)[roots].repeat(edges[1:] - edges[:-1])
    return labels


def _lowest_linked(lower: Integers, higher: Integers, count: int) -> Integers:
    """For each of `count` items, the lowest that a chain of the links (lower, higher) reaches."""
    roots = np.arange(count)
    while len(lower):
        np.minimum.at(roots, higher, lower)
        # Each pass halves every way to a root, which is at most these links and one more.
        for _ in range(len(lower).bit_length()):
            roots = roots[roots]
        one, other = roots[lower], roots[higher]
        apart = one != other
        lower, higher = np.minimum(one, other)[apart], np.maximum(one, other)[apart]
    return roots
