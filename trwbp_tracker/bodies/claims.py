"""The cells that the association gave to each object."""

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, run_starts
from trwbp_tracker.lidar.cells import Cells


class Claims:
    """C cells of K objects, in order of object.

    rows: (K,) those objects.  counts: (K,) cells of each.
    cells: the cells themselves.  index: (C,) their place in the scan.
    offset: (C,) from the object's predicted centre.
    """

    def __init__(self, owner: Integers, index: Integers, cells: Cells, centres: Complexes) -> None:
        self._starts = run_starts(owner)
        self.rows, self.counts = owner[self._starts], np.diff(self._starts, append=len(owner))
        self.index, self.cells = index, cells.select(index)
        self.offset = self.cells.position - centres[owner]

    def spread(self, values: Floats) -> Floats:
        """Each object's value (..., K) at each of its cells (..., C)."""
        return values.repeat(self.counts, -1)

    def sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts, -1)

    def min(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self._starts, -1)

    def max(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self._starts, -1)

    def widest_gap(self, values: Floats) -> tuple[Floats, Floats]:
        """The size and the middle (K,) of the widest gap between each object's `values` (C,)."""
        # Each object in a stretch of its own, so that one sort orders them all.
        stretch = (2 * np.abs(values).max() + 1) * self.spread(np.arange(len(self.rows)))
        ordered = np.sort(values + stretch) - stretch
        steps = np.diff(ordered, prepend=0)
        steps[self._starts] = 0
        gap = self.max(steps)
        return gap, self.max(np.where(steps == self.spread(gap), ordered, -np.inf)) - 0.5 * gap

    def heights(self) -> Floats:
        """(K, 2) lowest and highest z."""
        cells = self.cells
        return np.array([self.min(cells.floor + cells.bottom), self.max(cells.floor + cells.top)]).T
