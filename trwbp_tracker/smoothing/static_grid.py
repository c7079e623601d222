"""Where detections have stayed that belong to no track, in whichever direction time is run."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Integers, Mask

# Seconds between the scans that are remembered. A place found taken in two of them is static.
PERIOD = 0.25
# Seconds for which that is remembered, such as while the place is hidden.
MEMORY = 5.0
_LARGEST_SIDE = 2048
_AROUND = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).reshape(-1, 1)


class StaticGrid:
    """A grid that wraps around, and so covers the sensor's range wherever the sensor goes."""

    def __init__(self, cell_size: float, reach: float) -> None:
        self._cell_size, self._side = cell_size, min(int(2 * reach / cell_size) + 3, _LARGEST_SIDE)
        # For each cell, the last two times at which it was taken.
        self._taken = np.full((2, self._side**2), -np.inf)
        self._latest = -np.inf

    def is_due(self, time: float) -> bool:
        return time >= self._latest + PERIOD

    def add(self, places: Complexes, time: float) -> None:
        cells, self._latest = self._cells(places / self._cell_size), time
        self._taken[1, cells] = self._taken[0, cells]
        self._taken[0, cells] = time

    def explains(self, places: Complexes, time: float) -> Mask:
        cells = self._cells(places / self._cell_size + _AROUND)
        return (self._taken[1, cells] > time - MEMORY).any(0)

    def _cells(self, places: Complexes) -> Integers:
        x, y = (np.floor(each).astype(np.int64) % self._side for each in (places.real, places.imag))
        return x * self._side + y
