"""Fine-tune the shipped detector on a user's recordings, mixed with simulation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from training.detector import EPISODES_PER_SEED, drawn_samples
from training.fitting import Schedule, fit
from training.network import TrainedNetwork
from training.recordings.labels import Labelled
from training.validation import scores_of
from trwbp_tracker.detection.inputs import CLOUD, FLAT, SensorModel
from trwbp_tracker.detection.weights import Weights

EPISODES, STEPS = {FLAT: 1600, CLOUD: 500}, 2000
# The learning rates, as a share of those that train from nothing.
PACE = 0.2
# The share of the episodes that come from the recordings. The others keep what was learned before.
RECORDED_SHARE = 0.5
# The last share of each recording is held back, and each kind of score has this share of episodes.
HELD_SCANS, HELD_EPISODES = 0.2, 0.06


@dataclass(frozen=True)
class Comparison:
    """The `scores_of` a network on one set of scans, before and after."""

    scans: str
    before: dict[str, float]
    after: dict[str, float]


def adapt(
    model: SensorModel,
    recordings: list[Labelled],
    seed: int,
    share: float,
    scratch: Path,
    output: Path,
) -> list[Comparison]:
    """Write the adapted weights into the folder `output`."""
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    learned, held = map(list, zip(*(each.split(HELD_SCANS) for each in recordings), strict=True))
    count, steps = (max(round(share * n), 4) for n in (EPISODES[model], STEPS))
    # Far from the episodes that made the shipped weights.
    first, few = (
        seed * EPISODES_PER_SEED + EPISODES_PER_SEED // 2,
        max(round(HELD_EPISODES * count), 4),
    )
    seeds = range(first, first + count + 2 * few)
    samples = drawn_samples(scratch, seeds[:count], model, learned, RECORDED_SHARE)
    tests = {
        "held back": drawn_samples(scratch, seeds[count:-few], model, held, 1.0),
        "simulated": drawn_samples(scratch, seeds[-few:], model, [], 0.0),
    }
    network = TrainedNetwork(samples[0].features.shape[1], model.widths)
    network.restore(Weights().layers(model.name))
    before = {name: scores_of(network, scans, model) for name, scans in tests.items()}
    fit(network, samples, model, Schedule(steps, pace=PACE), seed)
    draft = output / f"{model.name}.draft.npz"
    np.savez_compressed(draft, allow_pickle=False, **network.exported())
    draft.replace(output / f"{model.name}.npz")
    return [
        Comparison(f"{model.name}, {name}", before[name], scores_of(network, scans, model))
        for name, scans in tests.items()
    ]


def table_of(comparisons: list[Comparison]) -> str:
    lines = [f"{'Scans':20}{'Loss':20}{'Cells found':20}False cells in a scan"]
    for each in comparisons:
        cells = [f"{each.before[name]:.3f} -> {each.after[name]:.3f}" for name in each.before]
        lines.append("".join(f"{text:20}" for text in (each.scans, *cells)).rstrip())
    return "\n".join(lines)
