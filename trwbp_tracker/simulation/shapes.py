"""Solids, and how far a ray travels before it meets one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Rays = NDArray[np.float32]
Triple = tuple[float, float, float]

# The axes over which each shape is round; it is flat along the others.
_ROUND_AXES = {"box": 0, "cylinder": 2, "ellipsoid": 3}


@dataclass(frozen=True)
class Solid:
    """A shape aligned with its body's axes: x ahead, y left, z up from the ground.

    size: full length, width and height, m.
    free_path: mean depth, m, to which a ray enters leaves, glass or spokes; 0 is opaque.
    """

    shape: Literal["box", "cylinder", "ellipsoid"]
    centre: Triple
    size: Triple
    free_path: float = 0.0

    def ranges(self, origin: NDArray[np.float64], rays: Rays, rng: np.random.Generator) -> Rays:
        """Range along each of the (3, ...) rays from `origin` (3,), or inf where it misses."""
        half = np.array(self.size) / 2
        start = ((origin - self.centre) / half).tolist()
        steps = [ray / size for ray, size in zip(rays, half.tolist(), strict=True)]
        rounded = _ROUND_AXES[self.shape]
        with np.errstate(divide="ignore", invalid="ignore"):
            spans = [_through_slab(start[axis], steps[axis]) for axis in range(rounded, 3)]
            if rounded:
                spans.append(_through_ball(start[:rounded], steps[:rounded]))
            enter, leave = spans[0]
            for near, far in spans[1:]:
                enter, leave = np.maximum(enter, near), np.minimum(leave, far)
            if self.free_path:
                enter = enter + self.free_path * rng.standard_exponential(enter.shape, np.float32)
            return np.where((enter > 0) & (enter < leave), enter, np.float32(np.inf))


def _through_slab(start: float, step: Rays) -> tuple[Rays, Rays]:
    middle, half = -start / step, 1 / np.abs(step)
    parallel = step == 0
    if parallel.any():
        middle[parallel], half[parallel] = 0, np.inf if abs(start) < 1 else np.nan
    return middle - half, middle + half


def _through_ball(start: list[float], steps: list[Rays]) -> tuple[Rays, Rays]:
    """Measured from the ray's closest approach, which keeps far, thin poles exact in float32."""
    axes = list(zip(start, steps, strict=True))
    square = np.sum([step * step for step in steps], axis=0)
    middle = -np.sum([offset * step for offset, step in axes], axis=0) / square
    miss = np.sum([(offset + middle * step) ** 2 for offset, step in axes], axis=0)
    half = np.sqrt((1 - miss) / square)
    return middle - half, middle + half
