"""Fit the function that judges whole objects, on runs of the tracker with a fresh detector."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from training.offices import Log, OfficeEpisode, distorted
from training.samples import MOVING_SPEEDS, draw_episode
from training.worlds.episode import DURATION, Episode, Moment
from trwbp_tracker import load_config
from trwbp_tracker.common.arrays import Complexes, Floats
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.tracking import evidence

WIDTH, STEPS, BATCH, RATE, WEIGHT_DECAY = 24, 3000, 2048, 0.01, 0.05
# Single fits agree on the simulator and differ on real clutter, so several are averaged.
FITS = 5
# The log-odds by which the scenes have more movers than the world.
BUSIER = 1.0
# Metres by which a centre may lie outside an object's box and still be that object's.
MARGIN = 0.2
# The share of the runs in which the tracker is given no odometry.
WITHOUT_ODOMETRY = 0.4
# How many simulated sightings one in a real office is worth.
OFFICE_WEIGHT = 4
# The detector has learned the offices by heart, and the fit must see how it errs in a new building.
# So it gets them at these scales and paces.
DISTORTIONS = ((0.75, 1.6), (0.85, -1.3), (1.2, -1.6), (1.35, 1.3))


def unseen_offices(logs: list[Log]) -> list[Log]:
    return [distorted(log, *how) for log in logs for how in DISTORTIONS]


def write_plain_rule(path: Path) -> None:
    """Weights that pass on the detector's own verdict, for the runs that the fit learns from."""
    hidden, output = np.zeros((evidence.FEATURES + 1, 2)), np.zeros((3, 2))
    hidden[[evidence.FIRST_TRACE, evidence.FIRST_TRACE + 1], [0, 1]], hidden[-1] = 3, 10
    output[:2], output[2] = np.eye(2), -10
    np.savez(path, hidden=hidden, output=output)


def rows_of(seed: int, flat: bool, logs: list[Log]) -> Floats:
    """For each sighting in one run: its features, whether it is a mover, and whether an object."""
    episode = draw_episode(seed, flat, logs)
    if isinstance(episode, Episode) and episode.is_gathering and flat:
        # Nearly all that a laser sees there is a mover, which would teach blind trust.
        return np.zeros((0, evidence.FEATURES + 2))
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
        targets = pipeline.targets
        turn = told[:3, :3] @ motion.pose[:3, :3].T
        sensor = complex(*motion.pose[:2, 3])
        offsets = (targets.centre - sensor) * np.exp(1j * np.arctan2(turn[1, 0], turn[0, 0]))
        table = np.hstack([evidence.features(targets, motion, config), _truth(offsets, moment)])
        rows.append(table[targets.unseen == 0])
    return np.vstack(rows * (OFFICE_WEIGHT if isinstance(episode, OfficeEpisode) else 1))


def _truth(offsets: Complexes, moment: Moment) -> Floats:
    """(N, 2) whether each of the `offsets` from the sensor lies on a mover, and on any object."""
    label, x, y, _, _, yaw, length, width, speed = moment.objects.T
    local = (offsets[:, None] - (x + 1j * y)) * np.exp(-1j * yaw)
    is_on = (abs(local.real) < length / 2 + MARGIN) & (abs(local.imag) < width / 2 + MARGIN)
    moves = speed > MOVING_SPEEDS[label.astype(int)]
    return np.column_stack([(is_on & moves).any(1), is_on.any(1)])


def fit_evidence(rows: Floats, flat: bool, path: Path, steps: int = STEPS) -> float:
    """Write the mean of FITS functions as one, and return their last loss."""
    # A real laser rocks, which its covariance does not show, so its function must do without that.
    is_used = np.ones(rows.shape[1], np.float32)
    is_used[evidence.POSE_FEATURES] = not flat
    table = torch.from_numpy(rows * is_used).float()
    hidden, output, losses = zip(*(_fitted(table, steps) for _ in range(FITS)), strict=True)
    bias = np.mean([each[-1] for each in output], 0) - (BUSIER, 0)
    mean = np.vstack([*(each[:-1] / FITS for each in output), bias])
    np.savez(path, hidden=np.hstack(hidden) * is_used[:-1, None], output=mean.astype(np.float32))
    return float(np.mean(losses))


def _fitted(table: Tensor, steps: int) -> tuple[Floats, Floats, float]:
    """The two layers, each with its bias as the last row, and the last loss."""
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
    return hidden, output, loss.item()
