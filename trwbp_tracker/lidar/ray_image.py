"""The sensor model: where one scan's rays went, and where they ended.

All that differs between a flat laser and a 3-D lidar is in this file.
"""

import math

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, Mask, max_by
from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.static_map import MapCells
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
# Radians by which rays stray between scans once the sensor goes at UNDER_WAY m/s. The ground shows
# a 3-D lidar its tilt; a flat laser pitches unseen, and then meets the floor or passes over things.
ROCKING, FLAT_ROCKING, UNDER_WAY = 0.005, 0.02, 0.8
# Seconds by which the time of a ray may be off, which makes it stray in a turn.
TIMING_ERROR = 0.03
# Returns in one cell that show a solid surface, and not a leaf.
SOLID_RETURNS = 3
# Metres between returns that show an upright surface. The trace of one beam on a slope or a roof
# travels with the sensor, and is worth less.
UPRIGHT, ONE_BEAM = 0.08, 0.5
# Metres above the ground from which returns with none below are mostly signs, boughs and ceilings.
OVERHEAD, HANGING = 1.3, 0.2
# The slope of a ray below which few lidars have beams.
STEEP = 0.2

# Ranges are held in centimetres. SILENT marks directions in which nothing came back.
_SILENT = 65535
_LARGEST_SIDE = 1400
_SCENERY, _MOVER = 1, 2
_FIVE_COLUMNS = np.arange(-2, 3)[:, None] + np.arange(COLUMNS)
# Metres added to every range, so that the sensor's own place has a direction.
_LEAST_RANGE = 1e-6
# t (a + b / (c + t^2)) has the value and slope of 4 / pi * arctan(t) at 0 and 1, and is within
# 0.0003 of it between.
_ARCTAN = (0.45773, 1.61846, 1.9846)


class RayImage:
    """One scan, as it answers questions about any place.

    cells: those of the view that are surfaces.  solid: their rows in the view.
    sees_heights: false for a flat laser.
    """

    def __init__(self, view: View, config: Config) -> None:
        self.origin, self._height = view.origin, view.height
        self._silent_reach = min(
            config.projection.max_range, view.rays.reach if view.rays else np.inf
        )
        self.sees_heights = view.heights is not None
        position_variance = view.covariance[0, 0] + view.covariance[1, 1]
        self.margin = config.motion.margin + math.sqrt(position_variance)
        rocking = (ROCKING if self.sees_heights else FLAT_ROCKING) * min(
            abs(view.velocity) / UNDER_WAY, 1
        )
        self._stray = rocking + TIMING_ERROR * abs(view.turn_rate)
        if view.rays is not None:
            self._first_row, image = 0, _image_of_beams(view.rays.directions, view.rays.ranges)
            self.solid, self.cells = np.arange(len(view.cells)), view.cells
        else:
            self._first_row, image, density = _image_of_cloud(view, config.projection)
            patch = config.projection.cell_size * config.projection.min_height
            squared_ranges = np.abs(view.cells.position - view.origin) ** 2
            opacity = view.cells.count * squared_ranges / (density * patch)
            self.solid = (opacity > LEAST_OPACITY).nonzero()[0]
            self.cells = view.cells.select(self.solid)
        blur = 1 + int(min(2 * math.sqrt(view.covariance[2, 2]) / COLUMN_ANGLE, COLUMNS / 8))
        self._reach, self._rows = _narrowed(image, blur).ravel(), len(image)

        offsets = (self.cells.position - self.origin).view(np.float64)
        extent = float(np.abs(offsets).max(initial=0))
        # A return fills three squares each way, and so covers 0.75 to 1.5 margins.
        self._pitch = max(0.75 * self.margin, 2 * extent / _LARGEST_SIDE)
        self._side = 2 * int(extent / self._pitch) + 8
        self._returns = np.zeros(self._side**2, np.uint8)
        around = [x * self._side + y for x in (-1, 0, 1) for y in (-1, 0, 1)]
        self._around = np.array(around)[:, None]
        self._cell_squares = self._squares(self._offsets(self.cells.position))
        self._returns[self._cell_squares + self._around] = _SCENERY

    def mark_movers(self, movers: Integers | Mask) -> None:
        """Note which of `cells` lay on things that move."""
        self._returns[self._cell_squares[movers] + self._around] = _MOVER

    def look(self, places: Complexes, z: Floats) -> tuple[Floats, Mask]:
        """The probability (Q,) that each place was free, and whether scenery was there.

        It was free if a ray went on beyond it, at its height or lower, and none ended near it.
        """
        offsets = self._offsets(places)
        found = self._returns.take(self._squares(offsets))
        distances, centimetres = self._reach_towards(offsets, z)
        if_silent = SILENT_IS_FREE * (distances < self._silent_reach - self.margin)
        passed = np.where(
            centimetres < _SILENT, centimetres > (distances + self.margin) * 100, if_silent
        )
        return passed * (found == 0), found == _SCENERY

    def aim(self, places: Complexes) -> Floats:
        """(Q,) how surely the rays of two scans meet the same things at each place."""
        return 1 / (1 + (np.abs(places - self.origin) * (self._stray / self.margin)) ** 2)

    def worth(self, cells: Cells) -> Floats:
        """(M,) how surely rays find each cell again."""
        if not self.sees_heights:
            return np.ones(len(cells))
        is_upright = cells.top - cells.bottom > UPRIGHT
        # Of a ceiling seen from afar, the height above the ground is a poor guess.
        rise = cells.floor + cells.bottom - self._height
        # Close by, the lowest beam may not reach down to the feet.
        is_ahead = rise > -STEEP * np.abs(cells.position - self.origin)
        hangs = ((cells.bottom > OVERHEAD) & is_ahead) | (~is_upright & (rise > 0.5 * OVERHEAD))
        worth = np.where(hangs, HANGING, np.where(is_upright, 1, ONE_BEAM))
        return np.minimum(cells.count / SOLID_RETURNS, worth)

    def coarseness(self, returns: Floats) -> Floats:
        """The share of an object's length and width by which so many returns fall short of an edge.

        A cloud's are strewn over the body at random. A flat laser's lie in a row, and miss little.
        """
        return self.sees_heights / (returns + 1)

    def reach(self, places: Complexes, z: Floats) -> tuple[Floats, Floats]:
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
    """The column of each bearing, in a tenth of np.arctan2's time.  ranges: of (x, y), above 0."""
    # The tangent of half the angle to the x axis, ahead or behind, lies within -1 and 1.
    tangents = np.abs(x)
    tangents += ranges
    np.divide(y, tangents, out=tangents)
    # Just short of a quarter turn, so that no bearing falls beyond the last column.
    quarter, (a, b, c) = 0.9999 * COLUMNS / 4, _ARCTAN
    columns = tangents * tangents
    columns += c
    np.divide(b * quarter, columns, out=columns)
    columns += a * quarter
    columns *= tangents
    columns += COLUMNS / 4
    np.copysign(columns, x, out=columns)
    columns += COLUMNS / 2
    return columns.astype(np.int32)


def _rows_of(z: Floats, ranges: Floats) -> Integers:
    rows = np.abs(z) + ranges
    np.divide(z, rows, out=rows)
    rows *= ROW_SCALE
    rows += ROW_SCALE + 0.5
    return rows.astype(np.int32)
