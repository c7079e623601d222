"""The object-detection pairs that can matter, and sums and Gaussians over them."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, as_complex, sum_by
from trwbp_tracker.filter.matrices import inverse_and_determinant
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.kernels.binding import kernel


class PairSums:
    """P pairs of N objects and M detections, in order of object.  object, detection: (P,)."""

    def __init__(self, objects: Integers, detections: Integers, shape: tuple[int, int]) -> None:
        self.object, self.detection = objects, detections
        self.object_count, self.detection_count = shape
        self._counts = np.bincount(objects, minlength=self.object_count)
        self._paired = self._counts.nonzero()[0]
        self._all_paired = len(self._paired) == self.object_count > 0
        self._starts = (self._counts.cumsum() - self._counts)[self._paired]

    def __len__(self) -> int:
        return len(self.object)

    def spread(self, values: Floats) -> Floats:
        """Each object's value (..., N) at each of its pairs (..., P)."""
        return values.repeat(self._counts, -1)

    def per_object(self, values: Floats) -> Floats:
        """Sums (..., N) of `values` (..., P)."""
        if self._all_paired:
            return np.add.reduceat(values, self._starts, -1)
        if values.ndim == 1:
            return sum_by(self.object, values, self.object_count)
        sums = np.zeros((*values.shape[:-1], self.object_count))
        if len(self._paired):
            sums[..., self._paired] = np.add.reduceat(values, self._starts, -1)
        return sums

    def per_detection(self, values: Floats) -> Floats:
        """Sums (M,) of `values` (P,)."""
        return sum_by(self.detection, values, self.detection_count)


class Pairs(PairSums):
    """offset: (P,) from the object's predicted centre to the detection.

    Working on offsets keeps full precision at map-sized coordinates.
    """

    def __init__(
        self, objects: Integers, detections: Integers, offset: Complexes, shape: tuple[int, int]
    ) -> None:
        super().__init__(objects, detections, shape)
        self.offset = offset
        # 1, x, y, xx, xy, yy: both a Gaussian's exponent and the moments are linear in these.
        self._monomials = np.empty((6, len(objects)))
        self._monomials[0], self._monomials[1], self._monomials[2] = 1.0, offset.real, offset.imag
        np.multiply(self._monomials[1], self._monomials[1:3], out=self._monomials[3:5])
        np.square(self._monomials[2], out=self._monomials[5])

    def moments(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Weighted sums of 1 (N,), the offsets (N, 2) and their outer products (N, 2, 2)."""
        sums = self.per_object(self._monomials * weights).T
        return sums[:, 0], sums[:, 1:3], sums[:, _SECOND_MOMENTS]

    def log_gaussian(self, centre: Floats, precision: Floats, log_peak: Floats) -> Floats:
        """log_peak - (offset - centre)' precision (offset - centre) / 2 at each pair (P,)."""
        return _log_gaussians(self.object, self._monomials, centre, precision, log_peak)


_SECOND_MOMENTS = np.array([[3, 4], [4, 5]])


def within_gate(
    points: Complexes, centres: Floats, covariances: Floats, gate: float
) -> tuple[Integers, Integers, Complexes, Floats]:
    """Object, detection, offset and Gaussian log density of the pairs within `gate` deviations."""
    half_sides = gate * np.sqrt(covariances.diagonal(0, 1, 2))
    owners, rows = points_in_boxes(points, centres, half_sides)
    return _gated(owners, rows, points, centres, covariances, gate)


@kernel
def _gated(
    owners: Integers,
    rows: Integers,
    points: Complexes,
    centres: Floats,
    covariances: Floats,
    gate: float,
) -> tuple[Integers, Integers, Complexes, Floats]:
    offset = points[rows] - as_complex(centres)[owners]
    precision, determinant = inverse_and_determinant(covariances)
    x, y = offset.real, offset.imag
    xx, xy, _, yy = precision.reshape(-1, 4).T.take(owners, 1)
    squared = (xx * x + 2 * xy * y) * x + yy * y * y
    kept = (squared <= gate * gate).nonzero()[0]
    owners = owners[kept]
    log_density = -0.5 * (squared[kept] + np.log(4 * np.pi**2 * determinant)[owners])
    return owners, rows[kept], offset[kept], log_density


@kernel
def _log_gaussians(
    owners: Integers, monomials: Floats, centre: Floats, precision: Floats, log_peak: Floats
) -> Floats:
    (xx, xy, _, yy), (x, y) = precision.reshape(-1, 4).T, centre.T
    pull_x, pull_y = xx * x + xy * y, xy * x + yy * y
    constant = log_peak - 0.5 * (pull_x * x + pull_y * y)
    coefficients = np.array([constant, pull_x, pull_y, -0.5 * xx, -xy, -0.5 * yy])
    return np.einsum("kp,kp->p", coefficients.take(owners, 1), monomials)
