"""Polar grids about the sensor, in which a cell's neighbours lie along and across its ray.

The network therefore sees an object in the same way at every bearing. Ring i is one pitch wide and
has 6 i + 3 cells, which are nearly square.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, run_starts
from trwbp_tracker.lidar.bearings import polar

# Cells of one level along the side of a cell of the next.
STRIDE = 3
# A cell with its eight neighbours, and also the most children that a cell has.
KERNEL = 9

# Up to this many, filling a table takes less time than a scan's binary searches.
_SLOTS_PER_CELL = 150
_STEPS = np.array([-1, 0, 1], np.int32)


@dataclass(frozen=True)
class Grouping:
    """How N items fall into M cells.  order: (N,) sorts them by cell.  starts, counts: (M,)."""

    order: Integers
    starts: Integers
    counts: Integers

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values.take(self.order), self.starts)

    def cell_of_sorted(self) -> Integers:
        return np.arange(len(self.starts)).repeat(self.counts)


class Grid:
    """The M occupied cells of one polar grid, ring by ring. There must be at least one item.

    offsets: (M,) x + iy in metres from the sensor, the mean of the items in each cell.
    ranges, bearings: (M,) of those.  inverse: (M,) turns a vector into the frame of the ray.
    """

    def __init__(
        self,
        items: Complexes,
        ranges: Floats,
        bearings: Floats,
        pitch: float,
        weights: Floats | None = None,
    ) -> None:
        rings = (ranges * (1 / pitch)).astype(np.int32)
        keys = _slots(rings, bearings).astype(np.int64) << 32 | np.arange(len(items))
        keys.sort()
        slots = (keys >> 32).astype(np.int32)
        starts = run_starts(slots)
        counts = np.concatenate([starts[1:], [len(items)]]) - starts
        self.grouping = grouping = Grouping(keys & 0xFFFFFFFF, starts, counts)
        self.pitch, self._slots = pitch, slots.take(starts)
        self._rings = rings.take(grouping.order.take(starts))
        if weights is None:
            self.offsets = grouping.sums(items) / counts.astype(np.float32)
        else:
            self.offsets = grouping.sums(items * weights) / grouping.sums(weights)
        self.ranges, self.bearings = polar(self.offsets)
        self.inverse = self.offsets.conj() / self.ranges

    def __len__(self) -> int:
        return len(self._slots)

    @cached_property
    def _table(self) -> Integers | None:
        """The answer of `_first_from` for every slot, where the cells are dense enough for that."""
        if self._slots[-1] > _SLOTS_PER_CELL * len(self) or len(self) >= 2**15 - 1:
            return None
        gaps = np.concatenate([self._slots[:1] + 1, self._slots[1:] - self._slots[:-1], [1]])
        return np.arange(len(self) + 1, dtype=np.int16).repeat(gaps)

    def _first_from(self, slots: Integers) -> Integers:
        """The row of the first cell at each slot or after it."""
        if self._table is None:
            return self._slots.searchsorted(slots)
        return self._table.take(slots, mode="clip").astype(np.intp)

    def neighbours(self) -> tuple[Integers, Floats]:
        """(M, 9) the cells around each, with M for an empty one, and (M, 18) where they lie."""
        rings = self._rings + _STEPS[:, None]
        sizes = 6 * rings + 3
        around = (self.bearings * sizes).astype(np.int32)[:, None] + _STEPS[:, None]
        wanted = (around % sizes[:, None] + (3 * rings * rings)[:, None]).reshape(KERNEL, -1)
        rows = self._first_from(wanted)
        is_there = self._slots.take(rows, mode="clip") == wanted
        is_there[:3] &= self._rings > 0
        rows = np.where(is_there, rows, len(self)).T.copy()
        return rows, _relative(self, rows, self)

    def nearest(self, offsets: Complexes, ranges: Floats, bearings: Floats) -> Integers:
        """For each place (Q,), a cell. It is the nearest wherever one lies within half a pitch."""
        inner = np.maximum(ranges * (1 / self.pitch) - 0.5, 0).astype(np.int32)
        after = self._first_from(_slots(inner + _STEPS[1:, None], bearings))
        rows = np.concatenate([after, after - 1, after + 1])
        rows.clip(0, len(self) - 1, out=rows)
        apart = self.offsets.take(rows) - offsets
        # Each distance carries its row above it, so that a minimum does the work of an argmin.
        squares = (apart.real**2 + apart.imag**2).astype(np.float32, copy=False)
        return (squares.view(np.int32).astype(np.int64) << 32 | rows).min(0) & 0xFFFFFFFF


@dataclass(frozen=True)
class Level:
    """A grid of P cells above one of M, with the tables that the network gathers by.

    Where a table has no cell, it holds the number of cells, and the position is zero.

    children, child_positions: (P, 9) and (P, 18).
    neighbours, neighbour_positions: (P, 9) and (P, 18).
    parents, parent_positions: (M,) and (M, 2).
    """

    children: Integers
    child_positions: Floats
    neighbours: Integers
    neighbour_positions: Floats
    parents: Integers
    parent_positions: Floats


def levels_above(fine: Grid, count: int) -> list[Level]:
    levels = []
    for _ in range(count):
        coarse = Grid(fine.offsets, fine.ranges, fine.bearings, STRIDE * fine.pitch)
        parents = np.empty(len(fine), np.intp)
        parents[coarse.grouping.order] = coarse.grouping.cell_of_sorted()
        rings = fine.ranges * (1 / coarse.pitch)
        across = fine.bearings * (6 * rings.astype(np.int32) + 3)
        places = (np.array([rings, across]) * STRIDE).astype(np.int32) % STRIDE
        children = np.full((len(coarse), KERNEL), len(fine))
        children[parents, STRIDE * places[0] + places[1]] = np.arange(len(fine))
        levels.append(
            Level(
                children,
                _relative(coarse, children, fine),
                *coarse.neighbours(),
                parents,
                _relative(fine, parents[:, None], coarse),
            )
        )
        fine = coarse
    return levels


def _slots(rings: Integers, bearings: Floats) -> Integers:
    return 3 * rings * rings + (bearings * (6 * rings + 3)).astype(np.int32)


def _relative(grid: Grid, rows: Integers, other: Grid) -> Floats:
    """(M, 2 K) where the `other` grid's `rows` (M, K) lie from each cell, in its ray's frame."""
    apart = other.offsets.take(rows, mode="clip")
    apart -= grid.offsets[:, None]
    apart *= grid.inverse[:, None] * (1 / min(grid.pitch, other.pitch))
    apart *= rows < len(other)
    return apart.view(np.float32)
