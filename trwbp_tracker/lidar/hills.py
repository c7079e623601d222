"""Find ground that bends steeply away from its plane, as at the foot or the crest of a hill.

All grids are (S, S) tiles about the sensor, in metres above the plane, and NOTHING where empty.
"""

from functools import lru_cache

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.kernels.binding import kernel

# Metres along the side of a tile.
TILE = 1.0
NOTHING = 1e4
# Slopes against the plane. Ground up to the first needs no model of its own. The second covers
# streets and ramps of 25 %.
GENTLE, STEEPEST = 0.1, 0.3
# Tiles in the smallest patch of ground. One ring of a lidar across a car is shorter.
SMALLEST_PATCH = 8
# The next three are for each metre of `projection.min_height`, which says how exact the ground
# must be. The slope that needs no hill, and the metres by which kerbs and grass make it uneven:
TOLERATED_SLOPE, ROUGHNESS = 1 / 3, 2 / 3
# The metres that a hill is smoothed over. One that fills under two such squares is not fitted.
SMOOTHING = 10.0
# Metres. Where the known tiles spread less than this, as across one ring, they give no slope.
LEAST_SPREAD = 0.2

# Tiles between those that each round of an erosion compares, which together reach 15.
_STEPS = np.array([1, 2, 4, 8])
_FORWARD = np.array([(0, 1), (1, -1), (1, 0), (1, 1)])
_LARGEST_STEP = (STEEPEST * TILE * np.hypot(*_FORWARD.T) + GENTLE * TILE)[:, None]


def find_hills(ground: Floats, sensor_height: float, min_height: float) -> Floats | None:
    """(3, S, S) the a, b and c of each tile's plane a x + b y + c; None where all is gentle.

    ground: the height of each tile on which nothing stands. It is overwritten.
    """
    gentle, roughness = min(TOLERATED_SLOPE * min_height, GENTLE), ROUGHNESS * min_height
    smoothing = SMOOTHING * min_height

    def has_hill() -> bool:
        too_high = int(np.count_nonzero(_excess(ground, gentle) > roughness))
        return too_high * TILE**2 > 2 * smoothing**2

    if not has_hill():
        return None
    _keep_large_patches(ground)
    # A roof or a crown is bare too, but no slope leads up to it from the sensor or from the road.
    middle = len(ground) // 2
    beneath, ground[middle, middle] = ground[middle, middle], 0
    ground[_excess(ground, STEEPEST) > roughness] = NOTHING
    ground[middle, middle] = beneath if beneath < sensor_height / 2 else NOTHING
    # What is level and higher than the sensor is seen from beneath, and so is a ceiling.
    is_level = ground - eroded(ground, _STEPS[:-1], 0.0) < STEEPEST * TILE
    ground[is_level & (ground > sensor_height)] = NOTHING
    return _local_planes(ground, smoothing) if has_hill() else None


@kernel
def eroded(grid: Floats, steps: Integers, slope: float) -> Floats:
    """Each tile, lowered to what those within the sum of `steps` allow at `slope`."""
    grid = grid.copy()
    for view in (grid, grid.T):
        for step in steps.tolist():
            raised = view + slope * step * TILE
            np.minimum(view[step:], raised[:-step], out=view[step:])
            np.minimum(view[:-step], raised[step:], out=view[:-step])
    return grid


def _excess(ground: Floats, slope: float) -> Floats:
    """The metres by which each tile is higher than `slope` allows from any within 15 tiles."""
    return (ground < NOTHING) * (ground - eroded(ground, _STEPS, slope))


@kernel
def _keep_large_patches(ground: Floats) -> None:
    """Empty all tiles but those that join many others without a step. The rim must be empty."""
    flat = ground.ravel()
    tiles = (flat < NOTHING).nonzero()[0]
    beside = tiles + (_FORWARD @ (len(ground), 1))[:, None]
    way, one = (np.abs(flat.take(beside) - flat.take(tiles)) < _LARGEST_STEP).nonzero()
    patch = _components(one, tiles.searchsorted(beside[way, one]), len(tiles))
    flat[tiles[np.bincount(patch).take(patch) < SMALLEST_PATCH]] = NOTHING


def _components(one: Integers, other: Integers, count: int) -> Integers:
    """A label for each of `count` items, which is the same for the pairs `one` and `other`.

    Importing SciPy's graphs would take as long as tracking twenty scans.
    """
    labels = np.arange(count)
    while len(one):
        labels[np.maximum(one, other)] = np.minimum(one, other)
        while not np.array_equal(onward := labels.take(labels), labels):
            labels = onward
        one, other = labels.take(one), labels.take(other)
        one, other = one[one != other], other[one != other]
    return labels


def _local_planes(ground: Floats, smoothing: float) -> Floats:
    """(3, S, S) by least squares about each tile, with weights that fall off with distance."""
    weights, centres = _weights(len(ground), smoothing)
    x, y, z, xx, xy, yy, zx, zy = _moments(ground, weights)
    xx, yy = xx - x * x + LEAST_SPREAD**2, yy - y * y + LEAST_SPREAD**2
    xy, zx, zy = xy - x * y, zx - z * x, zy - z * y
    slopes = np.array([zx * yy - zy * xy, zy * xx - zx * xy]) / (xx * yy - xy * xy)
    a, b = slopes.clip(-STEEPEST, STEEPEST)
    planes = np.array([a, b, z - a * (x + centres[:, None]) - b * (y + centres)], np.float32)
    return planes.repeat(len(ground) // len(centres), 1).repeat(len(ground) // len(centres), 2)


@kernel
def _moments(ground: Floats, weights: Floats) -> Floats:
    """(8, C, C) the weighted means of x, y, z, xx, xy, yy, zx and zy about each centre."""
    is_known = ground < NOTHING
    # The weights are a product of one along x and one along y, so each sum is two matrix products.
    count, heights = weights @ is_known.astype(float), weights[:2] @ (ground * is_known)
    along_x = count[1], count[0], heights[0], count[2], count[1], count[0], heights[1], heights[0]
    powers_of_y = 0, 1, 0, 0, 1, 2, 0, 1
    sums = [each @ weights[power].T for each, power in zip(along_x, powers_of_y, strict=True)]
    return np.array(sums) / (count[0] @ weights[0].T)


@lru_cache(maxsize=2)
def _weights(side: int, smoothing: float) -> tuple[Floats, Floats]:
    """(3, C, S) weights times 1, d and d^2, and (C,) the centres that d is measured from.

    The weights have long tails, so that every tile gets a plane. Wide ones serve four tiles.
    """
    places = (np.arange(side) - side // 2 + 0.5) * TILE
    centres = places.reshape(-1, 2 if smoothing > 2 * TILE else 1).mean(1)
    distances = places - centres[:, None]
    weights = 1 / (1 + (distances / smoothing) ** 2) ** 2
    return np.array([weights, weights * distances, weights * distances**2]), centres
