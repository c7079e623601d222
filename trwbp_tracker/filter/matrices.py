"""Closed forms for stacks (N, 2, 2) of symmetric matrices; LAPACK is far slower at this size."""

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.kernels.binding import kernel

IDENTITY = np.eye(2)
_COFACTOR_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])


@kernel
def inverse_and_determinant(matrices: Floats) -> tuple[Floats, Floats]:
    determinants = determinant(matrices)
    return matrices[:, ::-1, ::-1] * _COFACTOR_SIGNS / determinants[:, None, None], determinants


def determinant(matrices: Floats) -> Floats:
    across = matrices[:, 0, 1]
    return matrices[:, 0, 0] * matrices[:, 1, 1] - across * across


def trace_of_product(first: Floats, second: Floats) -> Floats:
    return np.einsum("nij,nij->n", first, second)


def outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]


def symmetric(matrices: Floats) -> Floats:
    return 0.5 * (matrices + matrices.transpose(0, 2, 1))


@kernel
def ellipses(extents: Floats) -> tuple[Floats, Floats]:
    """Semi-axes (N, 2), major first, and the major axis's yaw (N,) in (-pi/2, pi/2]."""
    xx, xy, yy = extents[:, 0, 0], extents[:, 0, 1], extents[:, 1, 1]
    major = 0.5 * (xx + yy) + np.hypot(0.5 * (xx - yy), xy)
    squares = np.empty((len(extents), 2))
    squares[:, 0] = major
    squares[:, 1] = np.minimum(determinant(extents) / major, major)
    # Adding zero turns -0.0, for which arctan2 answers -pi, into 0.0.
    return np.sqrt(squares), 0.5 * np.arctan2(2 * xy + 0.0, xx - yy)


@kernel
def from_axes(variances: Floats, yaws: Floats) -> Floats:
    """Matrices with `variances` (N, 2) along and across the directions `yaws` (N,)."""
    along = np.empty((len(yaws), 2))
    along[:, 0], along[:, 1] = np.cos(yaws), np.sin(yaws)
    excess = variances[:, 0] - variances[:, 1]
    return outer(along) * excess[:, None, None] + variances[:, 1, None, None] * IDENTITY
