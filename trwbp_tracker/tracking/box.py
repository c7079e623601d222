"""The measurement model of a box: its edges, velocity and size from the votes, and its outline."""

import numpy as np

from trwbp_tracker.common.arrays import Floats, as_columns
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.detection.votes import EDGE_SHARPNESS
from trwbp_tracker.filter.kalman import Observation
from trwbp_tracker.filter.recursion import Claims
from trwbp_tracker.tracking.consensus import Consensus
from trwbp_tracker.tracking.outline import Outline, outline_of
from trwbp_tracker.tracking.targets import POSITION, SIZE, STATE_SIZE, Targets

# Seconds after which the network's errors are new. Quicker scans each count for less.
LOOK_TIME = 0.1
# The errors of edges, velocities and sizes are taken as these multiples of what the network
# expects, since they last for several looks.
CAUTION = np.array([1.5, 3.0, 4.0]).repeat(2)
# m/s of error that a velocity always has, from the sensor's own.
LEAST_VELOCITY_ERROR = 0.1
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
_EDGES, _SIDES, _SIGNS = slice(0, 2), slice(6, 10), np.array([[1], [-1], [1], [-1]])
_ROWS = np.zeros((1, 10, STATE_SIZE))
_ROWS[0, range(2, 10), [2, 3, 6, 7, 6, 6, 7, 7]] = 1, 1, 1, 1, 0.5, 0.5, 0.5, 0.5


def box(prior: Targets, claims: Claims, said: Consensus, scan: Detected) -> Observation:
    """A vote for the centre of a half-seen car is only as good as the guess at its length.

    So what the votes measure is the place of the edges that face the sensor: the centre less half
    their size.
    """
    direction, size = prior.direction, prior.mean[:, SIZE]
    to_object = as_columns(direction[:, None] * (1, 1j)).reshape(-1, 2, 2)
    sight = (prior.centre - scan.rays.origin) * direction.conj()
    facing = 0.5 * np.tanh(EDGE_SHARPNESS * as_columns(sight / (np.abs(sight) + 1e-9)))
    rows = _ROWS.repeat(len(prior), 0)
    rows[:, _EDGES, POSITION], rows[:, 0, 6], rows[:, 1, 7] = to_object, *-facing.T

    centre, centre_noise = claims.belief.measured_centre
    excess = said.size - size
    edges = (to_object @ centre[:, :, None])[:, :, 0] - facing * excess
    innovations = [edges, as_columns(said.velocity - prior.velocity), excess]
    velocity_error = said.velocity_error[:, None] + LEAST_VELOCITY_ERROR
    errors = np.concatenate([said.edge_error, velocity_error, velocity_error, said.size_error], 1)
    variances, widening = (CAUTION * errors) ** 2, np.zeros(())
    if outline := outline_of(prior, claims, scan):
        rows[:, _SIDES, POSITION] = to_object.repeat(2, 1) * _SIGNS
        sides, side_variances, growth = _sides(prior, outline, said.count, facing)
        innovations.append(sides)
        variances = np.concatenate([variances, side_variances], 1)
        # An object that is seen to be larger than its box may have grown at either end.
        outwards = rows[:, _SIDES] * (0.5, 0.5, 0, 0, 0, 0, 2, 2)
        widening = outwards.swapaxes(1, 2) @ (outwards * growth[:, :, None] ** 2)

    count, looks = variances.shape[1], min(scan.period / LOOK_TIME, 1) or 1
    # An object without votes has no errors to expect, and measures nothing.
    variances = (variances + 1e-6) / looks + _UNMEASURED * (said.count[:, None] < 1e-3)
    noise = variances[:, :, None] * np.eye(count)
    noise[:, _EDGES, _EDGES] += to_object @ centre_noise @ to_object.swapaxes(1, 2)
    return Observation(rows[:, :count], np.concatenate(innovations, 1), noise, widening, OUTLIER)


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
