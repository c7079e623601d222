"""Fit the function that judges whole objects, on runs of the tracker with a fresh detector."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from training.offices import Log, OfficeEpisode
from training.samples import MOVING_SPEEDS, draw_episode
from training.worlds.episode import DURATION, Moment
from trwbp_tracker import load_config
from trwbp_tracker.common.arrays import Complexes, Floats
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.tracking import evidence

WIDTH, STEPS, BATCH, RATE, WEIGHT_DECAY = 24, 3000, 2048, 0.01, 0.05
# Metres by which a centre may lie outside an object's box and still be that object's.
MARGIN = 0.2
# The share of the runs in which the tracker is given no odometry.
WITHOUT_ODOMETRY = 0.4
# How many simulated sightings one in a real office is worth.
OFFICE_WEIGHT = 2


def write_plain_rule(path: Path) -> None:
    """Weights that pass on the detector's own verdict, for the runs that the fit learns from."""
    hidden, output = np.zeros((evidence.FEATURES + 1, 2)), np.zeros((3, 2))
    hidden[[evidence.FIRST_TRACE, evidence.FIRST_TRACE + 1], [0, 1]], hidden[-1] = 3, 10
    output[:2], output[2] = np.eye(2), -10
    np.savez(path, hidden=hidden, output=output)


def rows_of(seed: int, flat: bool, logs: list[Log]) -> Floats:
    """For each sighting in one run: its features, whether it is a mover, and whether an object."""
    episode = draw_episode(seed, flat, logs)
    config, rng = load_config("tracker" if episode.is_wide else "indoor"), episode.rng
    pipeline, rows = Pipeline(config), [np.zeros((0, evidence.FEATURES + 2))]
    period = rng.pick({0.1: 5, 0.2: 1, 0.133: 2, 0.067: 2 * flat})
    has_odometry = not rng.happens(WITHOUT_ODOMETRY)
    for moment in episode.moments(np.arange(0, DURATION - 0.2, period).tolist()):
        told = moment.posed.pose
        posed = replace(
            moment.posed, scan=replace(moment.posed.scan, stamp_ns=round(moment.time * 1e9))
        )
        if not has_odometry:
            posed = replace(posed, pose=episode.mount, has_odometry=False)
        motion = pipeline.process(posed).motion
        targets = pipeline.targets.select(pipeline.targets.unseen == 0)
        turn = told[:3, :3] @ motion.pose[:3, :3].T
        sensor = complex(*motion.pose[:2, 3])
        offsets = (targets.centre - sensor) * np.exp(1j * np.arctan2(turn[1, 0], turn[0, 0]))
        rows.append(
            np.hstack(
                [
                    evidence.features(targets, sensor, motion.velocity, config),
                    _truth(offsets, moment),
                ]
            )
        )
    return np.vstack(rows * (OFFICE_WEIGHT if isinstance(episode, OfficeEpisode) else 1))


def _truth(offsets: Complexes, moment: Moment) -> Floats:
    """(N, 2) whether each of the `offsets` from the sensor lies on a mover, and on any object."""
    label, x, y, _, _, yaw, length, width, speed = moment.objects.T
    local = (offsets[:, None] - (x + 1j * y)) * np.exp(-1j * yaw)
    is_on = (abs(local.real) < length / 2 + MARGIN) & (abs(local.imag) < width / 2 + MARGIN)
    moves = speed > MOVING_SPEEDS[label.astype(int)]
    return np.column_stack([(is_on & moves).any(1), is_on.any(1)])


def fit_evidence(rows: Floats, path: Path, steps: int = STEPS) -> float:
    """Write the weights, and return the last loss."""
    table = torch.from_numpy(rows).float()
    layers = torch.nn.Linear(evidence.FEATURES, WIDTH), torch.nn.Linear(WIDTH, 2)
    function = torch.nn.Sequential(layers[0], torch.nn.ReLU(), layers[1])
    optimiser = torch.optim.AdamW(function.parameters(), RATE, weight_decay=WEIGHT_DECAY)
    for step in range(steps):
        batch = table[torch.randint(len(table), (BATCH,))]
        loss = torch.nn.functional.binary_cross_entropy_with_logits(
            function(batch[:, :-2]), batch[:, -2:]
        )
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / steps)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    hidden, output = (torch.vstack([each.weight.T, each.bias]).detach().numpy() for each in layers)
    np.savez(path, hidden=hidden, output=output)
    return loss.item()
