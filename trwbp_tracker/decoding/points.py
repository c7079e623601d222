"""Raw coordinates to the points of a scan, whether they come from a message or a file."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.errors import InputError
from trwbp_tracker.limits import MAX_COORDINATE, MAX_POINTS_PER_SCAN

# Metres from the origin within which float32 still resolves a millimetre.
_FLOAT32_REACH = 16384.0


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
    with np.errstate(invalid="ignore"):  # Signalling NaNs warn when they are converted.
        for row, axis in zip(rows, axes, strict=True):
            row.reshape(axis.shape)[...] = axis
        reach = np.abs(rows[0])
        np.maximum(reach, np.abs(rows[1]), out=reach)
        np.maximum(reach, np.abs(rows[2]), out=reach)
        # NaN fails both tests. The second also catches Inf, and drivers that send FLT_MAX for it.
        is_return = (reach > 0) & (reach <= MAX_COORDINATE)
    if not is_return.all():
        rows = rows.take(np.flatnonzero(is_return), axis=1)
    if is_wide and reach.max(initial=0, where=is_return) < _FLOAT32_REACH:
        rows = rows.astype(np.float32)
    return rows.T, is_return
