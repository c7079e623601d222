"""Simulate the training data and fit the detector's weights: python -m training"""

import argparse
import logging
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

# Each network has a process and a core to itself.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
import torch

from training.evidence import STEPS, fit_evidence, rows_of, unseen_offices, write_plain_rule
from training.fitting import Schedule, fit
from training.network import TrainedNetwork
from training.offices import read_log
from training.samples import Sample, samples_of
from trwbp_tracker.detection import network as inference
from trwbp_tracker.detection.inputs import CLOUD, FLAT, SensorModel

# A whole run takes about 50 minutes for each network.
EPISODES = {FLAT: 20_000, CLOUD: 4_500}
SCHEDULES = {FLAT: Schedule(24_000, weight_decay=0.08, mirrors=True), CLOUD: Schedule(32_000)}
# Runs of the whole tracker, for the evidence.
RUNS = {FLAT: 700, CLOUD: 200}
# Keeps the episodes of one seed apart from those of the next.
_EPISODES_PER_SEED = 10**7

_log = logging.getLogger("training")


def train_detector(
    model: SensorModel, offices: list[Path], seed: int, share: float, output: Path
) -> None:
    torch.manual_seed(seed)
    flat, schedule = model == FLAT, SCHEDULES[model]
    episodes, steps = (max(round(share * n), 2) for n in (EPISODES[model], schedule.steps))
    logs, samples = [read_log(path) for path in offices if flat], list[Sample]()
    for index in range(episodes):
        samples += samples_of(seed * _EPISODES_PER_SEED + index, flat, logs)
        if (index + 1) % 500 == 0:
            _log.info(f"{model.name}: episode {index + 1} of {episodes}")
    cells = sum(len(sample.features) for sample in samples)
    _log.info(f"{model.name}: {len(samples)} scans, {cells} cells")
    network = TrainedNetwork(samples[0].features.shape[1], model.widths)
    fit(network, samples, model, replace(schedule, steps=steps), seed)
    np.savez_compressed(output / f"{model.name}.npz", allow_pickle=False, **network.exported())


def train_evidence(
    model: SensorModel, offices: list[Path], seed: int, share: float, output: Path
) -> None:
    torch.manual_seed(seed)
    # This process's tracker is to run with the fresh weights.
    inference.WEIGHTS, path = output, output / f"{model.name}_evidence.npz"
    write_plain_rule(path)
    flat, first = model == FLAT, (seed + 1) * _EPISODES_PER_SEED - 1
    logs = unseen_offices([read_log(each) for each in offices if flat])
    # Some runs give no rows.
    runs = max(round(share * RUNS[model]), 6)
    rows = np.vstack([rows_of(first - index, flat, logs) for index in range(runs)])
    loss = fit_evidence(rows, flat, path, max(round(min(share, 1) * STEPS), 20))
    _log.info(f"{model.name}: evidence of {len(rows)} sightings, loss {loss:.4f}")


def train(model: SensorModel, stages: list[str], *arguments: Any) -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%X")
    torch.set_flush_denormal(True)
    for stage in stages:
        STAGES[stage](model, *arguments)


STAGES = {"detector": train_detector, "evidence": train_evidence}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--offices", type=Path, metavar="FOLDER", help="CARMEN logs, as *.clf.bz2")
    parser.add_argument("--output", type=Path, default=inference.WEIGHTS, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--share", type=float, default=1.0, help="of a whole run's size")
    parser.add_argument("--only", choices=[model.name for model in EPISODES], help="one network")
    parser.add_argument("--stage", choices=STAGES, help="one stage; evidence needs the detector")
    args = parser.parse_args()
    offices = sorted(args.offices.glob("*.clf.bz2")) if args.offices else []
    if args.offices and not offices:
        parser.error(f"{args.offices} holds no *.clf.bz2")
    if args.seed < 0 or not args.share > 0:
        parser.error("--seed must not be negative, and --share must be above 0")
    args.output.mkdir(parents=True, exist_ok=True)
    stages = [args.stage] if args.stage else list(STAGES)
    with ProcessPoolExecutor(len(EPISODES)) as pool:
        runs = [
            pool.submit(train, model, stages, offices, args.seed, args.share, args.output)
            for model in EPISODES
            if args.only in (None, model.name)
        ]
        for run in runs:
            run.result()


if __name__ == "__main__":
    main()
