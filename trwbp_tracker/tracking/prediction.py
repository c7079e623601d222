"""Move the objects on in time, and say how likely the sensor is to see each of them."""

import math

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.filter.matrices import from_axes
from trwbp_tracker.filter.prediction import forgotten
from trwbp_tracker.filter.recursion import ALMOST_CERTAIN
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.targets import ACCELERATION, SIZE, STATE_SIZE, Targets

# For each of CLASSES, the multiples of `filter.process_noise` that come as sudden changes of
# velocity, and as accelerations that last (per second squared).
SUDDEN_NOISE = np.array([0.15, 0.08, 0.05, 0.03])
LASTING_NOISE = np.array([0.8, 0.1, 0.5, 2.0])
# Seconds for which braking or a turn lasts, and for which one is trusted out of sight.
MANOEUVRE_TIME, UNSEEN_MANOEUVRE_TIME = 4.0, 0.4
# How much the process noise grows with a lag of one deviation, which shows a manoeuvre.
ALARM = 20.0
# The share of its length and width by which a size becomes less sure in a second.
SIZE_DRIFT = 0.05
# Detections that an expected count, and an expected scatter, are worth at most. Both change at
# once when something comes between the object and the sensor.
RATE_WORTH, EXTENT_WORTH = 12.0, 30.0
# An object's votes usually fill an ellipse of this share of its size, which grows by this share of
# the error that they expect. That prior is worth so many votes, and keeps one object from spreading
# over two people.
VOTE_SPREAD, BIAS_SPREAD, USUAL_EXTENT_WORTH = 0.55, 0.6, 60.0
# Where rays are asked whether they reach an object: in half lengths from its centre, and as a
# share of its height.
PROBES, PROBE_HEIGHT = np.array([[-0.7], [0], [0.7]]), 0.7
# The share of a hidden object that may show all the same, since its place is unsure.
LEAST_VISIBLE = 0.02
# Seconds for which the cause of a miss lasts, so that misses in quick succession count as one.
MISS_TIME = 0.4


def predicted(targets: Targets, dt: float, config: Config) -> Targets:
    """Singer's model, in which the acceleration turns with the velocity."""
    model, turn = config.filter, targets.turn_rate * dt
    is_seen = targets.unseen == 0
    kept = np.exp(-dt / np.where(is_seen, MANOEUVRE_TIME, UNSEEN_MANOEUVRE_TIME))
    transition = np.eye(STATE_SIZE) + dt * _STEP + dt * dt / 2 * _TWO_STEPS
    transition = transition[None].repeat(len(targets), 0)
    cos, sin = kept * np.cos(turn), kept * np.sin(turn)
    transition[:, ACCELERATION, ACCELERATION] = np.array([[cos, sin], [-sin, cos]]).T

    agility = model.process_noise * (1 + ALARM * is_seen * np.abs(targets.lag) ** 2)
    strengths = targets.classes @ np.array([SUDDEN_NOISE, LASTING_NOISE]).T * agility[:, None]
    noise = (strengths @ (_NOISE_SHARES * dt**_NOISE_POWERS)).reshape(-1, STATE_SIZE, STATE_SIZE)
    noise[:, [6, 7], [6, 7]] = (SIZE_DRIFT * targets.mean[:, SIZE]) ** 2 * dt
    existence, rate_weight, extent_weight = forgotten(targets, dt, model)
    extent_weight = np.minimum(extent_weight, EXTENT_WORTH)
    usual = usual_extent(targets.mean[:, SIZE], targets.axis, targets.bias)
    learned = extent_weight / (extent_weight + USUAL_EXTENT_WORTH)
    return targets.replaced(
        age=targets.age + dt,
        unseen=targets.unseen + dt,
        existence=existence,
        rate_weight=np.minimum(rate_weight, RATE_WORTH / targets.rate),
        extent=usual + learned[:, None, None] * (targets.extent - usual),
        extent_weight=extent_weight + USUAL_EXTENT_WORTH,
        mean=(transition @ targets.mean[:, :, None])[:, :, 0],
        covariance=transition @ targets.covariance @ transition.swapaxes(1, 2) + noise,
    )


def usual_extent(sizes: Floats, axis: Complexes, bias: Floats) -> Floats:
    """(N, 2, 2) the ellipse that the votes of a box fill."""
    return from_axes((0.5 * VOTE_SPREAD * sizes) ** 2, 0.5 * np.angle(axis)) + BIAS_SPREAD * bias


def visible_share(targets: Targets, scan: Detected) -> Floats:
    """(N,) of each object, that the rays could reach."""
    rays, half = scan.rays, 0.5 * targets.mean[:, SIZE]
    places = targets.centre + PROBES * (targets.direction * half[:, 0])
    distances, reach = rays.reach_towards(
        places, targets.heights @ (1 - PROBE_HEIGHT, PROBE_HEIGHT)
    )
    in_view = reach > distances - np.hypot(half[:, 0], half[:, 1]) - rays.margin
    return np.maximum((in_view & (reach > 0)).sum(0) / len(PROBES), LEAST_VISIBLE)


def detection_probability(
    targets: Targets, visible: Floats, scan: Detected, config: Config
) -> Floats:
    """(N,) p_D times the `visible` share, and less for an object that has just been missed."""
    was_missed = targets.unseen > 1.5 * scan.period
    looks = np.where(was_missed, min((scan.period or math.inf) / MISS_TIME, 1), 1)
    return 1 - (1 - min(config.filter.detection_probability, ALMOST_CERTAIN) * visible) ** looks


def _per_axis(block: Floats) -> Floats:
    """(8, 8) from a matrix (3, 3) over position, velocity and acceleration."""
    return np.pad(np.kron(block, np.eye(2)), (0, 2))


_STEP, _TWO_STEPS = _per_axis(np.eye(3, k=1)), _per_axis(np.eye(3, k=2))
# White acceleration and white jerk, integrated over dt: each entry is a share times a power of dt.
_NOISE_SHARES = np.array(
    [
        _per_axis(np.array([[1 / 3, 1 / 2, 0], [1 / 2, 1, 0], [0, 0, 0]])).ravel(),
        _per_axis(1 / np.array([[20, 8, 6], [8, 3, 2], [6, 2, 1]])).ravel(),
    ]
)
_NOISE_POWERS = np.array(
    [_per_axis(np.maximum(top - np.add.outer(range(3), range(3)), 0)).ravel() for top in (3, 5)]
)
