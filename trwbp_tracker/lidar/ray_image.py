"""The sensor model: where one scan's rays went, and where they ended."""

import math

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.lidar.bearings import LEAST_RANGE
from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.range_image import (
    COLUMN_ANGLE,
    COLUMNS,
    ROW_SCALE,  # noqa: F401  The kernels read it.
    SILENT,
    columns_of,
    image_of_beams,
    image_of_cloud,
    narrowed,
    rows_of,
)
from trwbp_tracker.lidar.static_map import MapCells
from trwbp_tracker.lidar.thinning import Thinning
from trwbp_tracker.parameters.config import Config

# The probability that a ray without a return met nothing, and not a dark or shiny surface.
SILENT_IS_FREE = 0.7
# A cell is a drop or a flake if it has under this share of the returns that a surface of the
# cell's width and `projection.min_height`'s height would give.
LEAST_OPACITY = 0.1

# Squares along a side of the grid that marks returns, at most. It then takes 2 MB.
_LARGEST_SIDE = 1400
_THREE_COLUMNS = np.arange(-1, 2, dtype=np.int32)[:, None]


class RayImage:
    """One scan as a range image, for queries about free space and occlusion.

    cells: those of the view that are surfaces.  solid: their rows in the view.
    sees_heights: false for a flat laser.
    """

    def __init__(self, view: View, config: Config) -> None:
        self.origin, self._height = view.origin, view.height
        self.reach = min(config.projection.max_range, view.rays.reach if view.rays else np.inf)
        self.sees_heights = view.heights is not None
        position_variance = view.covariance[0, 0] + view.covariance[1, 1]
        self.margin = config.motion.margin + math.sqrt(position_variance)
        if view.rays is not None:
            self._first_row, image = 0, image_of_beams(view.rays.directions, view.rays.ranges)
            self.solid, self.cells = np.arange(len(view.cells)), view.cells
            self._density, self._thinning = _beams_in_a_radian(view.rays.directions), None
        else:
            self._first_row, image, density = image_of_cloud(view, config.projection)
            patch = config.projection.cell_size * config.projection.min_height
            squared_ranges = np.abs(view.cells.position - view.origin) ** 2
            opacity = view.cells.count * squared_ranges / (density * patch)
            self.solid = (opacity > LEAST_OPACITY).nonzero()[0]
            self.cells = view.cells.select(self.solid)
            self._density = density
            self._thinning = Thinning.of(view.count, config.projection.cell_size)
        blur = 1 + int(min(2 * math.sqrt(view.covariance[2, 2]) / COLUMN_ANGLE, COLUMNS / 8))
        self._reach = narrowed(image, blur)
        self._image = np.concatenate([image[:, -1:], image, image[:, :1]], 1)

        offsets = self._offsets(self.cells.position)
        extent = float(np.abs(offsets.view(np.float32)).max(initial=0))
        # A return fills three squares each way, and so covers 0.75 to 1.5 margins.
        self._pitch = max(0.75 * self.margin, 2 * extent / _LARGEST_SIDE)
        self._is_near = _near_returns(offsets, self._pitch, 2 * int(extent / self._pitch) + 8)

    def beyond_beside(
        self, ranges: Floats, bearings: Floats, z: Floats, sideways: Floats
    ) -> Floats:
        """(K, Q) how much farther than each place the rays went, `sideways` (K,) m to its left.

        A ray without a return went 655 m, and none went where the sensor did not look.
        """
        geometry = self._image, self._first_row, self._height
        return _beyond_beside(*geometry, ranges, bearings, z, sideways)

    def ranges_around(self, ranges: Floats, bearings: Floats, z: Floats) -> tuple[Floats, Floats]:
        """(Q,) m that the rays went towards each place: the shortest of three, and the middle one.

        The shortest never passes along a shadow's edge.
        """
        return _ranges_around(self._image, self._first_row, self._height, ranges, bearings, z)

    def expected_returns(self, ranges: Floats, side: float) -> Floats:
        """(Q,) the returns that a surface `side` metres wide and high would give at each range."""
        ranges = np.maximum(ranges, side)
        if self._thinning is None:
            return self._density * side / ranges
        squares = ranges * ranges
        share = self._thinning.share(squares) if self._thinning.least_share <= 0.5 else 1
        return share * self._density * side**2 / squares

    def passed_through(self, places: Complexes, z: Floats) -> Floats:
        """The probability (Q,) that each place was free.

        It was free if a ray went on beyond it, at its height or lower, and none ended near it.
        """
        offsets = self._offsets(places)
        distances, centimetres = _reach_at(self._reach, self._first_row, self._height, offsets, z)
        limits = self._pitch, self.margin, self.reach
        return _free_space(self._is_near, offsets, distances, centimetres, *limits)

    def reach_towards(self, places: Complexes, z: Floats) -> tuple[Floats, Floats]:
        """How far each place is, and how far the rays went towards it. Any shape will do."""
        offsets, every_z = self._offsets(places).ravel(), np.empty(places.shape)
        every_z[...] = z if self.sees_heights else 0
        geometry = self._reach, self._first_row, self._height
        distances, centimetres = _reach_at(*geometry, offsets, every_z.ravel())
        return distances.reshape(places.shape), centimetres.reshape(places.shape) / 100

    def _offsets(self, places: Complexes) -> Complexes:
        return (places - self.origin).astype(np.complex64, order="C")


def middle_heights(cells: Cells | MapCells) -> Floats:
    """(M,) the z at which a ray surely meets each cell's surface; at its top it may skim."""
    return cells.floor + 0.5 * (cells.bottom + cells.top)


def _beams_in_a_radian(directions: Complexes) -> float:
    angles = np.arctan2(directions.imag, directions.real)
    angles.sort()
    gaps = angles[1:] - angles[:-1]
    gaps.sort()
    return 1 / max(float(gaps[len(gaps) // 2]), 1e-4) if len(gaps) else 1.0


@kernel
def _beyond_beside(
    image: Integers,
    first_row: int,
    sensor_z: float,
    ranges: Floats,
    bearings: Floats,
    z: Floats,
    sideways: Floats,
) -> Floats:
    turns = (sideways / np.float32(2 * np.pi))[:, None] / (ranges + np.abs(sideways[:, None]))
    columns = ((bearings + turns + 1) * COLUMNS).astype(np.int32) % COLUMNS
    starts = _row_starts(image, first_row, sensor_z, ranges, z) + 1
    return image.take(columns + starts) * np.float32(0.01) - ranges


@kernel
def _ranges_around(
    image: Integers, first_row: int, sensor_z: float, ranges: Floats, bearings: Floats, z: Floats
) -> tuple[Floats, Floats]:
    starts = _row_starts(image, first_row, sensor_z, ranges, z) + 1
    columns: Integers = (bearings * COLUMNS).astype(np.int32)
    around = image.take(columns + starts + _THREE_COLUMNS)
    return around.min(0) * np.float32(0.01), around[1] * np.float32(0.01)


@kernel
def _reach_at(
    image: Integers, first_row: int, sensor_z: float, offsets: Complexes, z: Floats
) -> tuple[Floats, Integers]:
    """(Q,) the metres to each place, and the pixel of `image` in its direction."""
    distances = np.abs(offsets)
    distances += LEAST_RANGE
    pixels = columns_of(offsets.real, offsets.imag, distances)
    pixels += _row_starts(image, first_row, sensor_z, distances, z)
    return distances, image.take(pixels)


@kernel
def _near_returns(offsets: Complexes, pitch: float, side: int) -> Mask:
    """(side, side) the squares about the sensor that hold one of the `offsets` or touch one."""
    is_near = np.zeros(side**2, bool)
    around = [x * side + y for x in (-1, 0, 1) for y in (-1, 0, 1)]
    is_near[_squares(offsets, pitch, side) + np.array(around)[:, None]] = True
    return is_near.reshape(side, side)


@kernel
def _free_space(
    is_near: Mask,
    offsets: Complexes,
    distances: Floats,
    centimetres: Integers,
    pitch: float,
    margin: float,
    reach: float,
) -> Floats:
    if_silent = SILENT_IS_FREE * (distances < reach - margin)
    passed = np.where(centimetres < SILENT, centimetres > (distances + margin) * 100, if_silent)
    return passed * ~is_near.take(_squares(offsets, pitch, len(is_near)))


def _row_starts(
    image: Integers, first_row: int, sensor_z: float, ranges: Floats, z: Floats
) -> Integers | int:
    if len(image) == 1:
        return 0
    rows = rows_of((z - sensor_z).astype(np.float32), ranges) - first_row
    return np.minimum(np.maximum(rows, 0), len(image) - 1) * image.shape[1]


def _squares(offsets: Complexes, pitch: float, side: int) -> Integers:
    steps = offsets.view(np.float32) * (1 / pitch)
    steps += side // 2
    steps = steps.clip(0.0, side - 1.0, out=steps).astype(np.int32)
    return steps[::2] * side + steps[1::2]
