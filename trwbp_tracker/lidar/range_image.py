"""How far one scan saw in each direction."""

import math

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, min_by

COLUMNS = 720
# Rows in a radian near the horizon; they get coarser towards the poles.
ROW_SCALE = 256
# Ranges are held in centimetres. OPEN marks directions in which nothing came back.
OPEN = 65535
OPEN_RANGE = OPEN / 100

_COLUMN_ANGLE = 2 * math.pi / COLUMNS
_WRAP = 16
_WIDTH = COLUMNS + 2 * _WRAP
_LEVELS = 6
_LEVEL_OF_SPAN = np.log2(np.arange(2 * ROW_SCALE + 4) + 1).astype(np.intp).clip(max=_LEVELS - 1)


class RangeImage:
    """The nearest return by azimuth and elevation, with the axes of the fixed frame.

    Each return also covers the directions that pass within `margin` metres to its side.

    origin, height: where the sensor was.
    """

    def __init__(
        self, image: Integers, first_row: int, origin: complex, height: float, margin: float
    ) -> None:
        self.origin, self.height, self._first_row = origin, height, first_row
        self._rows = len(image)
        self.flat = self._rows == 1
        # Level k holds the minimum of 2^k rows, so that any span of rows takes two lookups.
        self._minima = np.empty((1 if self.flat else _LEVELS, self._rows, _WIDTH), np.uint16)
        self._minima[0] = _widened(image, margin)
        for level in range(1, len(self._minima)):
            finer, step = self._minima[level - 1], min(1 << (level - 1), self._rows)
            np.minimum(finer[:-step], finer[step:], out=self._minima[level, :-step])
            self._minima[level, -step:] = finer[-step:]
        self._lowest_row: Integers | None = None

    @classmethod
    def of_cloud(
        cls, points: Floats, ranges: Floats, origin: complex, height: float, margin: float
    ) -> "RangeImage":
        """points: (3, N) from the sensor.  ranges: (N,) their horizontal distances."""
        rows = _rows_of(points[2], ranges)
        # An empty row at each end takes the lookups that fall outside.
        first_row = int(rows.min(initial=ROW_SCALE)) - 1
        count = int(rows.max(initial=ROW_SCALE)) + 2 - first_row
        rows -= first_row
        rows *= COLUMNS
        rows += _columns_of(points[0], points[1])
        image = min_by(rows.astype(np.intp), _centimetres(ranges), count * COLUMNS, OPEN)
        return cls(image.reshape(count, COLUMNS), first_row, origin, height, margin)

    @classmethod
    def of_laser(
        cls, directions: Complexes, ranges: Floats, origin: complex, height: float, margin: float
    ) -> "RangeImage":
        """directions: (B,) of the beams.  ranges: (B,) +inf for no return, NaN for no reading."""
        valid = ~np.isnan(ranges)
        columns = _columns_of(directions.real, directions.imag)
        centimetres = np.where(np.isinf(ranges), OPEN, _centimetres(np.nan_to_num(ranges)))
        image = min_by(columns[valid], centimetres[valid].astype(np.uint16), COLUMNS, OPEN)
        swept = np.zeros(COLUMNS, bool)
        swept[columns[valid]] = True
        # Columns between beams take the nearer neighbour; wider gaps were not looked at.
        known = swept.nonzero()[0]
        if len(known):
            after = known.searchsorted(np.arange(COLUMNS))
            right, left = known[after % len(known)], known[after - 1]
            spacing = np.sort(np.diff(known, append=known[0] + COLUMNS))[len(known) // 2]
            bridged = (right - left - 1) % COLUMNS <= 2 * spacing + 1
            image = np.where(swept, image, np.minimum(image[right], image[left]) * bridged)
        else:
            image[:] = 0
        return cls(image[None], 0, origin, height, margin)

    def locate(self, positions: Complexes) -> tuple[Floats, Integers]:
        """The distance (Q,) and the column of each position."""
        offsets = (positions - self.origin).astype(np.complex64)
        x, y = offsets.real.copy(), offsets.imag.copy()
        return np.sqrt(x * x + y * y), _columns_of(x, y) + _WRAP

    def rows(self, distances: Floats, z: Floats) -> Integers:
        """The row in which each height `z` (..., Q) in the fixed frame appears."""
        if self.flat:
            return np.zeros(np.broadcast_shapes(z.shape, distances.shape), np.int32)
        rows = _rows_of((z - self.height).astype(np.float32), distances) - self._first_row
        return np.minimum(np.maximum(rows, 0), self._rows - 1)

    def nearest(self, columns: Integers, low: Integers, high: Integers) -> Floats:
        """The shortest range in rows `low` to `high`, in metres; OPEN_RANGE if there is none."""
        level = _LEVEL_OF_SPAN.take(high - low)
        start = level * (self._rows * _WIDTH) + columns
        lower = self._minima.take(start + low * _WIDTH)
        upper = self._minima.take(start + (high + 1 - (1 << level)) * _WIDTH)
        return np.minimum(lower, upper) / np.float32(100)

    def in_view(self, columns: Integers, rows: Integers) -> Integers:
        """Whether beams point there: a cloud shows that only by a return at or below that row."""
        if self.flat:
            return self._minima[0, 0].take(columns) > 0
        if self._lowest_row is None:
            row_numbers = np.arange(self._rows, 0, -1, dtype=np.uint16)[:, None]
            self._lowest_row = self._rows - ((self._minima[0] != OPEN) * row_numbers).max(0)
        return rows >= self._lowest_row.take(columns)


def _columns_of(x: Floats, y: Floats) -> Integers:
    angles = np.arctan2(y, x)
    # Just short of a full turn, so that pi stays in the last column.
    angles *= 0.99999 / _COLUMN_ANGLE
    angles += COLUMNS // 2
    return angles.astype(np.int32)


def _rows_of(z: Floats, ranges: Floats) -> Integers:
    rows = np.abs(z) + ranges
    rows += 1e-6
    np.divide(z, rows, out=rows)
    rows *= ROW_SCALE
    rows += ROW_SCALE + 0.5
    return rows.astype(np.int32)


def _centimetres(ranges: Floats) -> Integers:
    return (np.minimum(ranges, OPEN_RANGE - 1) * 100).astype(np.uint16)


def _widened(image: Integers, margin: float) -> Integers:
    """Spread each return sideways by `margin` metres, and by one column at the least."""
    wrapped = np.concatenate([image[:, -_WRAP:], image, image[:, :_WRAP]], axis=1)
    flat = wrapped.ravel()
    for step in (1, 2, 4, 8):
        limit = OPEN if step == 1 else min(int(100 * margin / (step * _COLUMN_ANGLE)), OPEN)
        near = flat | ((flat > limit) * np.uint16(OPEN))
        np.minimum(flat[step:], near[:-step], out=flat[step:])
        np.minimum(flat[:-step], near[step:], out=flat[:-step])
    return wrapped
