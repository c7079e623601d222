"""The update of motion and size by the edges of an outline."""

import numpy as np

from trwbp_tracker.arrays import Floats, as_columns, as_complex
from trwbp_tracker.filter.matrices import symmetric
from trwbp_tracker.model.boxes import SIDES, edge_levers, edge_matrix, edge_variances
from trwbp_tracker.model.kinds import PERSON
from trwbp_tracker.model.outline import Outline
from trwbp_tracker.model.targets import SIZE, Targets
from trwbp_tracker.parameters.config import Config

# Squared deviations at which an edge is as likely to have jumped as to have moved. It jumps when
# another part of the object comes into view, or is taken for it.
JUMP = 9.0
# Seconds over which unseen parts are forgotten: of scenery, which may never have had them, and of
# a mover.
PARTS_MEMORY = 0.2, 10.0
# In person widths: how far the centre lies behind the points.
BODY_DEPTH = 0.15
# Metres by which a person may go on unseen: beyond any edge, and into a shadow.
BODY_SLACK, BODY_SHADOW = 0.3, 0.5
# Seconds over which the error of the prediction is averaged.
LAG_TIME = 0.25
_LARGEST = JUMP**0.5
_OUTWARD = np.tile(SIDES, 2)
_IDENTITY = np.eye(4)


def updated(
    prior: Targets, outline: Outline, sensor: complex, config: Config
) -> tuple[Targets, Floats]:
    """K objects with these outlines, and (K,) the probability that an edge of each jumped."""
    noise = 0.5 * config.filter.measurement_noise**2 + 0.25 * prior.wobble**2
    girth = np.maximum(outline.spans, prior.mean[:, SIZE]).sum(1)
    noise += (outline.coarseness * girth) ** 2
    moving, (of_scenery, of_mover) = prior.moving, PARTS_MEMORY
    fading = 1 - np.exp(-prior.unseen * ((1 - moving) / of_scenery + moving / of_mover))
    matrix = edge_matrix(outline.axis)
    lever = edge_levers(matrix)
    covariance = _turned(prior.covariance, outline.axis * prior.axis.conj())
    residual = outline.edges - 0.5 * _OUTWARD * prior.mean[:, SIZE].repeat(2, 1)
    variance = noise[:, None] + np.minimum(outline.slack, prior.slack[:, None]) ** 2
    # A person has no edges to speak of, so the mean of the points places all four.
    roundness = prior.kinds[:, PERSON, None]
    depth = (
        BODY_DEPTH * config.objects.person_width * np.exp(1j * np.angle(outline.centroid - sensor))
    )
    middle = as_columns((outline.centroid + depth - prior.centre) * outline.axis.conj())
    residual += roundness * (middle - _paired(residual)).repeat(2, 1)
    # A shadow that cuts a part off moves that mean.
    cut_off = np.maximum(prior.mean[:, SIZE] - outline.spans, 0) * (
        _paired(outline.slack) > prior.slack[:, None]
    )
    as_person = _paired(np.minimum(variance, noise[:, None] + BODY_SLACK**2))
    as_person += np.minimum(cut_off, BODY_SHADOW) ** 2
    variance += roundness * (as_person.repeat(2, 1) - variance)
    # An outline that is wider than anything can be has taken in a neighbour, and says nothing.
    widest = config.objects.max_size[1]
    is_across = prior.usual_size < 0.5 * prior.usual_size[:, ::-1]
    widens = is_across & (outline.spans > widest) & (prior.mean[:, SIZE] <= widest)
    is_mixed = (widens[:, 0] | widens[:, 1]) & (prior.id > 0)
    residual[is_mixed], variance[is_mixed] = 0, widest**2
    expected = edge_variances(matrix, covariance) + variance
    error = _paired(residual / expected) * np.sqrt(2 / _paired(1 / expected))
    error = as_complex(np.minimum(np.maximum(error, -_LARGEST), _LARGEST)) * outline.axis
    lag = prior.lag + (1 - np.exp(-prior.unseen / LAG_TIME)) * (error - prior.lag)
    surprise = residual**2 / (expected + prior.wobble[:, None] ** 2)
    surprise /= surprise + JUMP
    jump = (residual * surprise) ** 2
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
    posterior = prior.replaced(mean=mean, covariance=covariance, axis=outline.axis, lag=lag)
    return posterior, surprise.max(1)


def _paired(values: Floats) -> Floats:
    """(K, 2) the means over opposite edges."""
    return 0.5 * (values[:, ::2] + values[:, 1::2])


def _turned(covariance: Floats, turn: Floats) -> Floats:
    """What is unsure about a box turns with it."""
    # As complex numbers, the pairs of columns of a matrix turn in one product.
    turns = np.ones((len(turn), 1, 4), complex)
    turns[:, 0, :3] = turn[:, None]
    for _ in range(2):
        pairs = np.ascontiguousarray(covariance).view(complex)
        covariance = (pairs * turns).view(float).swapaxes(1, 2)
    return covariance
