"""What spoils a scan: lost returns, edges and weather. Each changes the (N,) ranges in place."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.simulation.shapes import Rays

Random = np.random.Generator

# m. Two surfaces this far apart make an edge, and beyond the second a pulse tells them apart.
_VEILED_STEPS = (0.15, 1.5)
# Drops are hit at this median range in m, with this deviation of its logarithm, and none nearer
# than a lidar's blind zone. Further off they are too faint.
_DROP_RANGE, _DROP_SPREAD, _BLIND_ZONE = 3.5, 0.6, 0.5
# m. The radius of a flurry, and the share of the rays through it that it stops.
_FLURRY_RADIUS, _FLURRY_DENSITY = 0.3, 0.25


@dataclass(frozen=True)
class Weather:
    """drops: share of the rays into open air that end on a drop or a flake.

    flurries: mean number, in a scan, of dense puffs of snow or spray.
    wetness: the ground's darkness, as for a body.
    """

    drops: float = 0.0
    flurries: float = 0.0
    wetness: float = 0.0

    def intercept(self, ranges: Rays, rays: Rays, rng: Random) -> NDArray[np.bool_]:
        """End some of the (3, N) rays in the air, and return which."""
        if not (self.drops or self.flurries):
            return np.zeros(len(ranges), bool)
        ends = np.full(len(ranges), np.inf, np.float32)
        struck = np.flatnonzero(rng.random(len(ranges)) < self.drops)
        ends[struck] = _drop_ranges(rng, len(struck))
        for distance in _drop_ranges(rng, rng.poisson(self.flurries)) + _FLURRY_RADIUS:
            towards = rays[:, rng.integers(len(ranges))]
            cosines = np.einsum("i,in->n", towards, rays)
            through = np.flatnonzero(cosines > np.cos(_FLURRY_RADIUS / distance))
            struck = through[rng.random(len(through)) < _FLURRY_DENSITY]
            ends[struck] = distance + _FLURRY_RADIUS * rng.uniform(-1, 1, len(struck))
        in_air = ends < ranges
        np.minimum(ranges, ends, out=ranges)
        return in_air


def swallow(
    ranges: Rays, darkness: NDArray[np.float64], dropouts: float, range_max: float, rng: Random
) -> None:
    """Lose returns at random, and more from dark surfaces the further off they are."""
    faintness = darkness * (0.5 + np.minimum(ranges / range_max, 1))
    ranges[rng.random(len(ranges)) >= (1 - dropouts) * (1 - faintness)] = np.inf


def veil(ranges: Rays, share: float, rng: Random) -> None:
    """Put some of the rays that just miss an edge between it and the surface behind."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(ranges)
    edges = np.flatnonzero((abs(steps) > _VEILED_STEPS[0]) & (abs(steps) < _VEILED_STEPS[1]))
    edges = edges[rng.random(len(edges)) < share]
    ranges[edges + (steps[edges] > 0)] = ranges[edges] + steps[edges] * rng.random(len(edges))


def _drop_ranges(rng: Random, count: int) -> NDArray[np.float64]:
    return np.maximum(_DROP_RANGE * rng.lognormal(0, _DROP_SPREAD, count), _BLIND_ZONE)
