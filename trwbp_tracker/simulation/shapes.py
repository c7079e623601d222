"""Solids, and how far a ray travels before it meets one."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Rays = NDArray[np.float32]
Triple = tuple[float, float, float]

# The axes over which each shape is round; it is flat along the others.
_ROUND_AXES = {"box": 0, "cylinder": 2, "ellipsoid": 3}
# Glass returns rays within about this many radians of its normal, and this share of the others.
_GLINT_ANGLE, _DUST = 0.07, 0.02


@dataclass(frozen=True)
class Solid:
    """A shape aligned with its body's axes: x ahead, y left, z up from the ground.

    size: full length, width and height, m.
    free_path: mean depth, m, to which a ray enters leaves, glass or spokes; 0 is opaque.
    pane: it is glass that faces along y, and returns only rays that meet it nearly square on.
    """

    shape: Literal["box", "cylinder", "ellipsoid"]
    centre: Triple
    size: Triple
    free_path: float = 0.0
    pane: bool = False

    @property
    def is_opaque(self) -> bool:
        return not (self.free_path or self.pane)


def nearest_ranges(
    solids: Iterable[Solid], origin: NDArray[np.float64], rays: Rays, rng: np.random.Generator
) -> Rays:
    """Range along each of the (3, B, C) rays from `origin` (3,), or inf where it misses all."""
    nearest = np.full(rays.shape[1:], np.inf, np.float32)
    opaque = defaultdict(list)
    for solid in solids:
        if solid.is_opaque:
            opaque[solid.shape].append(solid)
            continue
        [enter], [leave] = _crossings([solid], origin, rays)
        if solid.pane:
            glint = _DUST + np.exp((rays[1] ** 2 - 1) / _GLINT_ANGLE**2)
            enter[rng.random(enter.shape) >= glint] = np.inf
        else:
            enter += solid.free_path * rng.standard_exponential(enter.shape, np.float32)
        np.minimum(nearest, enter, out=nearest, where=(enter > 0) & (enter < leave))
    for alike in opaque.values():
        enter, leave = _crossings(alike, origin, rays)
        np.minimum(
            nearest, np.where((enter > 0) & (enter < leave), enter, np.inf).min(0), out=nearest
        )
    return nearest


def _crossings(solids: list[Solid], origin: NDArray[np.float64], rays: Rays) -> tuple[Rays, Rays]:
    """(S, B, C) ranges at which the rays enter and leave each of S solids of one shape."""
    centres, sizes = np.array([(solid.centre, solid.size) for solid in solids]).swapaxes(0, 1)
    start = ((origin - centres) / (sizes / 2)).T.astype(np.float32)[..., None, None]
    steps = rays[:, None] / (sizes / 2).T.astype(np.float32)[..., None, None]
    rounded = _ROUND_AXES[solids[0].shape]
    with np.errstate(divide="ignore", invalid="ignore"):
        if rounded == 3:
            return _through_ball(start, steps)
        enter, leave = _through_slabs(start[rounded:], steps[rounded:])
        if not rounded:
            return enter, leave
        near, far = _through_ball(start[:rounded], steps[:rounded])
        return np.maximum(enter, near), np.minimum(leave, far)


def _through_slabs(start: Rays, steps: Rays) -> tuple[Rays, Rays]:
    middle, half = -start / steps, 1 / np.abs(steps)
    parallel = steps == 0
    if parallel.any():
        middle[parallel] = 0
        half[parallel & (abs(start) >= 1)] = np.nan
    return (middle - half).max(0), (middle + half).min(0)


def _through_ball(start: Rays, steps: Rays) -> tuple[Rays, Rays]:
    """Measured from the ray's closest approach, which keeps far, thin poles exact in float32."""
    square = (steps * steps).sum(0)
    middle = -(start * steps).sum(0) / square
    miss = ((start + middle * steps) ** 2).sum(0)
    half = np.sqrt((1 - miss) / square)
    return middle - half, middle + half
