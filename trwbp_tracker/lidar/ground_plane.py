"""Fit one plane to the ground about the sensor, whatever the sensor's height and tilt."""

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, run_starts
from trwbp_tracker.kernels.binding import kernel

# The plane is fitted to so many points, within so many metres, unless fewer than the last are near.
PLANE_SAMPLES, PLANE_RANGE, FEWEST_NEAR = 3000, 25.0, 30
# Metres along the side of a square, of which only the lowest point is used.
_SQUARE = 2.0
# Metres from the sensor at which a point counts half.
_NEAR = 10.0
# Metres within which a point lies on the plane itself.
_THIN = 0.06
# Metres, for each round of the two fits: the error at which a point counts for a quarter.
_FROM_AFAR, _FROM_LEVEL = np.array([8.0, 3.0, 1.5, 0.7, 0.3, 0.15, 0.1]), np.full(7, 0.05)
# Where points leave the tilt open, as along one wall, the plane stays level.
_LEVELLING = 1.0


def fit_plane(points: Floats) -> tuple[Floats, float]:
    """The a, b and c of z = a x + b y + c beneath `points` (3, N), and the share that is on it.

    It is fitted twice: from afar, which finds any slope, and from the fullest level, which holds
    where few squares show the ground and the lowest points of the rest are walls or rain.
    """
    points = points[:, :: 1 + points.shape[1] // PLANE_SAMPLES].copy()
    near = points.compress(points[0] ** 2 + points[1] ** 2 < PLANE_RANGE**2, axis=1)
    x, y, z = sample = (near if near.shape[1] >= FEWEST_NEAR else points).astype(np.float64)
    if not len(z):
        return np.zeros(3), 0.0
    lowest = sample.take(_lowest_in_squares(sample), axis=1)
    ranked = np.sort(lowest[2])
    fullest = (ranked.searchsorted(ranked + _THIN) - np.arange(len(ranked))).argmax()
    planes = (
        _robust_plane(lowest, ranked[len(ranked) // 4], _FROM_AFAR),
        _robust_plane(lowest, ranked[fullest] + _THIN / 2, _FROM_LEVEL),
    )
    heights = [z - a * x - b * y - c for a, b, c in planes]
    on_plane = [np.count_nonzero(np.abs(each) < _THIN) for each in heights]
    # On a bend of the road the first fit is a fair compromise, so the second must be far better.
    best = int(on_plane[1] - np.count_nonzero(heights[1] < -_THIN) > 3 * on_plane[0])
    return planes[best], float(on_plane[best] / len(z))


@kernel
def _lowest_in_squares(points: Floats) -> Integers:
    x, y, z = points
    square = np.floor(x / _SQUARE) * 4096 + np.floor(y / _SQUARE)
    order = (square + 1e-3 * z.clip(-400, 400)).argsort()
    return order[run_starts(square[order])]


@kernel
def _robust_plane(points: Floats, level: float, scales: Floats) -> Floats:
    """By iteratively reweighted least squares, from a level plane at that z."""
    design, z = points.copy(), points[2]
    design[2] = 1
    nearness = 1 / (1 + (design[0] ** 2 + design[1] ** 2) / _NEAR**2)
    terms = (np.vstack([design, z])[:, None] * (design * nearness)).reshape(12, -1)
    plane = np.array([0, 0, level])
    for scale in scales.tolist():
        residuals = z - plane @ design
        # Most outliers are the undersides of things, so those above count for less.
        errors = np.maximum(residuals, -0.5 * residuals) / scale
        plane = np.array(_solved((terms @ (1 + errors * errors) ** -2).tolist()))
    return plane


def _solved(sums: list[float]) -> tuple[float, float, float]:
    """The least-squares plane, from the weighted sums of (x, y, 1, z) times (x, y, 1).

    By hand, since np.linalg.solve takes twenty times as long for so small a system.
    """
    xx, xy, x, _, yy, y, _, _, weight, zx, zy, z = sums
    weight += 1e-9
    xx, yy = xx - x * x / weight + _LEVELLING, yy - y * y / weight + _LEVELLING
    xy, zx, zy = xy - x * y / weight, zx - z * x / weight, zy - z * y / weight
    determinant = max(xx * yy - xy * xy, _LEVELLING**2)
    a, b = (zx * yy - zy * xy) / determinant, (zy * xx - zx * xy) / determinant
    return a, b, (z - a * x - b * y) / weight
