"""The sensor model: where one scan's rays went, and where they ended.

All that differs between a flat laser and a 3-D lidar is in this file.
"""

import math

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, max_by
from trwbp_tracker.lidar.bearings import bearings_of
from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.static_map import MapCells
from trwbp_tracker.lidar.thinning import Thinning
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.lidar import ProjectionParameters

# Half a degree, which most lidars resolve and which covers the error of a matched heading.
COLUMNS = 720
COLUMN_ANGLE = 2 * math.pi / COLUMNS
# Rows in a radian near the horizon; they get coarser towards the poles.
ROW_SCALE = 256
# The chance that a ray without a return met nothing, and not a dark or shiny surface.
SILENT_IS_FREE = 0.7
# A cell is a drop or a flake if it has under this share of the returns that a surface of the
# cell's width and `projection.min_height`'s height would give.
LEAST_OPACITY = 0.1

# Ranges are held in centimetres. SILENT marks directions in which nothing came back.
_SILENT = 65535
_LARGEST_SIDE = 1400
_THREE_COLUMNS = np.arange(-1, 2, dtype=np.int32)[:, None]
_FIVE_COLUMNS = np.arange(-2, 3)[:, None] + np.arange(COLUMNS)
# Metres added to every range, so that the sensor's own place has a direction.
_LEAST_RANGE = 1e-6


class RayImage:
    """One scan, as it answers questions about any place.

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
            self._first_row, image = 0, _image_of_beams(view.rays.directions, view.rays.ranges)
            self.solid, self.cells = np.arange(len(view.cells)), view.cells
            self._density, self._thinning = _beams_in_a_radian(view.rays.directions), None
        else:
            self._first_row, image, density = _image_of_cloud(view, config.projection)
            patch = config.projection.cell_size * config.projection.min_height
            squared_ranges = np.abs(view.cells.position - view.origin) ** 2
            opacity = view.cells.count * squared_ranges / (density * patch)
            self.solid = (opacity > LEAST_OPACITY).nonzero()[0]
            self.cells = view.cells.select(self.solid)
            self._density = density
            self._thinning = Thinning.of(view.count, config.projection.cell_size)
        blur = 1 + int(min(2 * math.sqrt(view.covariance[2, 2]) / COLUMN_ANGLE, COLUMNS / 8))
        self._reach, self._rows = _narrowed(image, blur).ravel(), len(image)
        self._image = np.concatenate([image[:, -1:], image, image[:, :1]], 1).ravel()

        offsets = (self.cells.position - self.origin).view(np.float64)
        extent = float(np.abs(offsets).max(initial=0))
        # A return fills three squares each way, and so covers 0.75 to 1.5 margins.
        self._pitch = max(0.75 * self.margin, 2 * extent / _LARGEST_SIDE)
        self._side = 2 * int(extent / self._pitch) + 8
        self._returns = np.zeros(self._side**2, bool)
        around = [x * self._side + y for x in (-1, 0, 1) for y in (-1, 0, 1)]
        squares = self._squares(self._offsets(self.cells.position))
        self._returns[squares + np.array(around)[:, None]] = True

    def ranges_towards(self, ranges: Floats, bearings: Floats, z: Floats) -> Floats:
        """Metres that the rays went towards places, in polar form: 655 without a return.

        It is 0 where the sensor did not look. Bearings may lie outside one turn.
        """
        columns = ((bearings + 1) * COLUMNS).astype(np.int32) % COLUMNS
        return self._image.take(columns + self._row_starts(ranges, z)) * np.float32(0.01)

    def ranges_around(self, ranges: Floats, bearings: Floats, z: Floats) -> Floats:
        """(3, Q) the same for each place's column, in the middle, and the two beside it."""
        pixels = (bearings * COLUMNS).astype(np.int32) + self._row_starts(ranges, z)
        return self._image.take(pixels + _THREE_COLUMNS) * np.float32(0.01)

    def expected_returns(self, ranges: Floats, side: float) -> Floats:
        """(Q,) the returns that a surface `side` metres wide and high would give at each range."""
        ranges = np.maximum(ranges, side)
        if self._thinning is None:
            return self._density * side / ranges
        squares = ranges * ranges
        share = self._thinning.share(squares) if self._thinning.least_share <= 0.5 else 1
        return share * self._density * side**2 / squares

    def _row_starts(self, ranges: Floats, z: Floats) -> Integers | int:
        if not self.sees_heights:
            return 1
        rows = _rows_of((z - self._height).astype(np.float32), ranges) - self._first_row
        return rows.clip(0, self._rows - 1, out=rows) * (COLUMNS + 2) + 1

    def passed_through(self, places: Complexes, z: Floats) -> Floats:
        """The probability (Q,) that each place was free.

        It was free if a ray went on beyond it, at its height or lower, and none ended near it.
        """
        offsets = self._offsets(places)
        found = self._returns.take(self._squares(offsets))
        distances, centimetres = self._reach_towards(offsets, z)
        if_silent = SILENT_IS_FREE * (distances < self.reach - self.margin)
        passed = np.where(
            centimetres < _SILENT, centimetres > (distances + self.margin) * 100, if_silent
        )
        return passed * ~found

    def reach_towards(self, places: Complexes, z: Floats) -> tuple[Floats, Floats]:
        """How far (Q,) each place is, and how far the rays went towards it."""
        distances, centimetres = self._reach_towards(self._offsets(places), z)
        return distances, centimetres / 100

    def _offsets(self, places: Complexes) -> Complexes:
        return (places - self.origin).astype(np.complex64, order="C")

    def _reach_towards(self, offsets: Complexes, z: Floats) -> tuple[Floats, Integers]:
        distances = np.abs(offsets)
        distances += _LEAST_RANGE
        pixels = _columns_of(offsets.real, offsets.imag, distances)
        if self.sees_heights:
            rows = _rows_of((z - self._height).astype(np.float32), distances) - self._first_row
            pixels += COLUMNS * np.minimum(np.maximum(rows, 0), self._rows - 1)
        return distances, self._reach.take(pixels)

    def _squares(self, offsets: Complexes) -> Integers:
        steps = offsets.view(np.float32) * (1 / self._pitch)
        steps += self._side // 2
        steps = steps.clip(0.0, self._side - 1.0, out=steps).astype(np.int32)
        return steps[..., ::2] * self._side + steps[..., 1::2]


def middle_heights(cells: Cells | MapCells) -> Floats:
    """(M,) the z at which a ray surely meets each cell's surface; at its top it may skim."""
    return cells.floor + 0.5 * (cells.bottom + cells.top)


def _image_of_cloud(view: View, projection: ProjectionParameters) -> tuple[int, Integers, float]:
    """The first row, the farthest return at or below each pixel, and the rays in a steradian.

    Things stand on the ground, so a lower ray speaks for the beams that are missing above it.
    """
    (x, y, z), clearance, ceiling = view.points, projection.min_height, projection.max_height
    assert view.heights is not None
    ranges = np.einsum("in,in->n", view.points[:2], view.points[:2])
    np.sqrt(ranges, out=ranges)
    ranges += _LEAST_RANGE
    rows = _rows_of(z, ranges)
    # An empty row at each end takes the lookups that fall outside.
    first_row = int(rows.min(initial=ROW_SCALE)) - 1
    count = int(rows.max(initial=ROW_SCALE)) + 2 - first_row
    rows -= first_row
    rows *= COLUMNS
    rows += _columns_of(x, y, ranges)
    # A ray may slip under a car, so it counts only until it comes within `clearance` of the ground.
    fall = np.abs(z)
    share = fall + view.heights
    fall += clearance
    share /= fall
    ranges *= share.clip(0.0, 1.0, out=share)
    ranges *= 100
    ranges += 1
    centimetres = ranges.clip(1.0, _SILENT - 1.0, out=ranges).astype(np.uint16)
    # What hangs above everything that is tracked hides nothing.
    centimetres *= (view.heights < ceiling) | (z < 0)
    image = max_by(rows.astype(np.intp), centimetres, count * COLUMNS, 0).reshape(count, COLUMNS)

    returned = image > 0
    numbers = np.arange(1, count + 1, dtype=np.uint16)[:, None]
    highest = (returned * numbers).max(0)
    swept = highest > 0
    # A drop or a flake is no skyline.
    highest = np.sort(highest.take(_FIVE_COLUMNS, mode="wrap"), 0)[2]
    lowest = count - (returned * numbers[::-1]).max(0)
    # As np.maximum.accumulate, which goes pixel by pixel and takes three times as long.
    for power in range(count.bit_length()):
        image[1 << power :] = np.maximum(image[1 << power :], image[: -(1 << power)])
    image[(numbers > highest) & (highest > 0)] = _SILENT
    solid_angle = np.maximum(highest.astype(int) - lowest, 0).sum() * COLUMN_ANGLE / ROW_SCALE
    counted = (np.count_nonzero(centimetres) + 1) * (view.count + 1) / (len(z) + 1)
    return first_row, _bridged(image, swept | (highest > 0)), counted / max(solid_angle, 1.0)


def _image_of_beams(directions: Complexes, ranges: Floats) -> Integers:
    """One row. ranges: (B,) +inf for no return, NaN for no reading."""
    centimetres = np.minimum(100 * ranges + 1, _SILENT - 1) + (ranges == np.inf)
    columns = _columns_of(directions.real, directions.imag, 1.0)
    image = max_by(columns, np.fmax(centimetres, 0).astype(np.uint16), COLUMNS, 0)
    return _bridged(image[None], image > 0)


def _beams_in_a_radian(directions: Complexes) -> float:
    gaps = np.diff(np.sort(np.arctan2(directions.imag, directions.real)))
    return 1 / max(np.sort(gaps)[len(gaps) // 2], 1e-4) if len(gaps) else 1.0


def _bridged(image: Integers, swept: Mask) -> Integers:
    """Columns between rays take the shorter neighbour; wider gaps were not looked at."""
    known = swept.nonzero()[0]
    if 0 < len(known) < COLUMNS:
        missing = (~swept).nonzero()[0]
        after = known.searchsorted(missing)
        right, left = known[after % len(known)], known[after - 1]
        spacing = np.sort(known - known[np.arange(-1, len(known) - 1)])[len(known) // 2]
        narrow = (right - left - 1) % COLUMNS <= 2 * spacing + 1
        image[:, missing] = np.minimum(image.take(right, 1), image.take(left, 1)) * narrow
    return image


def _narrowed(image: Integers, columns: int) -> Integers:
    """The shortest reach within so many columns, so that no ray passes along a shadow's edge."""
    wrapped = np.concatenate([image[:, -columns:], image, image[:, :columns]], axis=1)
    for _ in range(2 * columns):
        wrapped = np.minimum(wrapped[:, :-1], wrapped[:, 1:])
    return wrapped


def _columns_of(x: Floats, y: Floats, ranges: Floats | float) -> Integers:
    turns = bearings_of(x, y, ranges)
    turns *= COLUMNS
    return turns.astype(np.int32)


def _rows_of(z: Floats, ranges: Floats) -> Integers:
    rows = np.abs(z) + ranges
    np.divide(z, rows, out=rows)
    rows *= ROW_SCALE
    rows += ROW_SCALE + 0.5
    return rows.astype(np.int32)
