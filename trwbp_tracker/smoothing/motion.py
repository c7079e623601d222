"""Each track's path, given all of its measurements, before and after."""

import numpy as np

from trwbp_tracker.common.arrays import Floats, as_complex
from trwbp_tracker.filter.matrices import IDENTITY, symmetric
from trwbp_tracker.smoothing.chain import marginals
from trwbp_tracker.smoothing.rows import Rows

# m^2 and m^2/s^2 added to every step, so that simultaneous scans are not tied infinitely firmly.
_LEAST_NOISE = 1e-7
# 1/m^2 about where a track starts, in case a window holds none of its measurements.
_LEAST_INFORMATION = 1e-8
# Rows beyond which a measurement changes nothing.
_OVERLAP = 300
# Standard deviations that a speed must exceed for its direction to mean anything.
SIGNIFICANT_SPEED = 3.0
# Seconds for which braking or a turn lasts.
MANOEUVRE_TIME = 1.5

_STILL, _DRIFT, _POWERS = np.eye(4), np.eye(4, k=2), np.array([3, 2, 1])
_NOISE_TERMS = np.array([np.diag([1, 1, 0, 0]), _DRIFT + _DRIFT.T, np.diag([0, 0, 1, 1])]).reshape(
    3, 16
)


def transitions(steps: Floats, process_noise: float) -> tuple[Floats, Floats]:
    """Matrices (N, 4, 4) of constant velocity over `steps` (N,) s, and of their noise."""
    terms = steps[:, None] ** _POWERS / _POWERS * process_noise
    noise = (terms @ _NOISE_TERMS).reshape(-1, 4, 4) + _LEAST_NOISE * _STILL
    return _STILL + steps[:, None, None] * _DRIFT, noise


def _with_accelerations(steps: Floats, sudden: float, variance: float) -> tuple[Floats, Floats]:
    """`transitions` (N, 6, 6) of Singer's model, for steps far shorter than a manoeuvre.

    variance: of the acceleration.
    """
    powers, dt = np.add.outer([2, 1, 0], [2, 1, 0]) + 1, steps[:, None, None]
    jerk = 2 * variance / MANOEUVRE_TIME * dt**powers / powers
    noise = np.kron(jerk / np.outer([2, 1, 1], [2, 1, 1]), IDENTITY) + _LEAST_NOISE * np.eye(6)
    transition = np.kron(dt ** np.array([2, 1, 0]) * [0.5, 1, 1], IDENTITY).transpose(0, 2, 1)
    transition[:, 4:] *= np.exp(-dt / MANOEUVRE_TIME)
    transition = np.concatenate([np.zeros((len(steps), 6, 4)), transition], 2)
    transition[:, :4, :4], plain_noise = transitions(steps, sudden)
    noise[:, :4, :4] += plain_noise
    return transition, noise


def smoothed(
    rows: Rows,
    process_noise: float,
    velocity_deviation: float,
    acceleration_variance: float | None = None,
) -> Rows:
    """`rows` with the states and covariances that follow from `measured` and `information`.

    acceleration_variance: m^2/s^4 of accelerations that last, beside the white `process_noise`.
    """
    model = process_noise, velocity_deviation, acceleration_variance
    return rows.windowed(lambda window: _solved(window, *model), _OVERLAP)


def _solved(
    rows: Rows, process_noise: float, velocity_deviation: float, lasting: float | None
) -> dict[str, Floats]:
    firsts = rows.firsts()
    if lasting is None:
        transition, noise = transitions(rows.steps(), process_noise)
    else:
        transition, noise = _with_accelerations(rows.steps(), process_noise, lasting)
    precision = np.linalg.inv(noise)
    precision[rows.lasts()] = 0
    coupling = -transition.transpose(0, 2, 1) @ precision
    own = -coupling @ transition
    own[1:] += precision[:-1]
    own[:, :2, :2] += rows.information
    own[firsts, :2, :2] += _LEAST_INFORMATION * IDENTITY
    own[firsts, 2:4, 2:4] += IDENTITY / velocity_deviation**2
    if lasting is not None:
        own[firsts, 4:, 4:] += IDENTITY / lasting
    # From each track's start, which keeps full precision at map-sized coordinates.
    origin = rows.spread(rows.measured[firsts])
    information_vector = np.zeros((*own.shape[:2], 1))
    information_vector[:, :2] = rows.information @ (rows.measured - origin)[:, :, None]
    means, covariances, _ = marginals(own, coupling, information_vector)
    states = means[:, :4, 0] + np.column_stack([origin, 0 * origin])
    return {"states": states, "covariances": symmetric(covariances[:, :4, :4])}


def speed_variances(rows: Rows) -> Floats:
    traces = (part.covariances[:, 2, 2] + part.covariances[:, 3, 3] for part in rows.parts())
    return 0.5 * np.concatenate(list(traces))


def with_courses(rows: Rows) -> Rows:
    """Headings and turn rates from the velocity. At rest, the nearest motion's heading holds."""
    velocity, variance = as_complex(rows.states[:, 2:]), speed_variances(rows)
    significance = np.abs(velocity) ** 2 / (SIGNIFICANT_SPEED**2 * variance)
    is_moving = significance >= np.minimum(rows.spread(rows.largest(significance)), 1)
    headings = rows.blended(np.exp(1j * np.angle(velocity)), is_moving)
    before, after = rows.neighbours()
    turn = np.angle(headings[after] * headings[before].conj())
    span = rows.times[after] - rows.times[before]
    is_known = is_moving & is_moving[before] & is_moving[after]
    turn_rates = is_known * turn / np.where(span > 0, span, np.inf)
    return rows.replaced(headings=np.angle(headings), turn_rates=turn_rates)
