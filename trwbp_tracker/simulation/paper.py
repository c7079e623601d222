"""The paper's two scenarios. It does not say when objects appear; the schedule is our reading."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

PERIOD = 0.2
SCANS = 100
HALF_SIDE = 200.0
ACCELERATION_SIGMA = 1.0
MEAN_SEMI_AXES = (8.0, 6.0)
EXTENT_DEGREES = 1000
POINT_RATE = 10.0
CLUTTER_RATE = 10.0
SOURCE_SCALE = 0.25
NOISE_VARIANCE = 1.0
LIFETIME_SCANS = 81
CLUTTER = -1


@dataclass(frozen=True, eq=False)
class PaperScan:
    """One scan and the N objects present in it, detected or not.

    points: (M, 2) m, in random order.  origins: (M,) the id behind each point, or CLUTTER.
    ids: (N,) from 0.  states: (N, 4) x, y, vx, vy.  extents: (N, 2, 2) m^2.
    """

    stamp: float
    points: Array
    origins: NDArray[np.int64]
    ids: NDArray[np.int64]
    states: Array
    extents: Array


def simulate_scenario(scenario: int, detection_probability: float, seed: int) -> list[PaperScan]:
    """Scenario 1: ten objects cross at the origin. Scenario 2: forty leave five circles."""
    if scenario == 1:
        starts = _on_circles([(0, 0)], count=10, radius=75, outward_speed=-10)
    elif scenario == 2:
        centres = [(0, 0), (50, 50), (-50, 50), (-50, -50), (50, -50)]
        starts = _on_circles(centres, count=8, radius=20, outward_speed=5)
    else:
        raise ValueError(f"the paper has scenarios 1 and 2, not {scenario}")
    first_scans = 2 + 3 * (np.arange(len(starts)) // 2 % 5)
    age = np.arange(SCANS)[:, None] - first_scans
    present = (age >= 0) & (age < LIFETIME_SCANS)
    return _observe(starts, present, detection_probability, np.random.default_rng([scenario, seed]))


def field_half_side(objects: int) -> float:
    """Half the side of the square that holds `objects` at scenario 2's density."""
    return HALF_SIDE * float(np.sqrt(objects / 40))


def simulate_field(objects: int, point_rate: float, scans: int, seed: int) -> list[PaperScan]:
    """Any number of objects at 5 m/s, with as many objects and clutter per area as scenario 2."""
    rng = np.random.default_rng(seed)
    half_side = field_half_side(objects)
    headings = rng.uniform(0, 2 * np.pi, objects)
    positions = rng.uniform(-half_side, half_side, (objects, 2))
    starts = np.column_stack([positions, 5 * np.cos(headings), 5 * np.sin(headings)])
    return _observe(starts, np.ones((scans, objects), bool), 0.95, rng, point_rate, half_side)


def _on_circles(
    centres: list[tuple[int, int]], count: int, radius: float, outward_speed: float
) -> Array:
    angles = 2 * np.pi * np.arange(count) / count
    outward = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (len(centres), 1))
    positions = np.repeat(np.array(centres), count, axis=0) + radius * outward
    return np.hstack([positions, outward_speed * outward])


def _draw_extents(count: int, rng: np.random.Generator) -> Array:
    """Inverse Wishart with mean V / (nu - 6). SciPy's draws differ from release to release."""
    normal = rng.standard_normal((count, EXTENT_DEGREES - 3, 2))
    root = np.sqrt(EXTENT_DEGREES - 6) * np.diag(MEAN_SEMI_AXES)
    return root @ np.linalg.inv(normal.transpose(0, 2, 1) @ normal) @ root


def _observe(
    starts: Array,
    present: NDArray[np.bool_],
    detection_probability: float,
    rng: np.random.Generator,
    point_rate: float = POINT_RATE,
    half_side: float = HALF_SIDE,
) -> list[PaperScan]:
    """Move the objects and draw each one's points from N(position, s E + R)."""
    extents = _draw_extents(len(starts), rng)
    spreads = np.linalg.cholesky(SOURCE_SCALE * extents + NOISE_VARIANCE * np.eye(2))
    # Drawn first, so that one seed gives the same paths at every detection probability.
    accelerations = ACCELERATION_SIGMA * rng.standard_normal((*present.shape, 2))
    clutter_rate = CLUTTER_RATE * (half_side / HALF_SIDE) ** 2
    states, scans = starts, []
    for index, acceleration in enumerate(accelerations):
        ids = np.flatnonzero(present[index])
        detected = ids[rng.random(len(ids)) < detection_probability]
        origins = np.repeat(detected, rng.poisson(point_rate, len(detected)))
        offsets = np.einsum("mij,mj->mi", spreads[origins], rng.standard_normal((len(origins), 2)))
        clutter = rng.uniform(-half_side, half_side, (rng.poisson(clutter_rate), 2))
        points = np.vstack([states[origins, :2] + offsets, clutter])
        origins = np.concatenate([origins, np.full(len(clutter), CLUTTER)])
        order = rng.permutation(len(points))
        scans.append(
            PaperScan(index * PERIOD, points[order], origins[order], ids, states[ids], extents[ids])
        )
        mean_velocity = states[:, 2:] + acceleration * PERIOD / 2
        states = states + PERIOD * np.hstack([mean_velocity, acceleration])
    return scans
