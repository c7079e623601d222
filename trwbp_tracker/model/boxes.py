"""Boxes in the plane, and the detections in and about them."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import (
    Complexes,
    Floats,
    Integers,
    Table,
    as_columns,
    bounding_sizes,
)
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.model.targets import SIZE, STATE_SIZE

SIDES = np.array([-1.0, 1.0])
# Up to this many, testing every pair is quicker than sorting.
_FEW_PAIRS = 10_000
_NORMALS = np.array([1, 1, 1j, 1j])
_HALF_SIZES = np.kron(np.eye(2), 0.5 * SIDES[:, None])
_LEVERS = np.array([0.5, 0.5, 0, 0, 0, 0, 2, 2])


@dataclass
class Boxes(Table):
    """N rectangles.  centre, axis: (N,) x + iy.  half: (N, 2) m along and across the axis."""

    centre: Complexes
    axis: Complexes
    half: Floats

    @classmethod
    def of(cls, mean: Floats, axis: Complexes) -> "Boxes":
        return cls(mean.view(complex)[:, 0], axis, 0.5 * np.maximum(mean[:, SIZE], 0))

    def local(self, box: Integers | slice, places: Complexes | complex) -> Floats:
        """(P, 2) each place along and across its `box`, from the centre."""
        return as_columns((places - self.centre[box]) * self.axis.conj()[box])

    def beyond(self, box: Integers, places: Complexes) -> Floats:
        """(..., P) m by which each place lies outside its `box` (P,); negative inside."""
        local, (length, width) = (places - self.centre[box]) * self.axis.conj()[box], self.half.T
        return np.maximum(np.abs(local.real) - length[box], np.abs(local.imag) - width[box])

    def around(self, places: Complexes, room: Floats | float) -> tuple[Integers, Integers]:
        """Pairs (box, place), in order of box, of the places within `room` (N, 2) of a box."""
        half = self.half + room
        if len(places) * len(half) <= _FEW_PAIRS:
            local = (places - self.centre[:, None]) * self.axis.conj()[:, None]
            is_in = (np.abs(local.real) <= half[:, :1]) & (np.abs(local.imag) <= half[:, 1:])
            box, place = is_in.nonzero()
            return box, place
        box, place = points_in_boxes(
            places, as_columns(self.centre), bounding_sizes(half, self.axis)
        )
        inside = np.abs(self.local(box, places[place])) <= half[box]
        kept = (inside[:, 0] & inside[:, 1]).nonzero()[0]
        return box[kept], place[kept]


def edge_matrix(axis: Complexes) -> Floats:
    """(N, 4, 8) takes a state to its edges: rear and front along `axis`, then right and left."""
    matrix = np.zeros((len(axis), 4, STATE_SIZE))
    matrix[:, :, SIZE] = _HALF_SIZES
    matrix.view(complex)[:, :, 0] = axis[:, None] * _NORMALS
    return matrix


def edge_levers(matrix: Floats) -> Floats:
    """(N, 4, 8) how the state changes when one of the edges in `matrix` moves alone."""
    return matrix * _LEVERS


def edge_variances(matrix: Floats, covariance: Floats) -> Floats:
    """(N, 4) of the edges that `matrix` gives."""
    return np.maximum(np.einsum("nij,nij->ni", matrix @ covariance, matrix), 0)
