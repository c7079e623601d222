"""Inference along chains of rows, in array operations that double their reach each time."""

import numpy as np

from trwbp_tracker.common.arrays import Floats


def carried_back(own: Floats, share: Floats) -> Floats:
    """x (N, ...) with x[k] = own[k] + share[k] x[k + 1]. A `share` (N,) of 0 ends a chain."""
    total, share, reach = own.copy(), share.reshape(-1, *[1] * (own.ndim - 1)).copy(), 1
    while reach < len(total) and share.any():
        total[:-reach] += share[:-reach] * total[reach:]
        share[:-reach] *= share[reach:]
        share[-reach:] = 0
        reach *= 2
    return total


def marginals(own: Floats, coupling: Floats, pull: Floats) -> tuple[Floats, Floats, Floats]:
    """Means (N, D, 1), covariances, and covariances with the next row, of a Gaussian chain.

    The result is that of a Rauch-Tung-Striebel smoother, found by cyclic reduction: the odd rows
    are eliminated, the even ones solved as a chain of their own, and the odd ones filled in.

    own, coupling: (N, D, D) blocks of the precision, on its diagonal and between each row and the
        next. The last coupling is zero.
    pull: (N, D, 1) the precision times the mean.
    """
    count = len(own)
    if not coupling.any():
        covariance = np.linalg.inv(own)
        return covariance @ pull, covariance, np.zeros_like(own)
    if count % 2 == 0:
        own = np.concatenate([own, np.eye(own.shape[1])[None]])
        coupling, pull = (np.concatenate([each, 0 * each[:1]]) for each in (coupling, pull))
    inverse, inward, outward = np.linalg.inv(own[1::2]), coupling[:-1:2], coupling[1::2]
    left, right = inverse @ _transposed(inward), inverse @ outward
    even_own, even_pull = own[::2].copy(), pull[::2].copy()
    even_own[:-1] -= inward @ left
    even_own[1:] -= _transposed(outward) @ right
    even_pull[:-1] -= _transposed(left) @ pull[1::2]
    even_pull[1:] -= _transposed(right) @ pull[1::2]
    even_coupling = np.concatenate([-inward @ right, 0 * coupling[:1]])

    mean, covariance, onward = np.empty_like(pull), np.empty_like(own), np.zeros_like(own)
    mean[::2], covariance[::2], across = marginals(even_own, even_coupling, even_pull)
    mean[1::2] = inverse @ pull[1::2] - left @ mean[:-1:2] - right @ mean[2::2]
    backward = -left @ covariance[:-1:2] - right @ _transposed(across[:-1])
    onward[1::2] = -left @ across[:-1] - right @ covariance[2::2]
    onward[:-1:2] = _transposed(backward)
    covariance[1::2] = inverse - backward @ _transposed(left) - onward[1::2] @ _transposed(right)
    return mean[:count], covariance[:count], onward[:count]


def _transposed(matrices: Floats) -> Floats:
    return matrices.transpose(0, 2, 1)
