"""A scan as an image (rows, COLUMNS) of how far its rays went, in centimetres.

A pixel is 0 where the sensor did not look. A flat laser's image has one row.
"""

import math

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, max_by
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.lidar.bearings import LEAST_RANGE, bearings_of
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.parameters.lidar import ProjectionParameters

# Half a degree, which most lidars resolve and which covers the error of a matched heading.
COLUMNS = 720
COLUMN_ANGLE = 2 * math.pi / COLUMNS
# Rows in a radian near the horizon; they get coarser towards the poles.
ROW_SCALE = 256
# Marks the directions in which nothing came back.
SILENT = 65535

_FIVE_COLUMNS = np.arange(-2, 3)[:, None] + np.arange(COLUMNS)


def image_of_cloud(view: View, projection: ProjectionParameters) -> tuple[int, Integers, float]:
    """The first row, the farthest return at or below each pixel, and the rays in a steradian.

    Things stand on the ground, so a lower ray stands in for the beams that are missing above it.
    """
    assert view.heights is not None
    limits = projection.min_height, view.max_height
    rows, columns, centimetres = _ray_ends(view.points, view.heights, *limits)
    # An empty row at each end takes the lookups that fall outside.
    first_row = int(rows.min(initial=ROW_SCALE)) - 1
    height = int(rows.max(initial=ROW_SCALE)) + 2 - first_row
    image = _farthest(rows, columns, centimetres, first_row, height)
    highest, lowest, swept = _skyline(image)
    _fill_upwards(image, highest)
    _bridge(image, swept)
    solid_angle = np.maximum(highest.astype(int) - lowest, 0).sum() * COLUMN_ANGLE / ROW_SCALE
    counted = (np.count_nonzero(centimetres) + 1) * (view.count + 1) / (len(rows) + 1)
    return first_row, image, counted / max(solid_angle, 1.0)


def image_of_beams(directions: Complexes, ranges: Floats) -> Integers:
    """ranges: (B,) +inf for no return, NaN for no reading."""
    image = _row_of_beams(directions, ranges)
    _bridge(image, image[0] > 0)
    return image


def rows_of(z: Floats, ranges: Floats) -> Integers:
    """For places `z` metres above the sensor, counted from straight down."""
    rows = np.abs(z) + ranges
    np.divide(z, rows, out=rows)
    rows *= ROW_SCALE
    rows += ROW_SCALE + 0.5
    return rows.astype(np.int32)


def columns_of(x: Floats, y: Floats, ranges: Floats | float) -> Integers:
    turns = bearings_of(x, y, ranges)
    turns *= COLUMNS
    return turns.astype(np.int32)


@kernel
def narrowed(image: Integers, columns: int) -> Integers:
    """The shortest reach within so many columns, so that no ray passes along a shadow's edge."""
    wrapped = np.concatenate([image[:, -columns:], image, image[:, :columns]], axis=1)
    for _ in range(2 * columns):
        wrapped = np.minimum(wrapped[:, :-1], wrapped[:, 1:])
    return wrapped


@kernel
def _row_of_beams(directions: Complexes, ranges: Floats) -> Integers:
    centimetres = np.minimum(100 * ranges + 1, SILENT - 1) + (ranges == np.inf)
    columns = columns_of(directions.real, directions.imag, 1.0)
    return max_by(columns, np.fmax(centimetres, 0).astype(np.uint16), COLUMNS, 0)[None]


@kernel
def _ray_ends(
    points: Floats, heights: Floats, clearance: float, ceiling: float
) -> tuple[Integers, Integers, Integers]:
    """(N,) the row and column of each of the `points` (3, N), and how far its ray counts."""
    x, y, z = points
    ranges = np.einsum("in,in->n", points[:2], points[:2])
    np.sqrt(ranges, out=ranges)
    ranges += LEAST_RANGE
    rows, columns = rows_of(z, ranges), columns_of(x, y, ranges)
    # A ray may slip under a car, so it counts only until it comes within `clearance` of the ground.
    fall = np.abs(z)
    share = fall + heights
    fall += clearance
    share /= fall
    ranges *= share.clip(0.0, 1.0, out=share)
    ranges *= 100
    ranges += 1
    centimetres = ranges.clip(1.0, SILENT - 1.0, out=ranges).astype(np.uint16)
    # What hangs above everything that is tracked hides nothing.
    centimetres *= (heights < ceiling) | (z < 0)
    return rows, columns, centimetres


@kernel
def _farthest(
    rows: Integers, columns: Integers, centimetres: Integers, first_row: int, height: int
) -> Integers:
    pixels = ((rows - first_row) * COLUMNS + columns).astype(np.intp)
    return max_by(pixels, centimetres, height * COLUMNS, 0).reshape(height, COLUMNS)


@kernel
def _skyline(image: Integers) -> tuple[Integers, Integers, Mask]:
    """For each column: the row above its highest return, its lowest, and whether it was swept."""
    returned = image > 0
    numbers = np.arange(1, len(image) + 1, dtype=np.uint16)[:, None]
    tops = (returned * numbers).max(0)
    # A drop or a flake is no skyline.
    highest = np.sort(tops.take(_FIVE_COLUMNS, mode="wrap"), 0)[2]
    return highest, len(image) - (returned * numbers[::-1]).max(0), (tops | highest) > 0


@kernel
def _fill_upwards(image: Integers, highest: Integers) -> None:
    """Give each pixel the farthest return at or below it, and SILENT above the skyline."""
    # As np.maximum.accumulate, which goes pixel by pixel and takes three times as long.
    for power in range(len(image).bit_length()):
        image[1 << power :] = np.maximum(image[1 << power :], image[: -(1 << power)])
    image[(np.arange(len(image), dtype=np.uint16)[:, None] >= highest) & (highest > 0)] = SILENT


@kernel
def _bridge(image: Integers, swept: Mask) -> None:
    """Columns between rays take the shorter neighbour; wider gaps were not looked at."""
    known = swept.nonzero()[0]
    if 0 < len(known) < COLUMNS:
        missing = (~swept).nonzero()[0]
        after = known.searchsorted(missing)
        right, left = known[after % len(known)], known[after - 1]
        spacing = np.sort(known - known[np.arange(-1, len(known) - 1)])[len(known) // 2]
        narrow = (right - left - 1) % COLUMNS <= 2 * spacing + 1
        image[:, missing] = np.minimum(image.take(right, 1), image.take(left, 1)) * narrow
