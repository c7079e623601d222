"""What lies about each cell of a scan: its nearest neighbours, and how large a thing it is on."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.filter.neighbours import nearest
from trwbp_tracker.odometry.segments import SPARSENESS, segment_lengths

# Cells to which a line is fitted, the feature's own among them.
NEIGHBOURS = 7
# Cells between two returns of one thing, at most.
LINK = 3.0

_WINDOW = np.arange(1 - NEIGHBOURS, NEIGHBOURS)


class InCloud:
    """offsets: (M,) of the cells from the sensor, at least NEIGHBOURS of them."""

    def __init__(self, offsets: Complexes, cell_size: float) -> None:
        self._offsets, self._link = offsets, LINK * cell_size

    def neighbours(self, rows: Integers) -> Complexes:
        """(NEIGHBOURS, F) the offsets nearest to each of these rows."""
        return self._offsets.take(nearest(self._offsets, rows, NEIGHBOURS))

    def lengths(self, rows: Integers) -> Floats:
        """(F,) about how many metres long the thing is that each of these rows lies on."""
        return segment_lengths(self._offsets, self._link)[1].take(rows)


class InRing:
    """The same for a flat laser, whose cells follow each other in the order of their bearings."""

    def __init__(self, offsets: Complexes, cell_size: float) -> None:
        order = np.arctan2(offsets.imag, offsets.real).argsort()
        self._ring, self._link = offsets.take(order), LINK * cell_size
        self._places = np.empty_like(order)
        self._places[order] = np.arange(len(order))

    def neighbours(self, rows: Integers) -> Complexes:
        window = self._ring.take(self._places.take(rows)[:, None] + _WINDOW, mode="wrap")
        apart = window - window[:, NEIGHBOURS - 1, None]
        # Each distance carries its place in its lowest bits, as a sort is faster than an argsort.
        keys = (apart.real**2 + apart.imag**2).astype(np.float32).view(np.int32)
        keys = keys & ~15 | np.arange(len(_WINDOW), dtype=np.int32)
        keys.sort(axis=1)
        return window.take((keys[:, :NEIGHBOURS].T & 15) + len(_WINDOW) * np.arange(len(rows)))

    def lengths(self, rows: Integers) -> Floats:
        ring = self._ring
        gaps = np.abs(ring - np.concatenate([ring[-1:], ring[:-1]]))
        is_first = gaps > self._link + SPARSENESS * np.abs(ring)
        is_closed, is_first[0] = not is_first[0], True
        firsts, runs = is_first.nonzero()[0], is_first.cumsum() - 1
        lengths = np.maximum.reduceat(np.abs(ring - ring.take(firsts).take(runs)), firsts)
        if is_closed and len(lengths) > 1:
            lengths[0] = lengths[-1] = lengths[0] + lengths[-1]
        return lengths.take(runs.take(self._places.take(rows)))
