"""Array types, and the few array idioms that the filter and the lidar stages share.

SciPy has counterparts of some, but importing scipy.special or scipy.ndimage adds 0.3 s to every
command, and ndimage's sums and extremes by label take 2 to 9 times as long as those here.
benchmarks/stand_ins.py measures both.
"""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

# NumPy's annotations lose the element type in most arithmetic, so these names are for the reader.
Floats = NDArray[Any]
Complexes = NDArray[Any]
Integers = NDArray[Any]
Mask = NDArray[Any]

# ufunc.at is thirty times slower before NumPy 1.25.
_HAS_FAST_AT = np.lib.NumpyVersion(np.__version__) >= "1.25.0"

TableT = TypeVar("TableT", bound="Table")


class Table:
    """Base of a dataclass whose fields are all arrays with one row for each item."""

    def __len__(self) -> int:
        # The first field by its name, since `vars` would build a dictionary for each new table.
        return len(getattr(self, self.__match_args__[0]))  # type: ignore[attr-defined]

    def select(self: TableT, rows: Integers | Mask) -> TableT:
        if rows.dtype == bool:
            rows = rows.nonzero()[0]
        # Several times faster than indexing, where a row holds more than one number.
        return type(self)(*[column.take(rows, 0) for column in vars(self).values()])

    def copy(self: TableT) -> TableT:
        return type(self)(*[column.copy() for column in vars(self).values()])

    def replaced(self: TableT, **columns: Floats) -> TableT:
        """As `dataclasses.replace`, in a tenth of its time."""
        return type(self)(*{**vars(self), **columns}.values())

    def assign(self: TableT, rows: Integers, other: TableT) -> None:
        """Write the rows of `other` into these `rows`."""
        for column, values in zip(vars(self).values(), vars(other).values(), strict=True):
            column[rows] = values

    def joined(self: TableT, other: TableT) -> TableT:
        columns = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*[np.concatenate(pair) for pair in columns])


def as_complex(points: Floats) -> Complexes:
    """(N, 2 or more) coordinates as (N,) x + iy, which gathers and rotates in one operation."""
    return np.ascontiguousarray(points[:, :2], np.float64).view(np.complex128)[:, 0]


def as_columns(points: Complexes) -> Floats:
    """The inverse of `as_complex`."""
    return np.ascontiguousarray(points).view(np.float64).reshape(-1, 2)


def expit(log_odds: Floats) -> Floats:
    """The probability with these log-odds.

    SciPy's saves about 1 us on a few dozen values, which repays its import after 200,000 calls.
    """
    return np.exp(-np.logaddexp(0, -log_odds))


def ranges(starts: Integers, counts: Integers) -> Integers:
    """`arange(start, start + count)` for each pair, end to end."""
    ends = counts.cumsum()
    return np.arange(ends[-1] if len(ends) else 0) + (starts - ends + counts).repeat(counts)


def sum_by(group: Integers, values: Floats, count: int) -> Floats:
    """The sum of `values` in each of `count` groups."""
    # bincount answers in integers when it is given nothing.
    return np.bincount(group, values, count) if len(group) else np.zeros(count)


def complex_sum_by(group: Integers, values: Complexes, count: int) -> Complexes:
    return sum_by(group, values.real, count) + 1j * sum_by(group, values.imag, count)


def max_by(group: Integers, values: Floats, count: int, empty: float = -np.inf) -> Floats:
    """The largest of `values` and `empty` in each of `count` groups."""
    largest = np.full(count, empty, values.dtype)
    np.maximum.at(largest, group, values)
    return largest


def min_by(group: Integers, values: Floats, count: int, empty: float = np.inf) -> Floats:
    """The smallest of `values` and `empty` in each of `count` groups."""
    smallest = np.full(count, empty, values.dtype)
    if not _HAS_FAST_AT:
        # Each round writes one of the values that are still too small, and so leaves about half.
        for _ in range(8):
            smaller = (values < smallest.take(group)).nonzero()[0]
            group, values = group.take(smaller), values.take(smaller)
            smallest[group] = values
            # From the other end next, so that sorted input does not take a round for each value.
            group, values = group[::-1], values[::-1]
    np.minimum.at(smallest, group, values)
    return smallest


def median(values: Floats) -> float:
    """Of (N,) numbers, or NaN of none. np.median takes longer, and imports numpy.ma in 40 ms."""
    ranked, count = np.sort(values), len(values)
    return float(ranked[(count - 1) // 2] + ranked[count // 2]) / 2 if count else math.nan


def distinct(keys: Integers) -> Integers:
    """As np.unique, which imports numpy.ma too."""
    keys = np.sort(keys)
    return keys.take(run_starts(keys))


def run_starts(keys: Integers) -> Integers:
    """Where each run of equal `keys` begins."""
    is_first = np.empty(len(keys), bool)
    is_first[:1] = True
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    return is_first.nonzero()[0]
