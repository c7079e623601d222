"""The two kinds of draw that NumPy makes awkward."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

Random = np.random.Generator
T = TypeVar("T")


def pick(rng: Random, weights: Mapping[T, float]) -> T:
    """One of the keys, as likely as its weight."""
    shares = np.array(list(weights.values()), float)
    return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]


def either_sign(rng: Random, low: float, high: float) -> float:
    """A number whose size is between `low` and `high`."""
    return rng.uniform(low, high) * pick(rng, {-1: 1, 1: 1})
