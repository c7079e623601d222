"""Scans become samples: the network's inputs, with the truth of each cell."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from training.offices import Log, OfficeEpisode
from training.worlds.chance import Chance
from training.worlds.episode import Episode, Moment
from trwbp_tracker import Config, load_config
from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.detection.grid import Level, levels_above
from trwbp_tracker.detection.inputs import AGES, History, Inputs, describe
from trwbp_tracker.lidar.projection import View, project
from trwbp_tracker.lidar.ray_image import RayImage
from trwbp_tracker.lidar.thinning import Thinning

# The share of a flat laser's episodes that are real offices, where their logs are given.
OFFICE_SHARE = 0.25
# Scans come in pairs, so that the second of a pair has a past of each age. This is the share of
# each scan that becomes a sample. The first ones teach what can be told from a short past.
SHARES = (0.15, 0.4, 0.15, 0.4, 0.0, 0.6, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0)
# Metres a second from which each class counts as moving. Below a third of that, it stands.
MOVING_SPEEDS = np.array([0.15, 0.2, 0.25, 0.25])

_preset = cache(load_config)


@dataclass(frozen=True)
class Sample:
    """The M cells of one scan, of which T lie on objects. All is stored small.

    features: (M, F).  weights: (M,) of each cell in the loss; 0 where it holds no return.
    rows: (T,) the cells on objects.
    truth: (T, 12) class, moving, centre, velocity and axis in the ray's frame, log length and
        width, and how the centre's offset from the sensor lies along and across the axis.
    offsets: (M,) as in `Grid`.  past: as in `Inputs`.
    """

    features: Floats
    levels: list[Level]
    weights: Floats
    rows: Integers
    truth: Floats
    offsets: Complexes
    past: list[Complexes]


def draw_episode(seed: int, flat: bool, logs: list[Log]) -> Episode | OfficeEpisode:
    is_office = flat and logs and Chance(seed + 2**40).happens(OFFICE_SHARE)
    return OfficeEpisode(seed, logs) if is_office else Episode(seed, flat)


def samples_of(seed: int, flat: bool, logs: list[Log]) -> Iterator[Sample]:
    episode = draw_episode(seed, flat, logs)
    rng, history = episode.rng, History()
    config = _config(rng, episode.is_wide)
    for moment, share in zip(episode.moments(_times(rng)), SHARES, strict=False):
        view = project(moment.posed, config)
        view = replace(view, velocity=moment.velocity, turn_rate=moment.turn_rate)
        rays, is_kept = RayImage(view, config), rng.happens(share)
        past = history if is_kept else History()
        if inputs := describe(view, rays, moment.time, past, config.projection):
            history.add(moment.time, rays, inputs)
            if is_kept:
                yield _sample(inputs, _owners(view, moment, config), moment.objects)


def _times(rng: Chance) -> list[float]:
    """Of some scans of a lidar of 5 to 40 Hz."""
    short = rng.pick({0.1: 5, 0.2: 1, rng.uniform(0.08, 0.17): 3})
    cycle = short * round(AGES[1] / short)
    return [index // 2 * cycle + index % 2 * short for index in range(len(SHARES))]


def _config(rng: Chance, is_wide: bool) -> Config:
    config = _preset("tracker" if is_wide else "indoor")
    if rng.happens(0.8):
        return config
    heights = {"min_height": rng.uniform(0.08, 0.5), "max_height": rng.uniform(1.5, 3)}
    return config.updated({f"projection.{name}": value for name, value in heights.items()})


def _owners(view: View, moment: Moment, config: Config) -> Integers:
    """The object on each of the view's points, which may be a thinned cloud."""
    points = moment.posed.scan.points
    if view.points.shape[1] == len(points):
        return moment.owners
    kept = Thinning.of(len(points), config.projection.cell_size).kept(points.T)
    assert kept is not None and len(kept) == view.points.shape[1]
    return moment.owners[kept]


def _sample(inputs: Inputs, owners: Integers, objects: Floats) -> Sample:
    grid = inputs.grid
    owners = np.where(inputs.points >= 0, owners[inputs.points], -1)
    rows = (owners >= 0).nonzero()[0]
    label, x, y, vx, vy, yaw, length, width, speed = objects[owners[rows]].T
    centre, axis, inverse = x + 1j * y, np.exp(1j * yaw), grid.inverse[rows]
    moving = (1.5 * speed / MOVING_SPEEDS[label.astype(int)] - 0.5).clip(0, 1)
    vectors = (centre - grid.offsets[rows]) * inverse, (vx + 1j * vy) * inverse, axis * inverse
    sight = centre / (np.abs(centre) + 1e-6) * axis.conj()
    columns = [label, moving, *(part for each in vectors for part in (each.real, each.imag))]
    columns += [np.log(length), np.log(width), sight.real, sight.imag]

    # A person of ten cells matters as much as a bus of hundreds, but is less sure to be seen.
    weights = (inputs.points >= 0).astype(np.float16)
    cells = np.bincount(owners[rows])[owners[rows]]
    weights[rows] = 4 / np.sqrt(np.maximum(cells, 4)) + 0.3
    levels = levels_above(grid, len(inputs.model.widths) - 1)
    small = [
        Level(
            *(a.astype(np.float16 if a.dtype.kind == "f" else np.int32) for a in vars(b).values())
        )
        for b in levels
    ]
    features = inputs.features.T.astype(np.float16, order="C")
    truth = np.array(columns, np.float32).T.copy()
    return Sample(features, small, weights, rows, truth, grid.offsets, inputs.past)
