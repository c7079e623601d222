"""What sunlight, dark cloth, mirrors and a thinning filter do to a scan."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from training.worlds.chance import Chance
from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.simulation.casting import cast
from trwbp_tracker.simulation.shapes import X, Y

# How sharply dark cloth fades with range, as a power.
FADING_POWER = 2.4


@dataclass(frozen=True)
class Glare:
    """Runs of neighbouring beams that read one false range, in other places in each scan.

    A laser in the sun gave about 9 runs in a radian, 0.7 degrees wide, mostly near its reach.

    bearing, spread: rad, of the sun in the world, and to each side of it.
    density: runs in a radian.  width: rad, their mean.
    ranges: m, the nearest, the commonest and the farthest.
    """

    bearing: float
    spread: float
    density: float
    width: float
    ranges: tuple[float, float, float]

    @classmethod
    def drawn(cls, rng: Chance, reach: float) -> "Glare":
        farthest = min(reach, rng.scale(2.5, 14))
        nearest = farthest * rng.pick({0.03: 2, rng.uniform(0, 0.7): 1})
        commonest = nearest + (farthest - nearest) * rng.random() ** 0.5
        spread, width = rng.pick({math.pi: 2, rng.uniform(0.3, 1.5): 1}), rng.scale(0.004, 0.025)
        density = rng.scale(0.7, min(18, 0.25 / width))
        return cls(rng.angle(), spread, density, width, (nearest, commonest, farthest))

    def dazzle(self, ranges: Floats, owners: Integers, bearings: Floats, rng: Chance) -> None:
        """Change `ranges` and `owners` (B,) in place.  bearings: of the beams in the world."""
        step = max(abs(math.remainder(bearings[1] - bearings[0], 2 * math.pi)), 1e-4)
        draw, is_lit = rng.numpy, np.cos(bearings - self.bearing) >= math.cos(self.spread)
        firsts = (is_lit & (draw.random(len(ranges)) < self.density * step)).nonzero()[0]
        lengths = draw.geometric(min(step / self.width, 1), len(firsts))
        strays, noise = draw.triangular(*self.ranges, len(firsts)), rng.choice((0, 0.01))
        for first, length, stray in zip(firsts, lengths, strays, strict=True):
            run = np.arange(first, min(first + length, len(ranges)))
            run = run[ranges[run] > stray]
            ranges[run], owners[run] = stray + noise * draw.standard_normal(len(run)), -1


def fade(ranges: Floats, owners: Integers, half_range: float, rng: Chance) -> None:
    """Lose returns from all objects, in place: half of them at `half_range` metres."""
    rows = (owners >= 0).nonzero()[0]
    returned = 1 / (1 + (ranges[rows] / half_range) ** FADING_POWER)
    ranges[rows[rng.numpy.random(len(rows)) > returned]] = np.inf


def voxelised(points: Floats, owners: Integers, leaf: float) -> tuple[Floats, Integers]:
    """The centroid of each voxel of `leaf` metres, and the owner of its first point."""
    keys = np.floor(points / leaf).astype(np.int64) @ (1, 1 << 20, 1 << 40)
    _, firsts, voxels, counts = np.unique(keys, True, True, True)
    sums = np.column_stack([np.bincount(voxels, axis) for axis in points.T])
    return sums / counts[:, None], owners[firsts]


@dataclass(frozen=True)
class Pane:
    """An upright pane of glass or metal, in which the world before it shows as a mirror image.

    middle, normal: x + iy in the world.  half_length: m.
    sheen: the share of the rays that return from the pane itself.
    """

    middle: complex
    normal: complex
    half_length: float
    sheen: float

    @classmethod
    def drawn(cls, rng: Chance, sensor: complex) -> "Pane":
        bearing = rng.angle()
        middle = sensor + cmath.rect(rng.uniform(1.5, 7), bearing)
        normal = -cmath.rect(1, bearing + rng.uniform(-1, 1))
        return cls(middle, normal, rng.scale(0.3, 2.5), rng.uniform(0.05, 0.6))

    def reflect(
        self, parts: Floats, pose: Floats, rays: Floats, ranges: Floats, hits: Integers, rng: Chance
    ) -> None:
        """Change the `ranges` and `hits` that `cast` gave, in place."""
        sensor = (complex(*pose[:2, 3]) - self.middle) / self.normal
        steps = rays @ pose[:2, :3].T @ (1, 1j) / self.normal
        way = -sensor.real / np.where(np.abs(steps.real) > 1e-9, steps.real, 1e-9)
        is_met = np.abs(sensor.imag + way * steps.imag) < self.half_length
        rows = (is_met & (way > 0) & (way < ranges)).nonzero()[0]
        normal, image = np.array([self.normal.real, self.normal.imag, 0]), pose.copy()
        image[:3, :3] -= 2 * np.outer(normal, normal @ pose[:3, :3])
        image[:3, 3] -= 2 * sensor.real * normal
        sides = ((parts[:, X] + 1j * parts[:, Y] - self.middle) / self.normal).real
        seen = np.full(len(rows), np.inf)
        cast(parts[sides * sensor.real > 0], image, rays[rows], seen, rng.randrange(1 << 31))
        is_sheen = rng.numpy.random(len(rows)) < self.sheen
        ranges[rows], hits[rows] = np.where(is_sheen, way[rows], np.maximum(seen, way[rows])), -1
