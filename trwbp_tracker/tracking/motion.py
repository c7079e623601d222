"""The motion model of a box: Singer's, in which the acceleration turns with the velocity."""

from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats
from trwbp_tracker.filter.matrices import from_axes
from trwbp_tracker.filter.prediction import predict
from trwbp_tracker.parameters.tracking import FilterParameters
from trwbp_tracker.tracking.targets import ACCELERATION, NOISE, SIZE, STATE_SIZE, STATIC, Targets

# For each of CLASSES, the multiples of `filter.process_noise` that come as sudden changes of
# velocity, and as accelerations that last (per second squared).
AGILITY = np.array([[0.15, 0.8], [0.08, 0.1], [0.05, 0.5], [0.03, 2.0]])
# Seconds for which braking or a turn lasts.
MANOEUVRE_TIME = 4.0
# Seconds for which the cause of a miss or of a false sighting lasts, and for which a manoeuvre is
# trusted out of sight.
PASSING_TIME = 0.4
# How much the process noise grows with a lag of one deviation, which shows a manoeuvre.
ALARM = 20.0
# The share of its length and width by which a size becomes less sure in a second.
SIZE_DRIFT = 0.05
# Votes that an expected count is worth at most. It changes at once when something hides the object.
RATE_WORTH = 12.0
# An object's votes usually fill an ellipse of this share of its size, widened by the error that
# they expect. That prior is worth so many votes, and keeps one object off two people.
VOTE_SPREAD, EXTENT_WORTH = 0.55, 60.0


def predicted(targets: Targets, dt: float, parameters: FilterParameters) -> Targets:
    after = predict(targets, dt, parameters, partial(_manoeuvring, targets))
    # Noise and scenery are objects only while the detector takes them for one.
    is_passing = targets.modes[:, NOISE] + targets.modes[:, STATIC]
    usual = usual_extent(targets.mean[:, SIZE], targets.axis, targets.bias)
    weight = np.minimum(after.extent_weight, EXTENT_WORTH / 2)
    learned = weight / (weight + EXTENT_WORTH)
    return after.replaced(
        unseen=targets.unseen + dt,
        existence=after.existence * np.exp(is_passing * (-dt / PASSING_TIME)),
        rate_weight=np.minimum(after.rate_weight, RATE_WORTH / targets.rate),
        extent=usual + learned[:, None, None] * (targets.extent - usual),
        extent_weight=weight + EXTENT_WORTH,
    )


def usual_extent(sizes: Floats, axis: Complexes, bias: Floats) -> Floats:
    """(N, 2, 2) the ellipse that the votes of a box fill."""
    return from_axes((0.5 * VOTE_SPREAD * sizes) ** 2, 0.5 * np.angle(axis)) + VOTE_SPREAD * bias


def _manoeuvring(targets: Targets, dt: float, process_noise: float) -> tuple[Floats, Floats]:
    is_seen = targets.unseen == 0
    lasting = np.where(is_seen, MANOEUVRE_TIME, PASSING_TIME)
    turn = np.exp(dt * (1j * targets.turn_rate - 1 / lasting))
    transition = (_STILL + dt * _STEP + dt * dt / 2 * _TWO_STEPS).repeat(len(targets), 0)
    transition[:, ACCELERATION, ACCELERATION] = np.array(
        [[turn.real, turn.imag], [-turn.imag, turn.real]]
    ).T
    alarm = process_noise * (1 + ALARM * is_seen * np.abs(targets.lag) ** 2)
    strengths = targets.classes @ AGILITY * alarm[:, None]
    noise = strengths @ (_NOISE_SHARES * dt**_NOISE_POWERS)
    noise[:, _SIZE_VARIANCES] = targets.mean[:, SIZE] ** 2 * (SIZE_DRIFT**2 * dt)
    return transition, noise.reshape(-1, STATE_SIZE, STATE_SIZE)


def _per_axis(block: Floats) -> Floats:
    """(8, 8) from a matrix (3, 3) over position, velocity and acceleration."""
    return np.pad(np.kron(block, np.eye(2)), (0, 2))


_STILL, _SIZE_VARIANCES = np.eye(STATE_SIZE)[None], slice(SIZE.start * 9, None, 9)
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
