"""Find the ground from the points alone, whatever the sensor's height and tilt."""

import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, min_by, run_starts
from trwbp_tracker.lidar.hills import GENTLE, NOTHING, STEEPEST, TILE, eroded, find_hills

# Metres. Tiles this near the plane are ground even without neighbours.
ON_PLANE = 0.2
# Metres within which all points of a tile lie, if it holds only ground of the steepest slope.
BARE = 1.5 * STEEPEST * TILE
# Metres above a tile's lowest point from which things hang over it, as ceilings and boughs do.
HEADROOM = 2.0
# Metres by which the plane may miss the ground beneath the sensor.
PLANE_ERROR = 1.0
# The plane is fitted to so many points, within so many metres.
PLANE_SAMPLES, PLANE_RANGE = 3000, 25.0
# Empty tiles about the grid, so that every tile with points has all its neighbours.
_BORDER = 3
# Metres within which a point lies on the plane itself.
_THIN = 0.06
# Metres, for each round of its two fits: the error at which a point counts for a quarter.
_SCALES = np.array([[8.0, 3.0, 1.5, 0.7, 0.3, 0.15, 0.1], [0.05] * 7]).T[:, :, None]
# Where points leave the tilt open, as along one wall, the plane stays level.
_LEVELLING = 1.0

# Metres by which each of a tile's neighbours may differ from it and still be level with it.
_NEIGHBOURS = np.array([(x, y) for x in range(-2, 3) for y in range(-2, 3) if x or y])
_LEVEL_WITH = (0.08 + 0.06 * np.hypot(*_NEIGHBOURS.T)).astype(np.float32)[:, None]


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
        tile = _tile_of(np.array([x, y]), len(self.tiles))
        if self.slopes is not None:
            a, b = a + self.slopes[0].take(tile), b + self.slopes[1].take(tile)
        return a * x + b * y + c + self.tiles.take(tile)


def find_ground(points: Floats, max_range: float, min_height: float) -> tuple[Ground, Floats]:
    """The ground, and the height (N,) of `points` (3, N) above it, up to `max_range`.

    min_height: m from which a point counts as an object's, and so the error that matters.
    """
    plane, share = _fit_plane(points[:, :: 1 + points.shape[1] // PLANE_SAMPLES].copy())
    a, b, c = plane.tolist()
    heights = np.array([-a, -b, 1], np.float32) @ points
    heights -= c
    side = 2 * (math.ceil(max_range / TILE) + _BORDER)
    tile = _tile_of(points[:2], side)
    lowest, is_paired = _lowest(tile, heights, side)
    hills = find_hills(_bare(tile[::2], heights[::2], lowest, is_paired), -c, min_height)
    if hills is not None:
        for factors, values in zip(hills, (points[0], points[1], 1), strict=True):
            heights -= factors.take(tile) * values
        lowest, is_paired = _lowest(tile, heights, side)
    tiles = _surface(lowest, is_paired.ravel())
    heights -= tiles.take(tile)
    if hills is None:
        return Ground((a, b, c), share, tiles), heights
    return Ground((a, b, c), share, tiles + hills[2], hills[:2]), heights


def _lowest(tile: Integers, heights: Floats, side: int) -> tuple[Floats, Mask]:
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


def _bare(tile: Integers, heights: Floats, lowest: Floats, is_paired: Mask) -> Floats:
    """(S, S) the middle height of each tile on which nothing stands, and NOTHING elsewhere."""
    above = heights - lowest.take(tile)
    above *= above < HEADROOM
    extent = -min_by(tile, -above, lowest.size, 0.0).reshape(lowest.shape)
    return np.where(is_paired & (extent < BARE), lowest + extent / 2, NOTHING)


def _tile_of(places: Floats, side: int) -> Integers:
    """places: (2, N) from the sensor."""
    steps = places * (1 / TILE)
    steps += side // 2
    column, row = steps.clip(0.0, side - 1.0, out=steps).astype(np.int32)
    column *= side
    column += row
    return column.astype(np.intp)


def _fit_plane(points: Floats) -> tuple[Floats, float]:
    """The plane (3,) through the lowest point of each square of 2 m, and the share that is on it.

    It is fitted twice: from afar, which finds any slope, and from the fullest level, which holds
    where few squares show the ground and the lowest points of the rest are walls or rain.
    """
    near = points.compress(points[0] ** 2 + points[1] ** 2 < PLANE_RANGE**2, axis=1)
    x, y, z = sample = (near if near.shape[1] >= 30 else points).astype(np.float64)
    if not len(z):
        return np.zeros(3), 0.0
    square = np.floor(x / 2) * 4096 + np.floor(y / 2)
    order = (square + 1e-3 * z.clip(-400, 400)).argsort()
    design = sample.take(order[run_starts(square[order])], axis=1)
    lowest, design[2] = design[2].copy(), 1
    nearness = 1 / (1 + (design[0] ** 2 + design[1] ** 2) / 100)
    ranked = np.sort(lowest)
    fullest = (ranked.searchsorted(ranked + _THIN) - np.arange(len(ranked))).argmax()
    residuals = lowest - np.array([[ranked[len(ranked) // 4]], [ranked[fullest] + _THIN / 2]])
    terms = (np.vstack([design, lowest])[:, None] * (design * nearness)).reshape(12, -1).T
    for scales in _SCALES:
        # Most outliers are the undersides of things, so those above count for less.
        errors = np.maximum(residuals, -0.5 * residuals) / scales
        sums = (1 / (1 + errors * errors) ** 2) @ terms
        planes = np.array([_solved(fit) for fit in sums.tolist()])
        residuals = lowest - planes @ design
    heights = z - planes[:, :2] @ sample[:2] - planes[:, 2:]
    on_plane, beneath = (np.abs(heights) < _THIN).sum(1), (heights < -_THIN).sum(1)
    # On a bend of the road the first fit is a fair compromise, so the second must be far better.
    best = int(on_plane[1] - beneath[1] > 3 * on_plane[0])
    return planes[best], on_plane[best] / len(z)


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


def _surface(lowest: Floats, is_paired: Mask) -> Floats:
    """The ground under each tile, given the tile's `lowest` point."""
    side, flat = len(lowest), lowest.ravel()
    filled = (flat < NOTHING).nonzero()[0]
    own = flat[filled]
    around = flat.take(filled + (_NEIGHBOURS @ (side, 1))[:, None])
    support = (np.abs(around - own) < _LEVEL_WITH).sum(0, np.int8)
    on_plane = np.abs(own) < ON_PLANE
    # A return from beneath the road has few neighbours at its own depth.
    trusted = (support >= 3) & (4 * support >= (around < NOTHING).sum(0, np.int8))
    trusted |= on_plane & is_paired[filled]
    # Under a mast no ground is in sight, and nothing else would keep crowns from passing for it.
    ranges = TILE * np.hypot(filled // side - side // 2, filled % side - side // 2)
    trusted &= own < PLANE_ERROR + GENTLE * ranges

    ground = np.full_like(flat, NOTHING)
    ground[filled[trusted]] = own[trusted]
    ground = eroded(ground.reshape(side, side), (1, 2, 4), GENTLE)
    # A ditch or a cluster of reflections must not pull down the road beside it.
    road = np.full_like(flat, NOTHING)
    is_road = on_plane & (support >= 8)
    road[filled[is_road]] = own[is_road]
    road = eroded(road.reshape(side, side), (1, 1), 0.0)
    np.maximum(ground, road - 0.05, out=ground, where=road < NOTHING)
    ground[ground >= NOTHING] = 0
    return ground
