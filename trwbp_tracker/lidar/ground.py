"""Find the ground from the points alone, whatever the sensor's height and tilt."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, min_by
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.lidar.ground_plane import fit_plane
from trwbp_tracker.lidar.hills import GENTLE, NOTHING, STEEPEST, TILE, eroded, find_hills

# Metres. Tiles this near the plane are ground even without neighbours.
ON_PLANE = 0.2
# Metres within which all points of a tile lie, if it holds only ground of the steepest slope.
BARE = 1.5 * STEEPEST * TILE
# Metres above a tile's lowest point from which things hang over it, as ceilings and boughs do.
HEADROOM = 2.0
# Metres by which the plane may miss the ground beneath the sensor.
PLANE_ERROR = 1.0
# Empty tiles about the grid, so that every tile with points has all its neighbours.
_BORDER = 3

# Metres by which each tile of the 5 by 5 about one may differ from it and still be level with it.
_AROUND = np.arange(-2, 3)
_LEVEL_WITH = (0.08 + 0.06 * np.hypot(_AROUND[:, None], _AROUND)).astype(np.float32)
# Tiles between those that each round of an erosion compares, which together reach 7 and 2.
_FAR_STEPS, _NEAR_STEPS = np.array([1, 2, 4]), np.array([1, 1])


@dataclass(frozen=True)
class Ground:
    """A plane z = a x + b y + c about the sensor, and each tile's height (S, S) above it.

    share: of the points that lie on the plane.
    slopes: (2, S, S) along x and y, where there are hills. A tile then is a plane of its own
        about the sensor, and `tiles` holds its c.
    """

    plane: tuple[float, float, float]
    share: float
    tiles: Floats
    slopes: Floats | None = None

    def level(self, x: Floats, y: Floats) -> Floats:
        a, b, c = self.plane
        tile = _tile_of(x, y, len(self.tiles))
        if self.slopes is not None:
            a, b = a + self.slopes[0].take(tile), b + self.slopes[1].take(tile)
        return a * x + b * y + c + self.tiles.take(tile)


def find_ground(points: Floats, max_range: float, min_height: float) -> tuple[Ground, Floats]:
    """The ground, and the height (N,) of `points` (3, N) above it, up to `max_range`.

    min_height: m from which a point counts as an object's, and so the error that matters.
    """
    plane, share = fit_plane(points)
    a, b, c = plane.tolist()
    heights = _above_plane(points, a, b, c)
    side = 2 * (math.ceil(max_range / TILE) + _BORDER)
    tile = _tile_of(points[0], points[1], side)
    lowest, is_paired = _lowest_in_tiles(tile, heights, side)
    hills = find_hills(_bare(tile, heights, lowest, is_paired), -c, min_height)
    if hills is not None:
        _subtract_hills(heights, tile, points, hills)
        lowest, is_paired = _lowest_in_tiles(tile, heights, side)
    tiles = _surface(lowest, is_paired)
    heights -= tiles.take(tile)
    if hills is None:
        return Ground((a, b, c), share, tiles), heights
    return Ground((a, b, c), share, tiles + hills[2], hills[:2]), heights


@kernel
def _above_plane(points: Floats, a: float, b: float, c: float) -> Floats:
    heights = np.array([-a, -b, 1], np.float32) @ points
    heights -= c
    return heights


@kernel
def _subtract_hills(heights: Floats, tile: Integers, points: Floats, hills: Floats) -> None:
    for factors, values in zip(hills, (points[0], points[1], 1), strict=True):
        heights -= factors.take(tile) * values


@kernel
def _lowest_in_tiles(tile: Integers, heights: Floats, side: int) -> tuple[Floats, Mask]:
    """(S, S) each tile's lowest point, and whether a second point agrees.

    A return from beneath the road comes alone, and so gives way to the second.
    """
    even, odd = (
        min_by(tile[half::2], heights[half::2], side * side, NOTHING).reshape(side, side)
        for half in (0, 1)
    )
    lower, higher = np.minimum(even, odd), np.maximum(even, odd)
    is_paired = (higher - lower < ON_PLANE) & (higher < NOTHING)
    lowest = np.where(is_paired | (higher == NOTHING), lower, higher)
    # The rim gathers all that lies farther out.
    lowest[:2] = lowest[-2:] = lowest[:, :2] = lowest[:, -2:] = NOTHING
    return lowest, is_paired


@kernel
def _bare(tile: Integers, heights: Floats, lowest: Floats, is_paired: Mask) -> Floats:
    """(S, S) the middle height of each tile on which nothing stands, and NOTHING elsewhere."""
    tile = tile[::2]  # Every second point is enough.
    above = heights[::2] - lowest.take(tile)
    above *= above < HEADROOM
    extent = -min_by(tile, -above, lowest.size, 0.0).reshape(lowest.shape)
    return np.where(is_paired & (extent < BARE), lowest + extent / 2, NOTHING)


@kernel
def _tile_of(x: Floats, y: Floats, side: int) -> Integers:
    """(N,) for places at `x` and `y` from the sensor."""
    steps = np.array([x, y])
    steps *= 1 / TILE
    steps += side // 2
    column, row = steps.clip(0.0, side - 1.0, out=steps).astype(np.int32)
    column *= side
    column += row
    return column.astype(np.intp)


def _surface(lowest: Floats, is_paired: Mask) -> Floats:
    """(S, S) the ground under each tile, given the tile's `lowest` point."""
    support, neighbours = _support_of(lowest)
    on_plane = np.abs(lowest) < ON_PLANE
    # A return from beneath the road has few neighbours at its own depth.
    trusted = (support >= 3) & (4 * support >= neighbours) | on_plane & is_paired
    trusted &= lowest < _highest_ground(len(lowest))
    ground = eroded(np.where(trusted, lowest, NOTHING), _FAR_STEPS, GENTLE)
    # A ditch or a cluster of reflections must not pull down the road beside it.
    road = eroded(np.where(on_plane & (support >= 8), lowest, NOTHING), _NEAR_STEPS, 0.0)
    np.maximum(ground, road - 0.05, out=ground, where=road < NOTHING)
    ground *= ground < NOTHING
    return ground


@lru_cache(maxsize=2)
def _highest_ground(side: int) -> Floats:
    """Under a mast no ground is in sight, and only this keeps crowns from passing for it."""
    steps = np.arange(side) - side // 2
    return (PLANE_ERROR + GENTLE * TILE * np.hypot(steps[:, None], steps)).astype(np.float32)


@kernel
def _support_of(lowest: Floats) -> tuple[Integers, Integers]:
    """(S, S) how many of the 24 around each filled tile are level with it, and are filled."""
    tiles = (lowest < NOTHING).ravel().nonzero()[0]
    around = lowest.take(tiles + (_AROUND[:, None] * len(lowest) + _AROUND).reshape(-1, 1))
    is_level = np.abs(around - lowest.take(tiles)) < _LEVEL_WITH.reshape(-1, 1)
    level, filled = np.zeros((2, *lowest.shape), np.int32)
    level.ravel()[tiles] = is_level.sum(0, np.int8) - 1
    filled.ravel()[tiles] = (around < NOTHING).sum(0, np.int8) - 1
    return level, filled
