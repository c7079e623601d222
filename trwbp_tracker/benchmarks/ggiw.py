"""The paper's single-object model on dense arrays, for the floor and the speed reference.

It shares no code with the tracker's filter, so that a change there cannot move its yardsticks.
"""

from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Table
from trwbp_tracker.simulation import paper
from trwbp_tracker.tracks import Tracks

NOISE = paper.NOISE_VARIANCE * np.eye(2)
MEAN_EXTENT = np.diag(np.square(paper.MEAN_SEMI_AXES))

_SURVIVAL = 0.99
_RATE_FORGETTING = 1.1
_EXTENT_KEPT = np.exp(-paper.PERIOD / 50)
_TRANSITION = np.eye(4) + paper.PERIOD * np.eye(4, k=2)
_PUSH = paper.ACCELERATION_SIGMA * np.kron([[paper.PERIOD**2 / 2], [paper.PERIOD]], np.eye(2))


@dataclass
class Densities(Table):
    """N objects. mean, covariance: of x, y, vx, vy.  scale: (N, 2, 2) the paper's V."""

    id: Integers
    existence: Floats
    alpha: Floats
    beta: Floats
    mean: Floats
    covariance: Floats
    nu: Floats
    scale: Floats


def born(ids: Integers, centres: Floats, existence: float) -> Densities:
    """The paper's prior for new objects at `centres` (N, 2)."""
    each = np.ones(len(centres))
    return Densities(
        id=ids,
        existence=existence * each,
        alpha=100 * each,
        beta=10 * each,
        mean=np.hstack([centres, np.zeros_like(centres)]),
        covariance=np.diag([100.0, 100, 25, 25]) * each[:, None, None],
        nu=paper.EXTENT_DEGREES * each,
        scale=(paper.EXTENT_DEGREES - 6) * MEAN_EXTENT * each[:, None, None],
    )


def predicted(objects: Densities) -> Densities:
    return Densities(
        id=objects.id,
        existence=_SURVIVAL * objects.existence,
        alpha=objects.alpha / _RATE_FORGETTING,
        beta=objects.beta / _RATE_FORGETTING,
        mean=objects.mean @ _TRANSITION.T,
        covariance=_TRANSITION @ objects.covariance @ _TRANSITION.T + _PUSH @ _PUSH.T,
        nu=6 + _EXTENT_KEPT * (objects.nu - 6),
        scale=_EXTENT_KEPT * objects.scale,
    )


def updated(prior: Densities, shares: Floats, points: Floats, iterations: int) -> Densities:
    """The mean-field iterations, with a source for each object and point. shares: (N, M)."""
    total = shares.sum(axis=1)
    count = total[:, None, None]
    mean, covariance, nu, scale = prior.mean, prior.covariance, prior.nu, prior.scale
    prior_information = np.linalg.inv(prior.covariance)
    centroid = shares @ points / np.maximum(total, 1e-300)[:, None]
    coordinates, weights = np.ascontiguousarray(points.T), shares[:, None, :]
    for _ in range(iterations):
        source_spread = paper.SOURCE_SCALE * scale / (nu - 3)[:, None, None]
        precision = inverse(source_spread + NOISE)
        information = prior_information.copy()
        information[:, :2, :2] += count * precision
        covariance = np.linalg.inv(information)
        pull = count * precision @ (centroid - prior.mean[:, :2])[:, :, None]
        mean = prior.mean + (covariance[:, :, :2] @ pull)[:, :, 0]
        gain = source_spread @ precision
        sources = gain @ (coordinates - mean[:, :2, None])
        scatter = (weights * sources) @ sources.transpose(0, 2, 1)
        scatter += count * (gain @ covariance[:, :2, :2] @ gain + gain @ NOISE)
        nu, scale = prior.nu + total, prior.scale + scatter / paper.SOURCE_SCALE
    return replace(
        prior,
        alpha=prior.alpha + total,
        beta=prior.beta - np.expm1(-total),
        mean=mean,
        covariance=covariance,
        nu=nu,
        scale=scale,
    )


def inverse(matrices: Floats) -> Floats:
    """Of symmetric (N, 2, 2) matrices."""
    adjugates = matrices[:, ::-1, ::-1] * [[1, -1], [-1, 1]]
    return adjugates / determinant(matrices)[:, None, None]


def determinant(matrices: Floats) -> Floats:
    return matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0]


def as_tracks(objects: Densities) -> Tracks:
    squares, axes = np.linalg.eigh(objects.scale / (objects.nu - 6)[:, None, None])
    count = len(objects)
    return Tracks(
        ids=objects.id,
        existences=objects.existence,
        states=objects.mean,
        covariances=objects.covariance,
        semi_axes=np.sqrt(squares[:, ::-1]),
        yaws=np.arctan2(axes[:, 1, 1], axes[:, 0, 1]),
        heights=np.zeros((count, 2)),
        rates=objects.alpha / objects.beta,
        ages=np.zeros(count),
        seen=np.ones(count, bool),
    )
