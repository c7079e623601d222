"""The stages that make one network: draw its samples, fit it, and score it on other samples."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from training.fitting import Schedule, fit
from training.network import TrainedNetwork
from training.recordings.labels import Labelled
from training.samples import RECORDED_SHARE, Sample, draw_episode, samples_of
from training.store import Shelf
from training.validation import scores_of
from trwbp_tracker.detection.inputs import CLOUD, FLAT, SensorModel

EPISODES = {FLAT: 25_000, CLOUD: 6_500}
SCHEDULES = {FLAT: Schedule(34_000, weight_decay=0.08), CLOUD: Schedule(42_000)}
# The shares of the episodes, and of each recording's scans, that are kept for validation.
HELD_EPISODES, HELD_SCANS = 0.02, 0.1
# Keeps the episodes of one seed apart from those of the next.
EPISODES_PER_SEED = 10**7
_EPISODES_PER_FILE = 500

_log = logging.getLogger(__name__)


def drawn_samples(
    folder: Path,
    seeds: range,
    model: SensorModel,
    recordings: list[Labelled],
    recorded_share: float = RECORDED_SHARE,
) -> Shelf[Sample]:
    shelf = Shelf[Sample]()
    for first in range(0, len(seeds), _EPISODES_PER_FILE):
        some = seeds[first : first + _EPISODES_PER_FILE]
        episodes = (
            draw_episode(seed, model == FLAT, recordings, share=recorded_share) for seed in some
        )
        samples = (sample for episode in episodes for sample in samples_of(episode))
        shelf.extend(folder / f"{model.name}_{some.start}_{some.stop}.samples", samples)
        _log.info(f"{model.name}: episode {first + len(some)} of {len(seeds)}")
    return shelf


def train_detector(
    model: SensorModel, recordings: list[Labelled], seed: int, share: float, folder: Path
) -> dict[str, float]:
    """Write the network's weights into `folder`, and return its validation scores."""
    torch.manual_seed(seed)
    schedule, first = SCHEDULES[model], seed * EPISODES_PER_SEED
    episodes, steps = (max(round(share * n), 2) for n in (EPISODES[model], schedule.steps))
    parts = [recording.split(HELD_SCANS) for recording in recordings]
    seeds = range(first, first + episodes + max(round(HELD_EPISODES * episodes), 2))
    samples = drawn_samples(folder, seeds[:episodes], model, [part[0] for part in parts])
    held = drawn_samples(folder, seeds[episodes:], model, [part[1] for part in parts])
    network = TrainedNetwork(samples[0].features.shape[1], model.widths)
    checkpoint = folder / f"{model.name}.checkpoint"
    fit(network, samples, model, replace(schedule, steps=steps), seed, checkpoint)
    np.savez_compressed(folder / f"{model.name}.npz", allow_pickle=False, **network.exported())
    return scores_of(network, held, model)
