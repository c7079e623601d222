"""Make one sensor model's weights, stage by stage. A finished stage is not run again."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import torch

from training.detector import train_detector
from training.manifest import provenance
from training.recordings.labels import Labelled, labelled
from training.recordings.listing import Listed
from training.store import cached
from training.tracker import train_modes
from trwbp_tracker import load_config
from trwbp_tracker.detection.inputs import SensorModel

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """share: of a whole run's size.  cache: the folder of this run's stages."""

    recordings: list[Listed]
    seed: int
    share: float
    cache: Path


def label(run: Run, index: int) -> list[Labelled]:
    listed = run.recordings[index]
    _log.info(f"labels of {listed.name}")
    kept = cached(run.cache / f"{index}.labels", partial(labelled, listed))
    # The parameters may have gained a field since the labels were kept.
    return [replace(each, config=load_config(listed.config)) for each in kept]


def train(run: Run, model: SensorModel) -> dict[str, Any]:
    """Write the weights into the cache, and return what the manifest says of each stage."""
    torch.set_flush_denormal(True)
    recordings = [each for index in range(len(run.recordings)) for each in label(run, index)]
    stages = {"detector": train_detector, "modes": train_modes}
    return {
        name: cached(
            run.cache / f"{model.name}_{name}.stage",
            partial(_recorded, partial(stage, model, recordings, run.seed, run.share, run.cache)),
        )
        for name, stage in stages.items()
    }


def _recorded(stage: Callable[[], dict[str, float]]) -> dict[str, Any]:
    record, start = provenance(), time.process_time()
    scores = stage()
    return record | {"validation": scores, "minutes": round((time.process_time() - start) / 60, 1)}
