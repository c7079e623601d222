"""What lies about each cell of a scan: its nearest neighbours, and how large a thing it is on."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.odometry.segments import SPARSENESS, segment_lengths

# Cells to which a line is fitted, the feature's own among them.
NEIGHBOURS = 7
# Cells between two returns of one thing, at most.
LINK = 3.0

# Up to this many, measuring every distance is the quickest way to the nearest cells.
_FEW_DISTANCES = 25_000
# Cells along the space-filling curve among which the nearest are looked for.
_CURVE_WINDOW = 5 * NEIGHBOURS
# Each number of 11 bits, with a zero put before every bit.
_SPREAD_BITS = np.array([(np.arange(1 << 11) & 1 << bit) << bit for bit in range(11)]).sum(0)
# Metres, above the rounding of any coordinate.
_SLACK = 1e-6


class InCloud:
    """offsets: (M,) of the cells from the sensor, at least NEIGHBOURS of them."""

    def __init__(self, offsets: Complexes, cell_size: float) -> None:
        self._offsets, self._link = offsets, LINK * cell_size

    def neighbours(self, rows: Integers) -> Complexes:
        """(NEIGHBOURS, F) about the offsets nearest to each of these rows.

        Of many, only the neighbours on a space-filling curve are measured, which finds most of the
        nearest in a fraction of a k-d tree's time.
        """
        points, count = self._offsets, len(self._offsets)
        if count * len(rows) <= _FEW_DISTANCES or count <= _CURVE_WINDOW:
            return points.take(_nearest_in_windows(points, rows, 0 * rows, count))
        corner = complex(points.real.min(), points.imag.min())
        side = max(points.real.max() - corner.real, points.imag.max() - corner.imag)
        order = _along_curve(points, corner, (len(_SPREAD_BITS) - 1) / (side + _SLACK))
        points, own = points.take(order), _inverse_of(order).take(rows)
        starts = np.minimum(np.maximum(own - _CURVE_WINDOW // 2, 0), count - _CURVE_WINDOW)
        return points.take(_nearest_in_windows(points, own, starts, _CURVE_WINDOW))

    def lengths(self, rows: Integers) -> Floats:
        """(F,) about how many metres long the thing is that each of these rows lies on."""
        return segment_lengths(self._offsets, self._link)[1].take(rows)


class InRing:
    """The same for a flat laser, whose cells follow each other in the order of their bearings."""

    def __init__(self, offsets: Complexes, cell_size: float) -> None:
        order = np.arctan2(offsets.imag, offsets.real).argsort()
        self._ring, self._link = offsets.take(order), LINK * cell_size
        self._places = _inverse_of(order)

    def neighbours(self, rows: Integers) -> Complexes:
        own, reach = self._places.take(rows), NEIGHBOURS - 1
        return self._ring.take(_nearest_in_windows(self._ring, own, own - reach, 2 * reach + 1))

    def lengths(self, rows: Integers) -> Floats:
        return _run_lengths(self._ring, self._link).take(self._places.take(rows))


@kernel
def fitted_lines(around: Complexes) -> tuple[Complexes, Floats, Floats]:
    """(F,) the normal of the line through each column of places, and their variances along it and
    across it."""
    around = around - around.sum(0) / len(around)
    # The mean square of complex offsets has twice the angle of their long axis.
    elongation = (around * around).sum(0) / len(around)
    spread = (around.real**2 + around.imag**2).sum(0) / len(around)
    along = 0.5 * (spread + np.abs(elongation))
    return np.exp(0.5j * np.angle(-elongation)), along, spread - along


@kernel
def lie_under(
    offsets: Complexes, points: Floats, heights: Floats, height: float, side: float
) -> Mask:
    """Which `offsets` (F,) lie under a cube of `side` metres at `height` that holds a point."""
    high = (np.abs(heights - height) < side / 2).nonzero()[0]
    x, y = np.floor(points[:2].take(high, 1) / side).astype(np.int64)
    own_x, own_y = np.floor(np.array([offsets.real, offsets.imag]) / side).astype(np.int64)
    squares, own = np.append(np.sort((x << 32) + y), 1 << 62), (own_x << 32) + own_y
    return squares.take(squares.searchsorted(own), mode="clip") == own


def _inverse_of(order: Integers) -> Integers:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


@kernel
def _along_curve(points: Complexes, corner: complex, scale: float) -> Integers:
    """Their order on Morton's curve, which interleaves the bits of x and y."""
    steps = np.array([points.real - corner.real, points.imag - corner.imag]) * scale
    x, y = _SPREAD_BITS.take(steps.astype(np.intp))
    return np.sort((2 * x + y).astype(np.int64) << 32 | np.arange(len(points))) & 0xFFFFFFFF


@kernel
def _nearest_in_windows(points: Complexes, own: Integers, starts: Integers, width: int) -> Integers:
    """(NEIGHBOURS, F) the rows nearest to each `own` row, of the `width` from its start.

    A window that runs past the end goes on at the beginning.
    """
    rows = (starts[:, None] + np.arange(width)) % len(points)
    apart = points.take(rows) - points.take(own)[:, None]
    # Each distance carries its row below it, as a sort is faster than an argsort.
    squares = (apart.real**2 + apart.imag**2).astype(np.float32).view(np.int32)
    return np.sort(squares.astype(np.int64) << 32 | rows)[:, :NEIGHBOURS].T & 0xFFFFFFFF


@kernel
def _run_lengths(ring: Complexes, link: float) -> Floats:
    """(M,) how far the unbroken run of each cell reaches from the run's first cell."""
    gaps = np.abs(ring - np.concatenate([ring[-1:], ring[:-1]]))
    is_first = gaps > link + SPARSENESS * np.abs(ring)
    is_closed, is_first[:1] = not is_first[:1].all(), True
    firsts, runs = is_first.nonzero()[0], is_first.cumsum() - 1
    lengths = np.maximum.reduceat(np.abs(ring - ring.take(firsts).take(runs)), firsts)
    if is_closed and len(lengths) > 1:
        lengths[0] = lengths[-1] = lengths[0] + lengths[-1]
    return lengths.take(runs)
