"""Runs of the detector over whole episodes. They are kept, so that the tracker can be run alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from training.recordings.episode import RecordedEpisode
from training.recordings.labels import Labelled
from training.samples import MOVING_SPEEDS, draw_episode
from training.worlds.chance import Chance
from training.worlds.episode import Moment
from trwbp_tracker import Config
from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.result import SensorMotion

# The share of the runs in which the tracker is given no odometry, with gaps, and with a mask.
WITHOUT_ODOMETRY, WITH_GAPS, WITH_MASKS = 0.4, 0.2, 0.2
# Scans in a run, and the least and most seconds that it lasts.
SCANS, DURATIONS = 60, (2.5, 20.0)


@dataclass(frozen=True)
class Truth:
    """K objects in the tracker's world frame.  is_shown: a return surely lies on it."""

    centres: Complexes
    axes: Complexes
    sizes: Floats
    moves: Mask
    is_shown: Mask
    classes: Integers


@dataclass(frozen=True)
class Run:
    """steps: for each scan, what `VoteTracker.step` takes, and the truth."""

    config: Config
    is_recorded: bool
    steps: list[tuple[Detected, float | None, Truth]]


def run_of(seed: int, flat: bool, recordings: list[Labelled]) -> Run:
    rng = Chance(seed + 2**41)
    period = rng.pick({0.1: 6, rng.uniform(0.11, 0.2): 3, rng.uniform(0.2, 0.5): 3, 0.05: 0.7})
    period = rng.pick({period: 9, rng.uniform(0.025, 0.07): flat})
    duration = float(np.clip(SCANS * period, *DURATIONS))
    episode = draw_episode(seed, flat, recordings, duration)
    is_recorded = isinstance(episode, RecordedEpisode)
    config = episode.config
    if rng.happens(WITH_MASKS):
        # Tracks are lost in a mask as they are in a shadow, and may then land on something else.
        x, y, length, width = (rng.uniform(*each) for each in 2 * [(-3, 1)] + 2 * [(1, 3)])
        config = config.updated({"projection.footprint": [x, x + length, y, y + width]})
    pipeline, steps = Pipeline(config), []
    has_odometry = not rng.happens(WITHOUT_ODOMETRY)
    for moment in episode.moments(list(_times(rng, period, duration))):
        scan = replace(moment.posed.scan, stamp_ns=round(moment.time * 1e9))
        posed = replace(moment.posed, scan=scan)
        if not has_odometry:
            posed = replace(posed, pose=episode.mount, has_odometry=False)
        motion = pipeline.process(posed).motion
        assert pipeline.last_step is not None
        detected, dt = pipeline.last_step
        steps.append((replace(detected, grid=None), dt, _truth(moment, motion)))
    return Run(config, is_recorded, steps)


def _times(rng: Chance, period: float, duration: float) -> Iterator[float]:
    gaps_a_second, time = 0.25 * rng.happens(WITH_GAPS), 0.0
    while time < duration - 0.2:
        yield time
        time += period + rng.uniform(0.2, 1.5) * rng.happens(gaps_a_second * period)


def _truth(moment: Moment, motion: SensorMotion) -> Truth:
    label, x, y, _, _, yaw, length, width, speed = moment.objects.T
    rotation = motion.pose[:3, :3] @ moment.posed.pose[:3, :3].T
    turn = np.exp(1j * np.arctan2(rotation[1, 0], rotation[0, 0]))
    return Truth(
        complex(*motion.pose[:2, 3]) + turn * (x + 1j * y),
        turn * np.exp(1j * yaw),
        np.column_stack([length, width]),
        speed > MOVING_SPEEDS[label.astype(int)],
        np.bincount(moment.owners[moment.owners >= 0], minlength=len(label)) > 0,
        label.astype(int),
    )
