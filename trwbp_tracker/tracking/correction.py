"""The Kalman update of each object's motion and box, from the mean-field result and its outline."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, as_columns, as_complex
from trwbp_tracker.detection.votes import EDGE_SHARPNESS
from trwbp_tracker.filter.matrices import inverse_and_determinant, symmetric
from trwbp_tracker.filter.recursion import Posterior
from trwbp_tracker.tracking.consensus import Consensus
from trwbp_tracker.tracking.outline import Outline
from trwbp_tracker.tracking.targets import POSITION, SIZE, STATE_SIZE, Targets

# The errors of edges, velocities and sizes are taken as these multiples of what the network
# expects, since they last for several looks.
EDGE_CAUTION, VELOCITY_CAUTION, SIZE_CAUTION = 1.5, 3.0, 4.0
# m/s of error that a velocity always has, from the sensor's own.
LEAST_VELOCITY_ERROR = 0.3
# The error of a side that is in plain view, as a share of the object's length, and of the gap in
# which it may lie.
SIDE_ERROR, GAP_ERROR = 0.015, 0.25
# The share of those errors that a side is spared when it faces the sensor and is full of cells.
FACING_GAIN = 0.8
# Rays also pass where a dark or low part goes on, so a side counts only within this share of the
# size from where it was.
SHRINKING = 0.2
# Deviations of an innovation beyond which its measurement is trusted less.
OUTLIER = 2.5
# m^2, the variance of a measurement that was not made.
_UNMEASURED = 1e6

# The measurements: two edges, the velocity and the size from the votes, and then the four sides.
_COUNT, _EDGES, _VOTED, _SIDES = 10, slice(0, 2), slice(2, 6), slice(6, 10)
_DIAGONAL, _SIGNS = np.arange(_COUNT), np.array([[1], [-1], [1], [-1]])


def corrected(
    prior: Targets,
    posterior: Posterior,
    said: Consensus,
    outline: Outline,
    sensor: complex,
    looks: float,
) -> tuple[Floats, Floats, Complexes]:
    """Shift (N, 8), covariance and the innovation in deviations, given that each was detected.

    A vote for the centre of a half-seen car is only as good as the guess at its length. So what the
    votes measure is the place of the edges that face the sensor: the centre less half their size.

    looks: how much of an independent measurement this scan is worth.
    """
    direction, count, size = prior.direction, len(prior), prior.mean[:, SIZE]
    to_object = as_columns(np.outer(direction, (1, 1j)).ravel()).reshape(count, 2, 2)
    sight = (prior.centre - sensor) * direction.conj()
    facing = 0.5 * np.tanh(EDGE_SHARPNESS * as_columns(sight / (np.abs(sight) + 1e-9)))
    observation = np.zeros((count, _COUNT, STATE_SIZE))
    observation[:, _EDGES, POSITION], observation[:, [0, 1], [6, 7]] = to_object, -facing
    observation[:, [2, 3, 4, 5], [2, 3, 6, 7]] = 1
    observation[:, _SIDES, POSITION] = to_object.repeat(2, 1) * _SIGNS
    observation[:, [6, 7, 8, 9], [6, 6, 7, 7]] = 0.5

    offset, spread = _centre_of_votes(prior, posterior)
    edges = (to_object @ offset[:, :, None])[:, :, 0] - facing * (said.size - size)
    sides, side_variances, growth = _sides(prior, outline, said.count, facing)
    innovation = np.hstack(
        [edges, as_columns(said.velocity - prior.velocity), said.size - size, sides]
    )
    velocity_error = VELOCITY_CAUTION * said.velocity_error + LEAST_VELOCITY_ERROR
    errors = EDGE_CAUTION * said.edge_error, velocity_error, velocity_error
    voted_variances = np.column_stack([*errors, SIZE_CAUTION * said.size_error]) ** 2
    variances = (np.hstack([voted_variances, side_variances]) + 1e-6) / looks

    # An object that is seen to be larger than its box may have grown at either end.
    outwards = observation[:, _SIDES] * (0.5, 0.5, 0, 0, 0, 0, 2, 2)
    covariance = prior.covariance + outwards.swapaxes(1, 2) @ (outwards * growth[:, :, None] ** 2)
    across = covariance @ observation.swapaxes(1, 2)
    total = observation @ across
    total[:, _EDGES, _EDGES] += to_object @ spread @ to_object.swapaxes(1, 2)
    expected = total[:, _DIAGONAL, _DIAGONAL] + variances
    total[:, _DIAGONAL, _DIAGONAL] = np.maximum(expected, innovation**2 / OUTLIER**2)
    gain = np.linalg.solve(total, across.swapaxes(1, 2)).swapaxes(1, 2)
    shift = (gain @ innovation[:, :, None])[:, :, 0]
    after = covariance - gain @ across.swapaxes(1, 2)
    learned = (covariance - after)[:, [2, 3], [2, 3]].sum(1) + 1e-12
    return shift, symmetric(after), as_complex(shift[:, 2:4]) / np.sqrt(0.5 * learned)


def _sides(
    prior: Targets, outline: Outline, count: Floats, facing: Floats
) -> tuple[Floats, Floats, Floats]:
    """(N, 4) the innovation of each side and its variance, and by how much the box is too small."""
    size = prior.mean[:, SIZE].repeat(2, 1)
    is_used = np.isfinite(outline.reach)
    beyond = np.where(is_used, outline.reach - 0.5 * size, 0)
    span = (beyond[:, ::2] + beyond[:, 1::2]).repeat(2, 1)
    is_open = np.isfinite(outline.gap) & (np.maximum(beyond, span) > -SHRINKING * size)
    gap = np.where(is_open, outline.gap, 0)
    sparse = np.minimum(1 + 2 * FACING_GAIN * facing.repeat(2, 1) * _SIGNS.T, 1)
    error = SIDE_ERROR * size[:, :1] + (GAP_ERROR * gap + size / (count[:, None] + 1)) * sparse
    # A side that is hidden still lies beyond the cells, which tells something if they stick out.
    variance = np.where(is_used & (is_open | (beyond > 0)), error**2, _UNMEASURED)
    # Only the length is ever much more than it seemed. Cells far to one side are a neighbour's.
    return beyond, variance, np.maximum(span, 0) * (1, 1, 0, 0)


def _centre_of_votes(prior: Targets, posterior: Posterior) -> tuple[Floats, Floats]:
    """The mean-field posterior divided by its prior: an offset (N, 2), and its covariance."""
    belief = posterior.belief
    after, before = belief.covariance[:, :2, :2], prior.covariance[:, :2, :2] + prior.bias
    # An object without votes has learned nothing, and its message is flat.
    learned = before - after + 1e-6 * before
    lever = before @ inverse_and_determinant(learned)[0]
    return (lever @ belief.shift[:, :2, None])[:, :, 0], symmetric(lever @ after)
