"""Checks of what a program passes to the public API. Each names the argument that is wrong."""

import numpy as np
from numpy.typing import ArrayLike

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.common.limits import MAX_COORDINATE
from trwbp_tracker.errors import InputError

# A rotation that was printed with three decimals is still one.
_ROTATION_TOLERANCE = 5e-3


def numbers(values: ArrayLike, name: str) -> Floats:
    """`values` as float64, or as they are if they are float32."""
    try:
        array = np.asarray(values)
        if array.dtype.names:
            raise TypeError(f"stack its fields ({', '.join(array.dtype.names)}) as columns")
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        return array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from error


def number(value: float, name: str) -> float:
    try:
        if np.ndim(value) == 0 and np.isfinite(value := float(value)):
            return value
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be one finite number, not {str(value)[:40]}")


def transform(values: ArrayLike, name: str) -> Floats:
    """A rigid (4, 4) from one, or from x, y and yaw."""
    given, matrix = numbers(values, name), np.eye(4)
    if given.shape not in ((3,), (4, 4)):
        raise InputError(
            f"{name} must be (x, y, yaw) or a 4 x 4 matrix, not of the shape {given.shape}"
        )
    if not np.abs(given).max() <= MAX_COORDINATE:
        raise InputError(f"{name} must be finite and within {MAX_COORDINATE:g} m")
    if given.shape == (3,):
        x, y, yaw = given.tolist()
        matrix[:2] = [[np.cos(yaw), -np.sin(yaw), 0, x], [np.sin(yaw), np.cos(yaw), 0, y]]
        return matrix
    if np.abs(given[3] - matrix[3]).max() > _ROTATION_TOLERANCE:
        raise InputError(f"the last row of {name} must be 0, 0, 0, 1; is it transposed?")
    left, scales, right = np.linalg.svd(given[:3, :3].astype(np.float64))
    matrix[:3, :3], matrix[:3, 3] = left @ right, given[:3, 3]
    if np.abs(scales - 1).max() > _ROTATION_TOLERANCE or np.linalg.det(matrix) < 0:
        raise InputError(f"{name} scales or mirrors; its upper left 3 x 3 must be a rotation")
    return matrix
