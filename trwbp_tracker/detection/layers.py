"""The kinds of layer in the network. The last row of a `matrix` is its bias, unless it says not."""

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, sum_by
from trwbp_tracker.kernels.binding import kernel


@kernel
def linear(values: Floats, matrix: Floats) -> Floats:
    """(M, W) from `values` (M, C)."""
    total = values @ matrix[:-1]
    total += matrix[-1]
    return total


@kernel
def dense(values: Floats, matrix: Floats) -> Floats:
    """`linear`, rectified."""
    return _rectified(values @ matrix[:-1], matrix[-1])


@kernel
def embedded(features: Floats, matrix: Floats) -> Floats:
    """`dense`, from `features` (C, M)."""
    return _rectified(features.T @ matrix[:-1], matrix[-1])


@kernel
def convolved(values: Floats, table: Integers, positions: Floats, matrix: Floats) -> Floats:
    """`dense` of the rows of `values` (V, C) that `table` (M, K) names, and `positions` (M, 2 K).

    V in the table stands for an empty cell.
    """
    split = table.shape[1] * values.shape[1]
    padded = np.concatenate([values, np.zeros((1, values.shape[1]), np.float32)])
    total = padded.take(table, 0).reshape(len(table), split) @ matrix[:split]
    total += positions @ matrix[split:-1]
    return _rectified(total, matrix[-1])


@kernel
def lifted(
    inherited: Floats, values: Floats, parents: Integers, positions: Floats, matrix: Floats
) -> Floats:
    """`dense` of `values` (M, C) and `positions` (M, 2), with a `matrix` that has no bias.

    inherited: (P, W) takes its place, for each of the cells' `parents` (M,).
    """
    total = values @ matrix[:-2]
    total += positions @ matrix[-2:]
    return _rectified(total, inherited.take(parents, 0))


@kernel
def painted(paint: Floats, rows: Integers, pixels: Integers, size: int) -> Floats:
    """(size, C) the sum in each pixel, where these `rows` of `paint` (M, C) fall in `pixels`."""
    channels = paint.shape[1]
    slots = channels * pixels[:, None] + np.arange(channels)
    sums = sum_by(slots.ravel(), paint.take(rows, 0).ravel(), size * channels)
    return sums.astype(np.float32).reshape(size, channels)


def _rectified(total: Floats, bias: Floats) -> Floats:
    total += bias
    return np.maximum(total, 0, out=total)
