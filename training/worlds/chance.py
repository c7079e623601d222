"""Random draws of single numbers, several times quicker than NumPy's."""

import math
import random
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

T = TypeVar("T")


class Chance(random.Random):
    """numpy: a generator from the same seed, for arrays and for the package's own simulator."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.numpy = np.random.default_rng(seed)

    def happens(self, share: float) -> bool:
        return self.random() < share

    def pick(self, weights: Mapping[T, float]) -> T:
        return self.choices(list(weights), list(weights.values()))[0]

    def scale(self, low: float, high: float) -> float:
        """Evenly spread in its logarithm."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def sign(self) -> int:
        return self.choice((-1, 1))

    def angle(self) -> float:
        return self.uniform(-math.pi, math.pi)

    def darkness(self) -> float:
        return self.pick({0.0: 5, self.uniform(0, 0.25): 3, self.uniform(0.25, 0.7): 1})
