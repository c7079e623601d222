"""What one scan tells about each object's mode: the inputs of the learned likelihoods."""

import math

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.box import LOOK_TIME
from trwbp_tracker.tracking.consensus import Consensus
from trwbp_tracker.tracking.targets import SIZE, Targets

# Seconds over which the votes and the centre are averaged: a step, a few steps, and a way.
TRACE_TIMES = np.array([0.2, 1.2, 6.0])
# Log-odds are squashed to lie within these.
SUREST_LOOK = 8.0
# Metres a second below which another object shows that the sensor's pose is right.
RESTING_SPEED = 0.25
# The number of cues, and the first of those that are running means of the votes.
COUNT, FIRST_TRACE = 48, 36


def cues_of(
    prior: Targets,
    after: Targets,
    said: Consensus,
    sighting: Floats,
    scan: Detected,
    config: Config,
) -> tuple[Targets, Floats]:
    """The objects `after` a scan with their running means brought up to date, and the cues (N, F).

    sighting: (3, N) the probability of being detected, the share in view, and the clutter there.
    """
    (detected, visible, clutter), period, motion = sighting, scan.period or LOOK_TIME, scan.motion
    moving = np.log((said.moving + 1e-6) / (1 + 1e-6 - said.moving))
    verdicts = 2 * np.tanh(np.array([moving, said.log_odds]) / SUREST_LOOK)
    look = detected * np.array([*verdicts, 0.5 * np.log1p(said.count), np.ones(len(after))])
    # What is hidden keeps its means, and what is missed in view loses them.
    gains = -np.expm1(-period / TRACE_TIMES)
    kept = 1 - np.maximum(detected, visible)[:, None] * gains
    traces = kept[..., None] * after.traces + gains[:, None] * look.T[:, None]
    anchor = after.anchor + gains[1:] * (after.centre[:, None] - after.anchor)
    travel, way = after.centre - anchor.T

    velocity, least_speed = after.velocity, config.motion.min_speed
    own, turn_rate = complex(*motion.velocity[:2]), abs(motion.velocity[2])
    ranges, speed = np.abs(after.centre - scan.rays.origin), np.abs(velocity)
    place_error = np.sqrt(2 * after.position_variance + after.bias[:, 0, 0] + after.bias[:, 1, 1])
    slack = place_error - least_speed * TRACE_TIMES[1] * np.expm1(-after.age / TRACE_TIMES[1])
    x_variance, y_variance, yaw_variance = motion.covariance.diagonal()
    # If much else seems to move without being sure of it, it is the pose that does.
    doubtful = traces[:, 0, 3] / (1 + 16 * traces[:, 0, 0] ** 2)
    # So it is if all else travels, and it is not if much else stays where it was.
    settled = traces[:, 0, 3] * np.minimum(after.age, 1)
    resting = settled / (1 + (speed / RESTING_SPEED) ** 4)
    travelling = settled - resting
    scales = [
        speed,
        speed / (least_speed + np.sqrt(after.velocity_variance)),
        np.abs(travel) / slack,
        np.abs(way) / (after.mean[:, SIZE.start] + place_error),
        np.maximum((travel * velocity.conj()).real, 0) / (slack * (speed + least_speed) + 1e-9),
        detected * np.abs(said.velocity) / (said.velocity_error + least_speed + 1e-9),
        np.abs(said.velocity - velocity) * detected,
        10 * place_error,
        ranges / 3,
        # The rays of a sensor that drives or turns stray, and the more the farther they go.
        ranges * (min(abs(own), 1) / 3),
        ranges * turn_rate,
        20 * np.sqrt(x_variance + y_variance + yaw_variance * ranges**2),
        *(each.sum() - each for each in (doubtful, resting, travelling)),
        # What keeps pace may be a companion, a part of the robot or a ring on the ground.
        np.abs(velocity - own),
        # A track that leaps after it was lost may have landed on something else.
        np.abs(after.lag),
        np.abs(after.centre - prior.centre) / after.mean[:, SIZE.start] * 3,
        5 * np.maximum(prior.unseen - period, 0),
        np.minimum(after.age, 3),
        np.abs(way),
        100 * clutter,
        *after.mean[:, SIZE].T,
    ]
    overall = 0.5 * math.log(min(max(period / LOOK_TIME, 0.25), 10)), motion.sees_nothing_static
    plain = [*look, visible, after.existence, *np.outer(overall, np.ones(len(after)))]
    cues = np.concatenate(
        [np.log1p(scales), plain, after.classes.T, traces.reshape(-1, COUNT - FIRST_TRACE).T]
    )
    return after.replaced(traces=traces, anchor=anchor), cues.T
