"""Polar grids about the sensor, in which a cell's neighbours lie along and across its ray.

The network therefore sees an object in the same way at every bearing. Ring i is one pitch wide and
has 6 i + 3 cells, which are nearly square.
"""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, run_starts
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.lidar.bearings import polar, ray_frames

# Cells of one level along the side of a cell of the next.
STRIDE = 3
# A cell with its eight neighbours, and also the most children that a cell has.
KERNEL = 9
# The weight of a faint item in its cell's position, beside 1 for any other.
FAINT_WEIGHT = 1e-4

# Up to this many, NumPy fills a table of all slots in less time than it takes to search.
_SLOTS_PER_SEARCH = 30
_STEPS = np.array([-1, 0, 1], np.int32)


class Grid:
    """The M occupied cells of one polar grid, ring by ring. There must be at least one item.

    order: (N,) sorts the items by cell.  starts: (M,) where each cell begins in that order.
    offsets: (M,) x + iy in metres from the sensor, the mean of the items in each cell.
    ranges, bearings: (M,) of those.  inverse: (M,) turns a vector into the frame of the ray.
    """

    def __init__(
        self, items: Complexes, ranges: Floats, bearings: Floats, pitch: float, faint: int = 0
    ) -> None:
        """faint: so many items at the end place a cell only if it holds no other."""
        self.pitch, cells = pitch, _grouped(items, ranges, bearings, pitch, faint)
        self.order, self.starts, self._slots, self._rings, self.offsets = cells
        self.ranges, self.bearings = polar(self.offsets)
        self.inverse = ray_frames(self.offsets, self.ranges)

    def __len__(self) -> int:
        return len(self._slots)

    def neighbours(self) -> tuple[Integers, Floats]:
        """(M, 9) the cells around each, with M for an empty one, and (M, 18) where they lie."""
        table = _cells_around(self._slots, self._rings, self.bearings)
        return table, self.positions_of(table, self)

    def nearest(self, offsets: Complexes, ranges: Floats, bearings: Floats) -> Integers:
        """For each place (Q,), a cell. It is the nearest wherever one lies within half a pitch."""
        return _nearest_cells(self._slots, self.offsets, self.pitch, offsets, ranges, bearings)

    def positions_of(self, table: Integers, other: "Grid") -> Floats:
        """(M, 2 K) where the `other` grid's rows (M, K) lie from each cell, in its ray's frame."""
        scale = 1 / min(self.pitch, other.pitch)
        return _relative(self.offsets, self.inverse, table, other.offsets, scale)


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
        places = fine.ranges, fine.bearings
        children, parents = _family(coarse.order, coarse.starts, *places, coarse.pitch)
        levels.append(
            Level(
                children,
                coarse.positions_of(children, fine),
                *coarse.neighbours(),
                parents,
                fine.positions_of(parents[:, None], coarse),
            )
        )
        fine = coarse
    return levels


def cell_of_sorted(starts: Integers, items: int) -> Integers:
    """(N,) the cell of each item, in a grid's `order`."""
    return np.arange(len(starts)).repeat(
        np.concatenate([starts[1:], [items]])[: len(starts)] - starts
    )


@kernel
def _grouped(
    items: Complexes, ranges: Floats, bearings: Floats, pitch: float, faint: int
) -> tuple[Integers, Integers, Integers, Integers, Complexes]:
    """A grid's order, and its cells' starts, slots, rings and offsets."""
    rings = (ranges * (1 / pitch)).astype(np.int32)
    keys = _slots(rings, bearings).astype(np.int64) << 32 | np.arange(len(items))
    keys.sort()
    slots, order = (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.intp, copy=False)
    starts = run_starts(slots)
    weights = np.where(order < len(items) - faint, np.float32(1), np.float32(FAINT_WEIGHT))
    sums = np.add.reduceat(items.take(order) * weights, starts)
    offsets = sums / np.add.reduceat(weights, starts)
    return order, starts, slots.take(starts), rings.take(order.take(starts)), offsets


@kernel
def _cells_around(slots: Integers, rings: Integers, bearings: Floats) -> Integers:
    near_rings = rings + _STEPS[:, None]
    sizes = 6 * near_rings + 3
    around = (bearings * sizes).astype(np.int32)[:, None] + _STEPS[:, None]
    wanted = around % sizes[:, None] + (3 * near_rings * near_rings)[:, None]
    wanted = wanted.reshape(KERNEL, len(slots))
    rows = _first_from(slots, wanted)
    is_there = slots.take(rows, mode="clip") == wanted
    is_there[:3] &= rings > 0
    return np.where(is_there, rows, len(slots)).T.copy()


@kernel
def _nearest_cells(
    slots: Integers,
    centres: Complexes,
    pitch: float,
    offsets: Complexes,
    ranges: Floats,
    bearings: Floats,
) -> Integers:
    inner = np.maximum(ranges * (1 / pitch) - 0.5, 0).astype(np.int32)
    after = _first_from(slots, _slots(inner + _STEPS[1:, None], bearings))
    rows = np.concatenate([after, after - 1, after + 1])
    rows.clip(0, len(slots) - 1, out=rows)
    apart = centres.take(rows) - offsets
    # Each distance carries its row below it, so that a minimum does the work of an argmin.
    squares = (apart.real**2 + apart.imag**2).astype(np.float32, copy=False)
    return (squares.view(np.int32).astype(np.int64) << 32 | rows).min(0) & 0xFFFFFFFF


@kernel
def _family(
    order: Integers, starts: Integers, ranges: Floats, bearings: Floats, pitch: float
) -> tuple[Integers, Integers]:
    """The children (P, 9) of a coarse grid's cells, and the parents (M,) of its items."""
    parents = np.empty(len(order), np.intp)
    parents[order] = cell_of_sorted(starts, len(order))
    rings = ranges * (1 / pitch)
    across = bearings * (6 * rings.astype(np.int32) + 3)
    places = (np.array([rings, across]) * STRIDE).astype(np.int32) % STRIDE
    children = np.full((len(starts), KERNEL), len(order))
    children[parents, STRIDE * places[0] + places[1]] = np.arange(len(order))
    return children, parents


@kernel
def _relative(
    offsets: Complexes, inverse: Complexes, table: Integers, other_offsets: Complexes, scale: float
) -> Floats:
    apart = other_offsets.take(table, mode="clip")
    apart -= offsets[:, None]
    apart *= inverse[:, None] * scale
    apart *= table < len(other_offsets)
    return apart.view(np.float32)


def _slots(rings: Integers, bearings: Floats) -> Integers:
    """Cells are numbered ring by ring, whether they are occupied or not."""
    return 3 * rings * rings + (bearings * (6 * rings + 3)).astype(np.int32)


def _first_from(slots: Integers, wanted: Integers) -> Integers:
    """The row of the first cell at each `wanted` slot or after it."""
    if not 0 < len(slots) < 2**15 - 1 or slots[-1] > _SLOTS_PER_SEARCH * wanted.size:
        return slots.searchsorted(wanted)
    gaps = np.concatenate([slots[:1] + 1, slots[1:] - slots[:-1], [1]])
    table = np.arange(len(slots) + 1, dtype=np.int16).repeat(gaps)
    return table.take(wanted, mode="clip").astype(np.intp)
