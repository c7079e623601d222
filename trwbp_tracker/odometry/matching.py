"""Find the small motion that lays a scan's features on the static map."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, sum_by
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.features import Features

# Cells to either side of a feature, along its normal, in which its surface is looked for.
REACH = 4
# Each round divides the variance of the starting pose by this, down to the features' own.
ROUNDS, NARROWING = 4, 6.0
# A feature counts half at this likelihood, against that of a perfect fit to a usual cell.
OUTLIER = 0.2
# The kernel is this many of a feature's deviations wide, as real errors have long tails.
KERNEL_WIDTH = 1.5
# Features that must face a direction for it to be measured. A person's legs give fewer.
FEWEST_FACING = 3.0
# Noisy normals seem to face along a bare wall. So many times what noise explains is discounted.
NOISE_DISCOUNT = 2.0
# The matched features must surround the sensor (their spread against their range), or spread
# over more cells than one vehicle does. Otherwise it may be they that move.
SURROUNDING, WIDER_THAN_A_VEHICLE = 0.6, 20.0
# Features beyond this number share their errors with the others, and add no certainty.
INDEPENDENT_FEATURES = 30.0

_PROBES = (np.arange(-REACH, REACH + 1)[:, None] + 1j * np.arange(-1, 2)).reshape(-1, 1)


@dataclass(frozen=True)
class Match:
    """shift: (3,) x, y and a turn about the sensor, that lay the scan on the map.

    information: (3, 3) of `shift`; zero along directions that the scene leaves open.
    directions: how many of the three were measured.
    support: the share of the features that lie on the map, in the direction where it is least.
    score: how many lie on it.
    cells, floors: (P,) cells of the scan, and the z of the ground where the map has their surface.
    """

    shift: Floats
    information: Floats
    directions: int
    support: float
    score: float
    cells: Integers
    floors: Floats

    @classmethod
    def none(cls) -> "Match":
        return cls(np.zeros(3), np.zeros((3, 3)), 0, 0.0, 0.0, np.zeros(0, np.intp), np.zeros(0))


def match(
    features: Features, origin: complex, static_map: StaticMap, start: Floats, spread: Floats
) -> Match:
    """Refine the shift `start` (3,), whose error has the covariance `spread` (3, 3).

    This is expectation-maximisation of point-to-line distances: each feature is shared among the
    map's cells along its normal, and the class of outliers.
    """
    size, count, turn = static_map.cell_size, len(features), cmath.exp(1j * start[2])
    offsets, normals = turn * features.offset, turn * features.normal
    places = offsets + (origin + complex(start[0], start[1]))
    found, rows = static_map.rows_at(places + size * normals * _PROBES)
    if not len(found):
        return Match.none()
    feature = found % count
    apart = (static_map.cells.position.take(rows) - places.take(feature)) / normals.take(feature)
    prior = static_map.cells.probability(rows)
    prior *= np.exp(-0.5 * (apart.imag / size) ** 2) * (prior.sum() / (prior @ prior))
    distances = apart.real.copy()

    slopes = _slopes(offsets, normals)
    unsure = np.minimum(((spread @ slopes) * slopes).sum(0), (0.5 * REACH * size) ** 2)
    own = KERNEL_WIDTH**2 * features.variance
    # Only holds the directions that no feature does.
    damping = np.diag([1, 1, np.vdot(offsets, offsets).real / count]) / (REACH * size) ** 2
    shift = np.zeros(3)
    for _ in range(ROUNDS):
        variances = own + unsure
        unsure /= NARROWING
        left = distances - (shift @ slopes).take(feature)
        likelihoods = prior * np.exp(left * left * (-0.5 / variances).take(feature))
        total = sum_by(feature, likelihoods, count)
        scale = 1 / (total + OUTLIER)
        weighted = slopes * (scale / variances)
        pull = weighted @ sum_by(feature, likelihoods * left, count)
        shift += np.linalg.solve((weighted * total) @ slopes.T + damping, pull - damping @ shift)

    inliers = total * scale
    score = float(inliers.sum())
    if score < FEWEST_FACING or not _is_scenery(offsets, inliers / score, size):
        return Match.none()
    information, directions, support = _information(features, offsets, normals, inliers)
    alike = (likelihoods > 2 * OUTLIER).nonzero()[0]
    pairs = features.cell.take(feature.take(alike)), static_map.cells.floor[rows[alike]]
    return Match(start + shift, information, directions, support, score, *pairs)


def _slopes(offsets: Complexes, directions: Complexes) -> Floats:
    """(3, F) how far a shift in x, y and yaw moves each feature along its direction."""
    return np.array([directions.real, directions.imag, (directions * offsets.conj()).imag])


def _is_scenery(offsets: Complexes, shares: Floats, cell_size: float) -> bool:
    mean_square = shares @ (offsets.real**2 + offsets.imag**2)
    spread = math.sqrt(max(mean_square - abs(shares @ offsets) ** 2, 0))
    return spread > min(SURROUNDING * math.sqrt(mean_square), WIDER_THAN_A_VEHICLE * cell_size)


def _information(
    features: Features, offsets: Complexes, normals: Complexes, inliers: Floats
) -> tuple[Floats, int, float]:
    """The normal equations without the directions that too few features face."""
    across, along = _slopes(offsets, normals), _slopes(offsets, 1j * normals)
    weights, count = inliers / features.variance, inliers.sum()
    facing, sliding = (across * weights) @ across.T, along * weights
    # In these axes each motion moves the features equally far, and `shares` of it is seen.
    root = np.linalg.cholesky(facing + sliding @ along.T)
    whiten = np.linalg.inv(root)
    shares, axes = np.linalg.eigh(whiten @ facing @ whiten.T)
    motions = axes.T @ whiten
    noise = (motions @ along) ** 2 @ (weights * features.normal_variance)
    floor = NOISE_DISCOUNT * noise + FEWEST_FACING / count
    kept = np.maximum(shares - floor, 0)
    basis = root @ axes
    information = (basis * (kept / (1 + count / INDEPENDENT_FEATURES))) @ basis.T
    possible = (motions @ across) ** 2 @ (1 / features.variance)
    support = ((shares + floor) / (possible + floor)).min()
    return information, np.count_nonzero(kept), float(support)
