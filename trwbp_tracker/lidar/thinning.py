"""Near the sensor, a dense cloud has many more points than the cells need."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.kernels.binding import kernel

# Thinning starts where a square of a cell's size would get this many points, if the cloud filled
# one steradian. A lidar's fills three to five.
ENOUGH_IN_A_CELL = 20.0
# Directions that are kept however near their returns are, so that the rays still show free space.
FEWEST_RAYS = 30_000

_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Thinning:
    """Of `count` points, those within `radius` metres are kept by the square of their range."""

    count: int
    radius: float

    @classmethod
    def of(cls, count: int, cell_size: float) -> "Thinning":
        return cls(count, cell_size * math.sqrt(max(count, 1) / ENOUGH_IN_A_CELL))

    @property
    def least_share(self) -> float:
        return FEWEST_RAYS / max(self.count, FEWEST_RAYS)

    def kept(self, points: Floats) -> Integers | None:
        """Which of `points` (3, N) stay. None for all, where choosing costs more than it saves."""
        if self.least_share > 0.5:
            return None
        lots = _lots(1 << self.count.bit_length())[: self.count]
        return _drawn(points, lots, 1 / self.radius**2, self.least_share)

    def share(self, squared_ranges: Floats) -> Floats:
        """Of the points at these ranges, the share that stays."""
        return (squared_ranges / self.radius**2).clip(self.least_share, 1.0)


@kernel
def _drawn(points: Floats, lots: Floats, scale: float, least_share: float) -> Integers:
    squares = np.einsum("in,in->n", points, points)
    squares *= scale
    return ((lots < squares) | (lots < least_share)).nonzero()[0]


@lru_cache(maxsize=2)
def _lots(count: int) -> Floats:
    """A low-discrepancy sequence from 0 to 1, which favours no beam and no bearing."""
    return (np.arange(count) * _GOLDEN % 1).astype(np.float32)
