"""Each track's path, given all of its measurements, before and after."""

from dataclasses import replace

import numpy as np

from trwbp_tracker.arrays import Floats, as_complex
from trwbp_tracker.filter.matrices import IDENTITY, symmetric
from trwbp_tracker.smoothing.chain import marginals
from trwbp_tracker.smoothing.rows import Rows

# m^2 and m^2/s^2 added to every step, so that simultaneous scans are not tied infinitely firmly.
_LEAST_NOISE = 1e-7
# Standard deviations that a speed must exceed for its direction to mean anything.
SURE_SPEED = 3.0

_STILL, _DRIFT, _POWERS = np.eye(4), np.eye(4, k=2), np.array([3, 2, 1])
_NOISE_TERMS = np.array([np.diag([1, 1, 0, 0]), _DRIFT + _DRIFT.T, np.diag([0, 0, 1, 1])]).reshape(
    3, 16
)


def transitions(steps: Floats, process_noise: Floats | float) -> tuple[Floats, Floats]:
    """Matrices (N, 4, 4) of constant velocity over `steps` (N,) s, and of their noise."""
    terms = steps[:, None] ** _POWERS / _POWERS * np.reshape(process_noise, (-1, 1))
    noise = (terms @ _NOISE_TERMS).reshape(-1, 4, 4) + _LEAST_NOISE * _STILL
    return _STILL + steps[:, None, None] * _DRIFT, noise


def smoothed(rows: Rows, process_noise: Floats | float, velocity_deviation: float) -> Rows:
    """`rows` with the states and covariances that follow from `measured` and `information`."""
    transition, noise = transitions(rows.steps(), process_noise)
    precision = np.linalg.inv(noise)
    precision[rows.lasts()] = 0
    coupling = -transition.transpose(0, 2, 1) @ precision
    own = -coupling @ transition
    own[1:] += precision[:-1]
    own[:, :2, :2] += rows.information
    own[rows.firsts(), 2:, 2:] += IDENTITY / velocity_deviation**2
    # From each track's start, which keeps full precision at map-sized coordinates.
    origin = rows.spread(rows.measured[rows.firsts()])
    pull = np.zeros((len(rows), 4, 1))
    pull[:, :2] = rows.information @ (rows.measured - origin)[:, :, None]
    means, covariances, _ = marginals(own, coupling, pull)
    states = means[:, :, 0]
    states[:, :2] += origin
    return replace(rows, states=states, covariances=symmetric(covariances))


def speed_variances(rows: Rows) -> Floats:
    return 0.5 * (rows.covariances[:, 2, 2] + rows.covariances[:, 3, 3])


def with_courses(rows: Rows) -> Rows:
    """Headings and turn rates from the velocity. At rest, the nearest motion's heading holds."""
    velocity, variance = as_complex(rows.states[:, 2:]), speed_variances(rows)
    sureness = np.abs(velocity) ** 2 / (SURE_SPEED**2 * variance)
    sure = sureness >= np.minimum(rows.spread(rows.largest(sureness)), 1)
    headings = rows.blended(np.exp(1j * np.angle(velocity)), sure)
    before, after = rows.neighbours()
    turn = np.angle(headings[after] * headings[before].conj())
    span = rows.times[after] - rows.times[before]
    turn_rates = sure * sure[before] * sure[after] * turn / np.where(span > 0, span, np.inf)
    return replace(rows, headings=np.angle(headings), turn_rates=turn_rates)
