"""The static scene about the robot, for scan matching and for telling movers from scenery."""

import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Table
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.lidar.cells import Cells

# Log-odds of being static: of a cell when it is first seen, below which it is forgotten, and at
# most, so that a car that has long been parked is still cleared within a second.
FIRST_SEEN, FORGOTTEN, SUREST = -2.0, -2.5, 5.0
# The probability of being static from which a cell is scenery, and no object's.
SURELY_STATIC = 0.8
# Log-odds a second. Unclaimed returns make a cell likelier static than not in half a second.
RISE = 4.0
# Log-odds a second, while rays pass. That is stronger evidence than a return, which a mover
# gives too.
CLEARING = 10.0
# Log-odds a second. What is out of sight is kept for half a minute at most.
FADING = 0.25
# Seconds that one scan counts for: at most, so that a gap makes nothing static, and at least in
# the mean position, so that a first scan has a weight.
LONGEST_INTERVAL, SHORTEST_INTERVAL = 0.25, 0.02
# A detection that is less likely than this to be unclaimed starts no cell.
LEAST_UNCLAIMED = 0.1
# Cells along a side of the lookup grid at most, which then takes 16 MB.
LARGEST_SIDE = 2048


@dataclass
class MapCells(Table):
    """K occupied cells, in the world frame.

    position: (K,) x + iy, the mean of the detections in it.
    floor: (K,) z of the ground there.  bottom, top: (K,) of its points, above `floor`.
    log_odds: (K,) of holding a static surface.
    seconds: (K,) of unclaimed observation behind those means.
    slot: (K,) its place in the lookup grid.
    """

    position: Complexes
    floor: Floats
    bottom: Floats
    top: Floats
    log_odds: Floats
    seconds: Floats
    slot: Integers

    @classmethod
    def unseen(cls, slots: Integers) -> "MapCells":
        count = len(slots)
        floor, bottom, top, seconds = np.zeros((4, count))
        position, log_odds = np.zeros(count, complex), np.full(count, FIRST_SEEN)
        return cls(position, floor, bottom, top, log_odds, seconds, slots)

    def probability(self, rows: Integers | slice = slice(None)) -> Floats:
        """That these rows hold a static surface."""
        return 1 / (1 + np.exp(-self.log_odds[rows]))


class StaticMap:
    """One map for all lidars. It holds what lies within `reach` metres of the sensor.

    A grid that wraps around gives the row of `cells` at each place, so the map never grows past it.
    """

    def __init__(self, cell_size: float, reach: float) -> None:
        self.cell_size = cell_size
        self._side = min(1 << math.ceil(math.log2(2 * reach / cell_size + 8)), LARGEST_SIDE)
        self.reach = min(reach, (self._side / 2 - 4) * cell_size)
        # One more than the row, so that zero is an empty slot.
        self._grid = np.zeros(self._side**2, np.int32)
        self.cells = MapCells.unseen(np.zeros(0, np.intp))

    def clear(self) -> None:
        self._keep(np.zeros(0, np.intp))

    def rows_at(self, places: Complexes) -> tuple[Integers, Integers]:
        """Which of the flattened `places` lie in an occupied cell, and the rows of those cells."""
        places, half = places.ravel(), 0.5 * self._side * self.cell_size
        slots = _slots_of(places, self.cell_size, self._side)
        return _occupied(self._grid, slots, places, self.cells.position, half)

    def update(
        self,
        cells: Cells,
        unclaimed: Floats,
        passed: Floats,
        dt: float,
        sensor_position: complex,
    ) -> None:
        """Take in one scan. The rows of `self.cells` change.

        unclaimed: (M,) the probability that no mover claims each of the scan's `cells`.
        passed: (K,) for each row of `self.cells`, the probability that rays went through it.
        dt: s since this sensor's last scan.
        """
        interval, table = min(dt, LONGEST_INTERVAL), self.cells
        losses = CLEARING * interval, FADING * dt
        kept = _faded(table.log_odds, table.position, passed, *losses, sensor_position, self.reach)
        if len(kept) < len(table):
            self._keep(kept)

        offsets = cells.position - sensor_position
        in_reach = offsets.real**2 + offsets.imag**2 < self.reach**2
        seen = (in_reach & (unclaimed > LEAST_UNCLAIMED)).nonzero()[0]
        slots = _slots_of(cells.position.take(seen), self.cell_size, self._side)
        new, rows = _claim(self._grid, slots, len(self.cells))
        if len(new):
            self.cells = self.cells.joined(MapCells.unseen(new))

        table, gains = self.cells, (RISE * interval, max(interval, SHORTEST_INTERVAL))
        means = table.position, table.floor, table.bottom, table.top
        observed = cells.position, cells.floor, cells.bottom, cells.top, unclaimed
        _observe(*means, table.log_odds, table.seconds, *observed, seen, rows, *gains)

    def _keep(self, rows: Integers) -> None:
        before, self.cells = self.cells.slot, self.cells.select(rows)
        _renumber(self._grid, before, self.cells.slot)


@kernel
def _slots_of(places: Complexes, cell_size: float, side: int) -> Integers:
    steps = np.floor((places * (1 / cell_size)).view(np.float64)).astype(np.intp)
    return (steps[::2] * side + steps[1::2]) & (side * side - 1)


@kernel
def _occupied(
    grid: Integers, slots: Integers, places: Complexes, position: Complexes, half: float
) -> tuple[Integers, Integers]:
    """A cell `half` the grid's metres or more from a place shares its slot only by wrapping."""
    entries = grid.take(slots)
    found = (entries > 0).nonzero()[0]
    rows = entries.take(found).astype(np.intp) - 1
    is_own = np.abs(position.take(rows) - places.take(found)) < half
    return (found, rows) if is_own.all() else (found[is_own], rows[is_own])


@kernel
def _faded(
    log_odds: Floats,
    position: Complexes,
    passed: Floats,
    clearing: float,
    fading: float,
    sensor: complex,
    reach: float,
) -> Integers:
    """Lower the `log_odds` in place, and return the rows that are still worth keeping."""
    log_odds -= clearing * passed + fading
    offsets = position - sensor
    return ((offsets.real**2 + offsets.imag**2 < reach**2) & (log_odds > FORGOTTEN)).nonzero()[0]


@kernel
def _renumber(grid: Integers, old_slots: Integers, new_slots: Integers) -> None:
    grid[old_slots] = 0
    grid[new_slots] = np.arange(1, len(new_slots) + 1, dtype=np.int32)


@kernel
def _claim(grid: Integers, slots: Integers, known: int) -> tuple[Integers, Integers]:
    """Give the empty `slots` rows after the `known` ones. Returns those slots, and every row."""
    new = slots[grid.take(slots) == 0]
    # Of several in one slot, only the last finds its own number there.
    numbers = grid[new] = np.arange(len(new))
    new = new[grid.take(new) == numbers]
    grid[new] = known + 1 + np.arange(len(new))
    return new, grid.take(slots).astype(np.intp) - 1


@kernel
def _observe(
    position: Complexes,
    floor: Floats,
    bottom: Floats,
    top: Floats,
    log_odds: Floats,
    seconds: Floats,
    new_position: Complexes,
    new_floor: Floats,
    new_bottom: Floats,
    new_top: Floats,
    unclaimed: Floats,
    seen: Integers,
    rows: Integers,
    rise: float,
    seconds_each: float,
) -> None:
    """Take the `seen` detections into these `rows` of the map. Of two in one, the later counts."""
    share = unclaimed.take(seen)
    log_odds[rows] = np.minimum(log_odds.take(rows) + rise * share, SUREST)
    weight = share * seconds_each
    total = seconds[rows] = seconds.take(rows) + weight
    # The gain falls without end, so a map that is looked at from one place comes to rest.
    gain, observed = weight / total, (new_position, new_floor, new_bottom, new_top)
    for means, new in zip((position, floor, bottom, top), observed, strict=True):
        before = means.take(rows)
        means[rows] = before + gain * (new.take(seen) - before)
