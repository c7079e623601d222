"""Fit the weights of the evidence of motion: python test/benchmarks/fit_motion.py [SCENES]

Tracks the randomised scenes from seed 0, notes what was found about every object in every scan,
and maximises the likelihood of the truth under the sum that `weigh_motion` keeps. It prints values
for model/motion.py and model/kinds.py. They change what is tracked, so a second fit may differ.
"""

import os
import sys
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from tqdm import tqdm

from trwbp_tracker import load_config
from trwbp_tracker.model import kinds, motion
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.simulation.randomised import FIRST_HELD_OUT_SEED, random_scene

# m outside a true box within which an object is that thing, and m/s from which it must be found.
MARGINS, MOVING = {"tracker": 0.5, "indoor": 0.25}, 0.3
# Real scenery is harder than the simulator's, so a sighting of scenery counts this many times.
SCENERY_WEIGHT = 6.0
# The share of labels that may be wrong, and the deviation of the weights' Gaussian prior.
WRONG_LABELS, PRIOR_DEVIATION = 0.002, 0.5


def sightings(seed):
    """Rows of serial number, label, period, the shape's log-odds, and each finding by sensor."""
    drawn, noted, findings = random_scene(seed), [], motion.findings
    pipeline = Pipeline(load_config(drawn.preset))

    def noting(targets, claims, jumps, seen, config):
        found = findings(targets, claims, jumps, seen, config)
        sensor = [[seen.rays.sees_heights], [not seen.rays.sees_heights]]
        noted.append((targets.copy(), seen.period, np.kron(found, sensor)))
        return found

    with patch.object(motion, "findings", noting):
        for frame in drawn.frames():
            # With true odometry, so that a lost pose does not pass for a hard piece of scenery.
            placed = pipeline.process(PosedScan(frame.scan, frame.pose, "odom"))
            to_truth = frame.pose @ np.linalg.inv(placed.motion.pose)
            while noted:
                targets, period, found = noted.pop()
                places = targets.mean[:, :2] @ to_truth[:2, :2].T + to_truth[:2, 3]
                labels = labels_of(places @ (1, 1j), frame, MARGINS[drawn.preset])
                labels[targets.existence < 0.5] = -1
                shape = (targets.prior_odds - kinds.MOVER_LOG_ODDS) / kinds.SHAPE_WORTH
                periods = np.full(len(targets), period)
                yield np.column_stack([targets.serial + 1e6 * seed, labels, periods, shape, *found])


def labels_of(places, frame, margin):
    """1 on a required mover, 0 well away from anything that has moved, and otherwise -1."""
    truth = frame.truth
    offsets = (places[:, None] - (truth.x + 1j * truth.y)) * np.exp(-1j * truth.yaw)
    beyond = np.maximum(abs(offsets.real) - truth.length / 2, abs(offsets.imag) - truth.width / 2)
    wanted = frame.required & (np.hypot(truth.vx, truth.vy) > MOVING)
    is_near = ((beyond < 2 * margin) & truth.moves).any(1)
    return np.where(((beyond < margin) & wanted).any(1), 1, np.where(is_near, -1, 0))


def fit(rows):
    rows = rows[rows[:, 0].argsort(kind="stable")]
    serials, labels, periods, shapes = rows[:, :4].T
    steps = np.arange(len(rows)) - serials.searchsorted(serials)
    by_step = [np.flatnonzero(steps == step) for step in range(steps.max() + 1)]
    counts = np.select([labels == 1, labels == 0], [1, SCENERY_WEIGHT])
    counts = counts * periods / motion.CORRELATION_TIME

    def cost(values):
        gained, evidence = rows[:, 4:] @ values[2:], np.zeros(len(rows))
        for step, at in enumerate(by_step):
            evidence[at] = motion.accumulated(
                evidence[at - 1] * (step > 0), gained[at], periods[at]
            )
        moving = WRONG_LABELS + (1 - 2 * WRONG_LABELS) * expit(
            values[0] + values[1] * shapes + evidence
        )
        misfit = -counts @ np.log(np.where(labels == 1, moving, 1 - moving))
        return misfit + 0.5 * values[2:] @ values[2:] / PRIOR_DEVIATION**2

    start = np.array(
        [kinds.MOVER_LOG_ODDS, kinds.SHAPE_WORTH, *np.ravel(list(motion.WEIGHTS.values()))]
    )
    best = minimize(cost, start, method="L-BFGS-B", options={"eps": 1e-3, "maxiter": 40})
    print(f"{len(rows):,} sightings; the cost falls from {cost(start):.0f} to {best.fun:.0f}")
    return best.x


if __name__ == "__main__":
    seeds = range(min(int(sys.argv[1]) if sys.argv[1:] else 140, FIRST_HELD_OUT_SEED))
    values = fit(
        np.vstack([rows for seed in tqdm(seeds, disable=None) for rows in sightings(seed)])
    )
    print(f"MOVER_LOG_ODDS, SHAPE_WORTH = {values[0]:.1f}, {values[1]:.2f}")
    for name, (cloud, flat) in zip(motion.WEIGHTS, values[2:].reshape(-1, 2), strict=True):
        print(f"{name}: ({cloud:.1f}, {flat:.1f})")
