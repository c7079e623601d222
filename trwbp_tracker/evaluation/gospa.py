"""GOSPA (Rahmathullah, Garcia-Fernandez and Svensson, 2017) with p = 1 and alpha = 2."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Gospa:
    """One scan's cost in metres, and the pairs closer than the cut-off, as indices."""

    localisation: float
    missed: float
    false: float
    objects: NDArray[np.intp]
    tracks: NDArray[np.intp]

    @property
    def total(self) -> float:
        return self.localisation + self.missed + self.false


def gospa(distances: Array, cutoff: float) -> Gospa:
    """Score one scan from the (objects, tracks) distances; an unpaired one costs cutoff / 2."""
    objects, tracks = linear_sum_assignment(np.minimum(distances, cutoff))
    close = distances[objects, tracks] < cutoff
    objects, tracks = objects[close], tracks[close]
    missed, false = (cutoff / 2 * (count - len(objects)) for count in distances.shape)
    return Gospa(float(distances[objects, tracks].sum()), missed, false, objects, tracks)


def extent_matrices(semi_axes: Array, yaws: Array) -> Array:
    """(N, 2, 2) extents of ellipses with (N, 2) semi-axes, the first of them along `yaws`."""
    cos, sin = np.cos(yaws), np.sin(yaws)
    axes = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1) * semi_axes[:, None, :]
    return axes @ axes.transpose(0, 2, 1)


def centre_distances(first: Array, second: Array) -> Array:
    """(A, B) distances between (A, 2) and (B, 2) positions."""
    return np.hypot(first[:, :1] - second[:, 0], first[:, 1:2] - second[:, 1])


def wasserstein_distances(
    positions: Array, extents: Array, other_positions: Array, other_extents: Array
) -> Array:
    """(A, B) Gaussian Wasserstein distances between two sets of ellipses.

    d^2 = |m - n|^2 + tr(E + F - 2 (E^1/2 F E^1/2)^1/2), and in the plane the trace of that root is
    (tr(E F) + 2 (det E det F)^1/2)^1/2.
    """
    first, second = extents.reshape(-1, 4), other_extents.reshape(-1, 4)
    determinants = np.outer(*(e[:, 0] * e[:, 3] - e[:, 1] * e[:, 2] for e in (first, second)))
    root_trace = np.sqrt((first @ second.T + 2 * np.sqrt(determinants.clip(min=0))).clip(min=0))
    traces = np.add.outer(*(e[:, 0] + e[:, 3] for e in (first, second)))
    shape = (traces - 2 * root_trace).clip(min=0)
    return np.sqrt(centre_distances(positions, other_positions) ** 2 + shape)
