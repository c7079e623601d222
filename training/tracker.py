"""The stages that fit the tracker to a fresh detector: keep its votes, then fit the modes."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import torch

from training.detector import EPISODES_PER_SEED
from training.histories import histories_of
from training.modes import STEPS, fit_modes, scores_of_modes
from training.recordings.labels import Labelled
from training.runs import Run, run_of
from training.store import Shelf
from trwbp_tracker.detection import weights
from trwbp_tracker.detection.inputs import CLOUD, FLAT, SensorModel
from trwbp_tracker.tracking import cues, modes
from trwbp_tracker.tracking.targets import MOVING, WAITING

RUNS = {FLAT: 1000, CLOUD: 250}
# One run in so many is kept for validation.
HELD_EVERY = 8
# The modes decide which objects are waited for, so the runs are tracked again after a first fit.
ROUNDS = 2
_RUNS_PER_FILE = 50

_log = logging.getLogger(__name__)


def kept_runs(
    model: SensorModel, recordings: list[Labelled], seed: int, share: float, folder: Path
) -> Shelf[Run]:
    """With the detector in `folder`, and a tracker that believes it."""
    shelf, last = Shelf[Run](), (seed + 1) * EPISODES_PER_SEED - 1
    seeds = range(last, last - max(round(share * RUNS[model]), HELD_EVERY), -1)
    with _running_on(folder, model, _plain_rule()):
        for first in range(0, len(seeds), _RUNS_PER_FILE):
            some = seeds[first : first + _RUNS_PER_FILE]
            runs = (run_of(each, model == FLAT, recordings) for each in some)
            shelf.extend(folder / f"{model.name}_{some.start}_{some.stop}.runs", runs)
            _log.info(f"{model.name}: run {len(shelf)} of {len(seeds)}")
    return shelf


def train_modes(
    model: SensorModel, recordings: list[Labelled], seed: int, share: float, folder: Path
) -> dict[str, float]:
    """Write the weights of the modes into `folder`, and return their validation scores."""
    runs, fitted = kept_runs(model, recordings, seed, share, folder), _plain_rule()
    torch.manual_seed(seed)
    for remaining in reversed(range(ROUNDS)):
        # A rough first fit serves as well.
        rows = range(0, len(runs), 3 if remaining else 1)
        with _running_on(folder, model, fitted):
            tracked = [histories_of(runs[row]) for row in rows]
        held = [each for some in tracked[::HELD_EVERY] for each in some]
        del tracked[::HELD_EVERY]
        steps = max(round(min(share, 1) * STEPS / (3 if remaining else 1)), 20)
        fitted = fit_modes([each for some in tracked for each in some], steps)
    np.savez(folder / f"{model.name}_modes.npz", allow_pickle=False, **fitted)
    return scores_of_modes(fitted, held)


def _plain_rule() -> dict[str, np.ndarray]:
    """Weights that pass on the detector's recent verdicts, and carry nothing from scan to scan."""
    hidden, output = np.zeros((cues.COUNT + 1, 2), "f4"), np.zeros((3, modes.OUTPUTS), "f4")
    hidden[[cues.FIRST_TRACE, cues.FIRST_TRACE + 1], [0, 1]], hidden[-1] = 4, 10
    verdicts = modes.PASSING.start + np.array([MOVING, WAITING])
    output[:, verdicts] = [1, 0], [1, 1], [-20, -10]
    return {"hidden": hidden, "output": output}


@contextmanager
def _running_on(folder: Path, model: SensorModel, fitted: dict[str, np.ndarray]) -> Iterator[None]:
    """This process's tracker takes the weights in `folder` for the shipped ones."""
    np.savez(folder / f"{model.name}_modes.npz", allow_pickle=False, **fitted)
    shipped, weights.WEIGHTS = weights.WEIGHTS, folder
    try:
        yield
    finally:
        weights.WEIGHTS = shipped
