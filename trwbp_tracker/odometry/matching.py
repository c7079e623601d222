"""Find the small motion that lays a scan's features on the static map."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Mask, sum_by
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
# Features that must lie on the map, as fewer do by chance, and that must face a direction for it to
# be measured: where the velocity is only a guess, and where odometry or rest gives a better one.
FEWEST_MATCHED, FEWEST_FACING, WARY_FACING = 12.0, 1.0, 3.0
# Fewer than this that leave a direction open are no wall, but a few stray things.
FEWEST_ON_A_WALL = 30.0
# Cells that a person or two show, and their radius in cells. A direction that only so small a
# thing faces is left open, since the thing may be walking down the corridor.
SMALL_THING, SMALL_RADIUS = 20.0, 15.0
# Noisy normals seem to face along a bare wall. So many times what noise explains is discounted.
NOISE_DISCOUNT = 2.0
# The matched features must surround the sensor (their spread against their range), or spread
# over more cells than one vehicle does. Otherwise it may be they that move.
SURROUNDING, WIDER_THAN_A_VEHICLE = 0.6, 20.0
# Features beyond this number share their errors with the others, and add no certainty.
INDEPENDENT_FEATURES = 30.0
# The certainty follows the residuals, down to this share of the features' variance.
LEAST_MISFIT = 0.3

_PROBES = (np.arange(-REACH, REACH + 1)[:, None] + 1j * np.arange(-1, 2)).reshape(-1, 1)


@dataclass(frozen=True)
class Match:
    """shift: (3,) x, y and a turn about the sensor, that lay the scan on the map.

    information: (3, 3) of `shift`; zero along directions that the scene leaves open.
    pinning: (3, 3) information along only those open directions.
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
    spread: Floats,
    wary: bool = False,
) -> Match:
    """Refine the shift `start` (3,), whose error has the covariance `spread` (3, 3).

    This is expectation-maximisation of point-to-line distances: each feature is shared among the
    map's cells along its normal, and the class of outliers.

    wary: odometry or rest gives a good guess already, so ask more of a direction to measure it.
    """
    size, count, turn = static_map.cell_size, len(features), cmath.exp(1j * start[2])
    offsets, normals = turn * features.offset, turn * features.normal
    places = offsets + (origin + complex(start[0], start[1]))
    found, rows = static_map.rows_at(places + size * normals * _PROBES)
    if not len(found):
        return Match.none()
    feature = found % count
    apart = (static_map.cells.position.take(rows) - places.take(feature)) / normals.take(feature)
    # Squared, so that the trail of a mover that is not known yet counts for little.
    prior = static_map.cells.probability(rows) ** 2
    prior *= np.exp(-0.5 * (apart.imag / size) ** 2) * (len(prior) / prior.sum())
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
    if score < FEWEST_MATCHED or not _is_scenery(offsets, inliers / score, size):
        return Match.none()
    information, pinning, directions, support = _certainty(
        features, offsets, normals, inliers, size, wary
    )
    if directions < 3 and score < FEWEST_ON_A_WALL:
        return Match.none()
    left = distances - (shift @ slopes).take(feature)
    squares = sum_by(feature, likelihoods * left * left, count)
    misfit = float(squares @ (scale / features.variance)) / score
    information /= max(misfit, LEAST_MISFIT)
    return Match(start + shift, information, pinning, directions, support, score, misfit)


def _slopes(offsets: Complexes, directions: Complexes) -> Floats:
    """(3, F) how far a shift in x, y and yaw moves each feature along its direction."""
    return np.array([directions.real, directions.imag, (directions * offsets.conj()).imag])


def _is_scenery(offsets: Complexes, shares: Floats, cell_size: float) -> bool:
    mean_square = shares @ (offsets.real**2 + offsets.imag**2)
    spread = math.sqrt(max(mean_square - abs(shares @ offsets) ** 2, 0))
    return spread > min(SURROUNDING * math.sqrt(mean_square), WIDER_THAN_A_VEHICLE * cell_size)


def _certainty(
    features: Features,
    offsets: Complexes,
    normals: Complexes,
    inliers: Floats,
    cell_size: float,
    wary: bool,
) -> tuple[Floats, Floats, int, float]:
    """A match's information, pinning, directions and support, from its normal equations."""
    across, along = _slopes(offsets, normals), _slopes(offsets, 1j * normals)
    weights, count = inliers / features.variance, inliers.sum()
    facing = (across * weights) @ across.T
    # In these axes each motion moves the features equally far, and `shares` of it is seen.
    root = np.linalg.cholesky(facing + (along * weights) @ along.T)
    whiten = np.linalg.inv(root)
    shares, axes = np.linalg.eigh(whiten @ facing @ whiten.T)
    motions = axes.T @ whiten
    seen = (motions @ across) ** 2
    noise = (motions @ along) ** 2 @ (weights * features.normal_variance)
    floor = NOISE_DISCOUNT * noise + (WARY_FACING if wary else FEWEST_FACING) / count
    kept = np.maximum(shares - floor, 0)
    if wary and 0 < kept[0] * features.cells.sum() < SMALL_THING:
        parts = seen[0] * weights
        kept[0] *= parts[~_on_one_thing(offsets, parts, cell_size)].sum() > floor[0]
    basis = root @ axes
    information = (basis * (kept / (1 + count / INDEPENDENT_FEATURES))) @ basis.T
    support = (shares + floor) / (seen @ (1 / features.variance) + floor)
    measured = kept > 0
    pinning = (basis * ~measured) @ basis.T
    return information, pinning, int(measured.sum()), float(support[measured].min(initial=1))


def _on_one_thing(offsets: Complexes, weights: Floats, cell_size: float) -> Mask:
    """The features about the place that has the most of the `weights`."""
    centres = offsets[weights.argsort()[-round(SMALL_THING) :]]
    near = np.abs(offsets - centres[:, None]) < SMALL_RADIUS * cell_size
    return near[(near @ weights).argmax()]
