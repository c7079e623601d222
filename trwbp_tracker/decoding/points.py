"""Raw coordinates to the points of a scan, whether they come from a message or a file."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.limits import MAX_COORDINATE, MAX_POINTS_PER_SCAN
from trwbp_tracker.errors import InputError
from trwbp_tracker.kernels.binding import kernel

# In order of preference. CloudCompare writes the last.
INTENSITY_FIELDS = (
    "intensity",
    "reflectivity",
    "reflectance",
    "remission",
    "i",
    "scalar_intensity",
)
# Metres from the origin within which float32 still resolves a millimetre.
_FLOAT32_REACH = 16384.0
# Above this share of returns a mask is faster than indices, since it copies whole runs.
_MOSTLY = 0.97


def check_point_count(count: int, holder: str) -> None:
    """Refuse a scan by its declared size, before anything is allocated for it."""
    if count > MAX_POINTS_PER_SCAN:
        raise InputError(
            f"{holder} has {count:,} points, over the limit of {MAX_POINTS_PER_SCAN:,} a scan"
        )


def returns_of(axes: Sequence[NDArray]) -> tuple[NDArray[np.floating], NDArray[np.bool_]]:
    """Drop the no-returns from x, y and z, given as three arrays of one shape and any layout.

    Returns column-major points (N, 3) and the flat mask of the entries they came from. Points are
    float32, unless they came as wider numbers and lie too far out for it, as in a map frame.
    """
    is_wide = any(axis.dtype.itemsize > 4 for axis in axes)
    rows = np.empty((3, axes[0].size), np.float64 if is_wide else np.float32)
    # Signalling NaNs warn when they are converted.
    with np.errstate(invalid="ignore", over="ignore"):
        for row, axis in zip(rows, axes, strict=True):
            row.reshape(axis.shape)[...] = axis
        if not is_wide:
            return _packed(rows)
        is_return = _is_return(rows)
    rows = rows.compress(is_return, axis=1)
    is_near = np.einsum("in,in->n", rows, rows).max(initial=0) < _FLOAT32_REACH**2
    return (rows.astype(np.float32) if is_near else rows).T, is_return


def returns_in_records(
    records: NDArray[np.uint8], offsets: Sequence[int]
) -> tuple[NDArray[np.floating], NDArray[np.bool_]]:
    """As `returns_of`, from `records` (N, bytes) with a native float32 at each of three offsets."""
    with np.errstate(invalid="ignore", over="ignore"):
        return _packed(_unpacked(records, np.array(offsets)))


def _packed(rows: NDArray[np.floating]) -> tuple[NDArray[np.floating], NDArray[np.bool_]]:
    is_return = _pack_returns(rows)
    return rows.ravel()[: 3 * np.count_nonzero(is_return)].reshape(3, -1).T, is_return


@kernel
def _unpacked(records: NDArray[np.uint8], offsets: NDArray[np.intp]) -> NDArray[np.float32]:
    rows = np.empty((3, len(records)), np.float32)
    for row, offset in zip(rows, offsets.tolist(), strict=True):
        row[:] = np.ndarray(len(row), np.float32, records.ravel()[offset:], 0, records.shape[1])
    return rows


def _is_return(rows: NDArray[np.floating]) -> NDArray[np.bool_]:
    squares = np.einsum("in,in->n", rows, rows)
    # NaN fails both tests. The second also catches Inf, and drivers that send FLT_MAX for it.
    return (squares > 0) & (squares <= MAX_COORDINATE**2)


@kernel
def _pack_returns(rows: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Which of `rows` (3, N) are returns. Those move to the front of its memory, row after row."""
    is_return = _is_return(rows)
    count = np.count_nonzero(is_return)
    if count < len(is_return):
        kept = is_return if count > _MOSTLY * len(is_return) else is_return.nonzero()[0]
        for target, row in zip(rows.ravel()[: 3 * count].reshape(3, -1), rows, strict=True):
            target[:] = row[kept]
    return is_return
