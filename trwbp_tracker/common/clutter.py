"""Measure, as the scans come, how often the detector sees something that is not there.

False votes come in clumps, as a real object's do. What tells a clump from an object is that it is
gone in the next scan, though its place is still in view. So a crowd does not count as clutter.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers

# Seconds over which clumps are remembered, and seconds of scans that the prior is worth.
MEMORY, PRIOR_TIME = 8.0, 1.0
# The strength of a usual clump, before any is seen: that of three votes at even odds.
PRIOR_STRENGTH = 2.0
# Clumps in a square metre of one scan, from which a walker cannot be told among them. One thing
# that flickers gives less, even in the smallest cell.
BLINDING = 1.0

# About the sensor: sectors of 15 degrees, and rings that each reach 1.6 times as far as the last.
_SECTORS, _RING_EDGES = 24, np.append(0, 1.6 ** np.arange(14))
# In the fixed frame: squares that cover the sensor's range, and wrap around as it drives.
_SIDE = 64
_POLAR_CELLS = _SECTORS * (len(_RING_EDGES) - 1)
_POLAR_AREAS = np.maximum(np.pi * np.diff(_RING_EDGES**2) / _SECTORS, 0.5).repeat(_SECTORS)


@dataclass(frozen=True)
class Clutter:
    """One sensor's clumps of false votes, counted about the sensor and in the world frame.

    prior: clumps in a square metre of one scan, before any is seen.  side: m, of a square.
    origin, facing: the sensor's place and direction, as x + iy.
    sums: (2, C) for each cell, the clumps in a square metre and their strengths, times seconds.
    seconds: of the scans in those sums.
    """

    prior: float
    side: float
    origin: complex
    facing: complex
    sums: Floats
    seconds: float

    @classmethod
    def unknown(cls, prior: float, reach: float) -> "Clutter":
        """reach: m, the sensor's range."""
        return cls(prior, 2 * reach / _SIDE, 0j, 1, np.zeros((2, _POLAR_CELLS + _SIDE**2)), 0.0)

    def cells_of(self, places: Complexes) -> Integers:
        """(2, Q) the cell of each place in the world frame, in both grids."""
        offsets = (places - self.origin) / self.facing
        sectors = (np.angle(-offsets) * (_SECTORS / (2 * np.pi)) + _SECTORS / 2).astype(int)
        rings = _RING_EDGES[1:-1].searchsorted(np.abs(offsets))
        x, y = (np.array([places.real, places.imag]) // self.side % _SIDE).astype(int)
        return np.array([rings * _SECTORS + sectors % _SECTORS, _POLAR_CELLS + x * _SIDE + y])

    def counted(
        self, cells: Integers, shares: Floats, strengths: Floats, period: float
    ) -> "Clutter":
        """With one more scan, in which each sighting in `cells` (2, Q) was a clump by its share."""
        period = min(period, PRIOR_TIME)
        kept = math.exp(-period / MEMORY)
        sums = self.sums * kept
        if len(rows := shares.nonzero()[0]):
            cells, shares = cells[:, rows], period * shares[rows]
            densities = np.array([shares / _POLAR_AREAS[cells[0]], shares / self.side**2])
            np.add.at(sums[0], cells, densities)
            np.add.at(sums[1], cells, densities * strengths[rows])
        return replace(self, sums=sums, seconds=self.seconds * kept + period)

    def intensity(self, cells: Integers, strengths: Floats | float = 0.0) -> Floats:
        """(Q,) the clumps to expect in a square metre of one scan that are at least so strong."""
        clumps, strength = 0.5 * self.sums[:, cells].sum(1)
        clumps += (prior := self.prior * PRIOR_TIME + 1e-12)
        usual = (strength + prior * PRIOR_STRENGTH) / clumps
        # The tail of a Lomax distribution with that mean. An exponential would rule too much out.
        return clumps / (self.seconds + PRIOR_TIME) / (1 + strengths / (2 * usual)) ** 3

    def grid(self) -> tuple[complex, Floats]:
        """The corner of least x and y, and the intensity [x, y] in squares about the sensor."""
        corner = (np.floor(np.array([self.origin]).view(float) / self.side) - _SIDE // 2) @ (1, 1j)
        steps = np.arange(_SIDE) + 0.5
        places = self.side * (corner + steps[:, None] + 1j * steps).ravel()
        return self.side * corner, self.intensity(self.cells_of(places)).reshape(_SIDE, _SIDE)

    def blinded_sectors(self) -> list[tuple[float, float]]:
        """From and to, in radians anticlockwise from the sensor's x axis, within one turn."""
        worst = self.sums[0, :_POLAR_CELLS].reshape(-1, _SECTORS).max(0)
        is_blinded = worst > BLINDING * (self.seconds + PRIOR_TIME)
        if not is_blinded.any():
            return []
        edges = np.diff(is_blinded, prepend=False, append=False).nonzero()[0] * 2 * np.pi / _SECTORS
        return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
