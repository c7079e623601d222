"""Find the small motion that lays a scan's features on the static map."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, sum_by
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.features import Features
from trwbp_tracker.odometry.observability import FEWEST_MATCHED, UNAIDED, Caution, Fit, jacobian

# Cells to either side of a feature, along its normal, in which its surface is looked for.
REACH = 4
# Each round divides the variance of the starting pose by this, down to the features' own.
ROUNDS, NARROWING = 4, 6.0
# A feature counts half at this likelihood, against that of a perfect fit to a usual cell.
OUTLIER = 0.2
# The matched features must surround the sensor (their spread against their range), or spread
# over more cells than one vehicle does. Otherwise it may be they that move.
SURROUNDING, WIDER_THAN_A_VEHICLE = 0.6, 20.0
# The information follows the residuals, down to this share of the features' variance, since a
# simulator's may be zero.
LEAST_MISFIT = 0.3

# In cells, along a feature's normal and across it.
_LINE = np.arange(-REACH, REACH + 1)[:, None]
_BAND = (_LINE + 1j * np.arange(-1, 2)).reshape(-1, 1)


@dataclass(frozen=True)
class Match:
    """shift: (3,) x, y and a turn about the sensor, that lay the scan on the map.

    information: (3, 3) of `shift`; zero along degenerate directions.
    pinning: (3, 3) information along only those directions.
    directions: how many of the three were measured.
    support: the share of the features that lie on the map, in the direction where it is least.
    score: how many lie on it.  misfit: the mean square of their distances, in their deviations.
    """

    shift: Floats
    information: Floats
    pinning: Floats
    directions: int
    support: float
    score: float
    misfit: float

    @classmethod
    def none(cls) -> "Match":
        return cls(np.zeros(3), np.zeros((3, 3)), np.zeros((3, 3)), 0, 0.0, 0.0, 1.0)


def match(
    features: Features,
    origin: complex,
    static_map: StaticMap,
    start: Floats,
    covariance: Floats,
    caution: Caution = UNAIDED,
    is_sparse: bool = True,
) -> Match:
    """Refine the shift `start` (3,), whose error has the `covariance` (3, 3).

    This is expectation-maximisation of point-to-line distances: each feature is shared among the
    map's cells along its normal, and the class of outliers.

    is_sparse: the map is of one scan or a few, so the cells beside the normal are needed too.
    """
    size, count, turn = static_map.cell_size, len(features), cmath.exp(1j * start[2])
    offsets, normals = turn * features.offset, turn * features.normal
    places = offsets + (origin + complex(start[0], start[1]))
    found, rows = static_map.rows_at(places + size * normals * (_BAND if is_sparse else _LINE))
    if not len(found):
        return Match.none()
    cells = static_map.cells
    pairs = _candidates(found, rows, places, normals, cells.position, cells.log_odds, size)
    feature, distances, static, prior = pairs

    slopes = jacobian(offsets, normals)
    unsure = np.minimum(((covariance @ slopes) * slopes).sum(0), (0.5 * REACH * size) ** 2)
    # Only holds the directions that no feature does.
    damping = np.array([1, 1, np.vdot(offsets, offsets).real / count]) / (REACH * size) ** 2
    shift, likelihoods, total, weights = _aligned(
        feature, distances, prior, slopes, features.variance, unsure, damping
    )
    scale = 1 / (total + OUTLIER)
    inliers = total * scale
    score = float(inliers.sum())
    if score < FEWEST_MATCHED or not _is_wide(offsets, inliers / score, size):
        return Match.none()
    held = sum_by(feature, likelihoods * static, count) / (total + 1e-12)
    known, trusted = Fit(features, offsets, normals, inliers, size, caution).judged(held)
    score = float(inliers @ trusted)
    if known is None or score < FEWEST_MATCHED:
        return Match.none()
    left = distances - (shift @ slopes).take(feature)
    if not trusted.all():
        pulls = sum_by(feature, likelihoods * left, count)
        shift += _step(slopes, weights * trusted, total, pulls, damping, shift)
    squares = sum_by(feature, likelihoods * left * left, count)
    misfit = float(squares @ (trusted * scale / features.variance)) / score
    information = known.information / max(misfit, LEAST_MISFIT)
    return Match(
        start + shift, information, known.pinning, known.directions, known.support, score, misfit
    )


@kernel
def _candidates(
    found: Integers,
    rows: Integers,
    places: Complexes,
    normals: Complexes,
    position: Complexes,
    log_odds: Floats,
    size: float,
) -> tuple[Integers, Floats, Floats, Floats]:
    """For P pairs of a feature and one of the map's `rows`, as `StaticMap.rows_at` `found` them.

    Returns (P,) the feature, the metres along its normal, the probability that the cell is static,
    and the prior weight of the pair.
    """
    feature = found % len(places)
    apart = (position.take(rows) - places.take(feature)) * normals.take(feature).conj()
    static = 1 / (1 + np.exp(-log_odds.take(rows)))
    # Squared, so that the trail of a mover that is not known yet counts for little.
    prior = static**2
    prior *= np.exp(-0.5 * (apart.imag / size) ** 2) * (len(prior) / prior.sum())
    return feature, apart.real.copy(), static, prior


@kernel
def _aligned(
    feature: Integers,
    distances: Floats,
    prior: Floats,
    slopes: Floats,
    variance: Floats,
    unsure: Floats,
    damping: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """The shift (3,), each pair's likelihood (P,), and each feature's sum of those and weight (F,).

    unsure: (F,) m^2 that the error of the starting pose adds to each feature's `variance`.
    """
    shift, count = np.zeros(3), len(variance)
    for done in range(ROUNDS):
        precision = 1 / (variance + unsure / NARROWING**done)
        left = distances - (shift @ slopes).take(feature)
        likelihoods = prior * np.exp(left * left * (-0.5 * precision).take(feature))
        total = sum_by(feature, likelihoods, count)
        weights, pulls = precision / (total + OUTLIER), sum_by(feature, likelihoods * left, count)
        shift += _step(slopes, weights, total, pulls, damping, shift)
    return shift, likelihoods, total, weights


def _step(
    slopes: Floats, weights: Floats, total: Floats, pulls: Floats, damping: Floats, shift: Floats
) -> Floats:
    """One Gauss-Newton step from `shift`."""
    weighted = slopes * weights
    normal = (weighted * total) @ slopes.T + np.diag(damping)
    return np.linalg.solve(normal, weighted @ pulls - damping * shift)


def _is_wide(offsets: Complexes, shares: Floats, cell_size: float) -> bool:
    mean_square = shares @ (offsets.real**2 + offsets.imag**2)
    spread = math.sqrt(max(mean_square - abs(shares @ offsets) ** 2, 0))
    return spread > min(SURROUNDING * math.sqrt(mean_square), WIDER_THAN_A_VEHICLE * cell_size)
