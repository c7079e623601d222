"""Scans become samples: the network's inputs, with the truth of each cell."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from training.recordings.episode import RecordedEpisode
from training.recordings.labels import Labelled
from training.worlds.chance import Chance
from training.worlds.episode import DOUBTFUL, DURATION, Episode, Moment
from trwbp_tracker import Config
from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.detection.grid import Level, levels_above
from trwbp_tracker.detection.inputs import AGES, History, Inputs, describe
from trwbp_tracker.lidar.projection import project, sample_of
from trwbp_tracker.lidar.ray_image import RayImage

# The share of the episodes that come from real recordings, where there are any.
RECORDED_SHARE = 0.3
# Scans come in pairs, so that the second of a pair has a past of each age. This is the share of
# each scan that becomes a sample. The first ones teach what can be told from a short past.
SHARES = (0.15, 0.4, 0.15, 0.4, 0.0, 0.6, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0)
# Metres a second from which each class counts as moving. Below a third of that, it stands.
MOVING_SPEEDS = np.array([0.15, 0.2, 0.25, 0.25, 0.2])


@dataclass(frozen=True)
class Sample:
    """The M cells of one scan, of which T lie on objects. All is stored small.

    features: (M, F).  weights: (M,) of each cell in the loss; 0 without a return, or in doubt.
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


def draw_episode(
    seed: int,
    flat: bool,
    recordings: list[Labelled],
    duration: float = DURATION,
    share: float = RECORDED_SHARE,
) -> Episode | RecordedEpisode:
    alike = [each for each in recordings if each.moments and each.is_flat == flat]
    if alike and Chance(seed + 2**40).happens(share):
        return RecordedEpisode(seed, alike, duration)
    return Episode(seed, flat, duration)


def samples_of(episode: Episode | RecordedEpisode) -> Iterator[Sample]:
    rng, history = episode.rng, History()
    config, (times, shares) = _varied(rng, episode.config), _plan(rng)
    for moment in episode.moments(times):
        view = project(moment.posed, config)
        view = replace(view, velocity=moment.velocity, turn_rate=moment.turn_rate)
        rays = RayImage(view, config)
        is_kept = rng.happens(shares[np.abs(np.array(times) - moment.time).argmin()])
        past = history if is_kept else History()
        if inputs := describe(view, rays, moment.time, past, config.projection):
            history.add(moment.time, rays, inputs)
            if is_kept and inputs.model == episode.model:
                yield _sample(inputs, _owners(moment, config), moment.objects)


def _plan(rng: Chance) -> tuple[list[float], tuple[float, ...]]:
    """The times of some scans of a lidar of 2 to 40 Hz, and the share of each that is kept."""
    if rng.happens(0.16):
        period = rng.uniform(0.22, 0.55)
        return [period * index for index in range(7)], (0.15, 0.6, 0.7, 1, 1, 1, 1)
    short = rng.pick({0.1: 5, 0.2: 1, rng.uniform(0.08, 0.17): 3})
    cycle = short * round(AGES[1] / short)
    if rng.happens(0.08):
        resumed = 2 * cycle + rng.uniform(0.6, 1.8)
        times = [0, cycle, 2 * cycle, resumed, resumed + short, resumed + 2 * short]
        return times, (0, 0.2, 0.3, 1, 1, 1)
    return [index // 2 * cycle + index % 2 * short for index in range(len(SHARES))], SHARES


def _varied(rng: Chance, config: Config) -> Config:
    if rng.happens(0.65):
        return config
    lowest = rng.pick({config.projection.min_height: 1, rng.uniform(0.08, 0.5): 1})
    highest = rng.uniform(1.5, 4)
    return config.updated({"projection.min_height": lowest, "projection.max_height": highest})


def _owners(moment: Moment, config: Config) -> Integers:
    """The object on each of the view's points, which may be a thinned cloud."""
    kept = sample_of(moment.posed.scan, config.projection)
    return moment.owners if kept is None else moment.owners[kept]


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
    weights = ((inputs.points >= 0) & (owners != DOUBTFUL)).astype(np.float16)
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
