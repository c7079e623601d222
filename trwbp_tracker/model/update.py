"""The update of motion and size by the edges of an outline."""

from dataclasses import replace

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.filter.matrices import symmetric
from trwbp_tracker.model.boxes import SIDES, edge_matrix, edge_variances
from trwbp_tracker.model.outline import Outline
from trwbp_tracker.model.targets import SIZE, Targets

# Squared deviations at which an edge is as likely to have jumped as to have moved. It jumps when
# another part of the object comes into view, or is taken for it.
JUMP = 9.0
_OUTWARD = np.tile(SIDES, 2)
_IDENTITY = np.eye(4)


def updated(
    prior: Targets, outline: Outline, noise: Floats, unseen: Floats, fading: Floats
) -> Targets:
    """K objects, given that each was detected with this outline.

    noise: (K,) m^2 of an edge in plain view.  unseen: (K,) m, the slack of one that is not.
    fading: (K,) the share that is forgotten of the parts that were not seen again.
    """
    matrix = edge_matrix(outline.axis)
    # How the state changes when one edge moves alone.
    lever = 0.5 * matrix
    lever[:, :, SIZE] *= 4
    covariance = _turned(prior.covariance, outline.axis * prior.axis.conj())
    residual = outline.edges - 0.5 * _OUTWARD * prior.mean[:, SIZE].repeat(2, 1)
    variance = noise[:, None] + np.minimum(outline.slack, unseen[:, None]) ** 2
    surprise = residual**2 / (edge_variances(matrix, covariance) + variance)
    jump = residual**2 * (surprise / (surprise + JUMP)) ** 2
    covariance = covariance + lever.swapaxes(1, 2) * jump[:, None] @ lever

    cross = matrix @ covariance
    gain = np.linalg.solve(cross @ matrix.swapaxes(1, 2) + variance[:, None] * _IDENTITY, cross)
    shift = (residual[:, None] @ gain)[:, 0]
    # However poorly an edge is seen, the object reaches at least as far as its detections.
    beyond = (residual - (matrix @ shift[:, :, None])[:, :, 0]) * _OUTWARD
    unsure = 1 - noise[:, None] / variance
    growth = beyond * np.where(beyond > 0, 1, fading[:, None]) * unsure * _OUTWARD
    mean = prior.mean + shift + (growth[:, None] @ lever)[:, 0]
    covariance = symmetric(covariance - cross.swapaxes(1, 2) @ gain)
    return replace(prior, mean=mean, covariance=covariance, axis=outline.axis)


def _turned(covariance: Floats, turn: Floats) -> Floats:
    """What is unsure about a box turns with it."""
    rotation = np.zeros_like(covariance)
    rotation[:, 6, 6] = rotation[:, 7, 7] = 1
    for x in (0, 2, 4):
        rotation[:, x, x] = rotation[:, x + 1, x + 1] = turn.real
        rotation[:, x + 1, x], rotation[:, x, x + 1] = turn.imag, -turn.imag
    return rotation @ covariance @ rotation.swapaxes(1, 2)
