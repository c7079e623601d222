"""How long each cell has been occupied by things that are not known to move."""

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Mask

# Occupancy fades over this many times the time that makes a cell static.
MEMORY = 6.0

_ENTRY = np.dtype([("lap", np.int32), ("seconds", np.float32), ("time", np.float64)])


class DwellMap:
    """Call `look_up` and then `record` for each scan.

    The map wraps around after `side` cells, a power of two, so it never grows.
    """

    def __init__(self, cell_size: float, side: int) -> None:
        self._cell_size, self._side = cell_size, side
        self._entries = np.zeros(side * side, _ENTRY)
        self._slots, self._found = np.zeros(0, np.intp), self._entries[:0]

    def look_up(self, positions: Complexes, time: float, static_time: float) -> Floats:
        """How static (M,) each position is, from 0 (not occupied before) to 1."""
        side = self._side
        column = np.floor(positions.real / self._cell_size).astype(np.int64)
        row = np.floor(positions.imag / self._cell_size).astype(np.int64)
        self._slots = (column & (side - 1)) * side + (row & (side - 1))
        # Tells apart the places that share a slot.
        lap = (column // side * 65521 + row // side).astype(np.int32)
        found = self._found = self._entries.take(self._slots)
        fading = np.exp((found["time"] - time) / (MEMORY * static_time))
        found["seconds"] *= fading * (found["lap"] == lap)
        found["lap"], found["time"] = lap, time
        return np.minimum(found["seconds"] / static_time, 1.0)

    def record(self, period: float, moving: Mask) -> None:
        """The positions last looked up were occupied for `period` seconds, some by movers."""
        self._found["seconds"] = (self._found["seconds"] + period) * ~moving
        self._entries.put(self._slots, self._found)
