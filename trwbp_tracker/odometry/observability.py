"""Which directions of the sensor's motion a match measures, and which are degenerate."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Mask
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.lidar.static_map import SURELY_STATIC
from trwbp_tracker.odometry.features import PERSON_LENGTH, Features

# Features that must lie on the map: one for each of x, y and yaw.
FEWEST_MATCHED = 3.0
# Noisy normals seem to face along a bare wall. So many times what noise explains is discounted.
NOISE_DISCOUNT = 2.0
# Features beyond this number share their errors with the others, and add no information.
INDEPENDENT_FEATURES = 30.0
# Metres of outline that a person shows in one direction, at most.
PERSON_OUTLINE = 1.5


@dataclass(frozen=True)
class Caution:
    """What it takes to measure a direction.

    facing: features that must face it.
    few: so many objects of a person's size may be walking in step, and do not suffice.
    """

    facing: float
    few: int


# A sensor at rest most likely stays there. One with odometry, or on its first step, can afford to
# doubt small objects. One that is under way without odometry has nothing else to go by.
AT_REST, CAREFUL, UNAIDED = Caution(5, 5), Caution(1, 5), Caution(1, 2)


@dataclass(frozen=True)
class Observability:
    """The first four are as in `Match`.

    degenerate: (3 - directions, 3) the motions that are not measured.
    least_facing: the share of the features that face the measured direction that fewest do.
    """

    information: Floats
    pinning: Floats
    directions: int
    support: float
    degenerate: Floats
    least_facing: float


class Fit:
    """Features at `offsets` (F,) with `normals` (F,), of which `inliers` (F,) lie on the map."""

    def __init__(
        self,
        features: Features,
        offsets: Complexes,
        normals: Complexes,
        inliers: Floats,
        cell_size: float,
        caution: Caution,
    ) -> None:
        self._features, self._offsets, self._inliers = features, offsets, inliers
        self._across, self._along = jacobian(offsets, normals), jacobian(offsets, 1j * normals)
        self._cell_size, self._caution = cell_size, caution

    def judged(self, static: Floats) -> tuple[Observability | None, Mask]:
        """The observability, and the features that it rests on.

        A few objects of a person's size may be walking together, so they measure no direction that
        is degenerate without them.  static: (F,) the probability that each lies on a static cell.
        """
        features, every = self._features, np.ones(len(self._features), bool)
        whole = self._observability(every)
        outline = whole.least_facing * self._inliers.sum() * features.cells * self._cell_size
        if outline > self._caution.few * PERSON_OUTLINE:
            return whole, every
        is_large = features.is_large()
        has_large = self._inliers @ is_large > FEWEST_MATCHED
        of_large = self._observability(is_large) if has_large else None
        if of_large is not None and of_large.directions >= whole.directions:
            return (whole, every) if whole.directions == 3 else (of_large, is_large)
        motions = np.eye(3)[:2] if of_large is None else of_large.degenerate
        are_many = self._are_many(~is_large, motions, static)
        return (whole, every) if are_many else (of_large, is_large)

    def _are_many(self, is_small: Mask, motions: Floats, static: Floats) -> bool:
        """Whether more than a few small objects lie on the map and face the `motions`."""
        seen, unseen = (((motions @ each) ** 2).sum(0) for each in (self._across, self._along))
        rows = (is_small & (self._inliers > 0.5) & (seen > 0.5 * unseen)).nonzero()[0]
        rows = rows[(-static[rows]).argsort()]
        count, few = 0, self._caution.few
        while len(rows) and count <= few:
            # What has stood long enough to be surely static is more likely a post.
            count += 2 if static[rows[0]] > SURELY_STATIC else 1
            rows = rows[np.abs(self._offsets[rows] - self._offsets[rows[0]]) > PERSON_LENGTH]
        return count > few

    def _observability(self, chosen: Mask) -> Observability:
        """From the normal equations of the `chosen` features."""
        features, count = self._features, float(self._inliers @ chosen)
        errors = chosen / features.variance, self._inliers, features.normal_variance
        motions, basis, sums = _principal_motions(self._across, self._along, *errors)
        kept, supports = [], []
        for share, noise, possible in sums.tolist():
            floor = NOISE_DISCOUNT * noise + self._caution.facing / count
            kept.append(max(share - floor, 0.0))
            supports += [(share + floor) / (possible + floor)] if share > floor else []
        is_degenerate = np.array([not each for each in kept])
        return Observability(
            (basis * [each / (1 + count / INDEPENDENT_FEATURES) for each in kept]) @ basis.T,
            (basis * is_degenerate) @ basis.T,
            len(supports),
            min(supports, default=1.0),
            motions[is_degenerate],
            min(filter(None, kept), default=0.0),
        )


@kernel
def _principal_motions(
    across: Floats, along: Floats, full: Floats, inliers: Floats, normal_variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Three motions as rows, each of which moves the features equally far, and their inverse.

    The third result has a row for each motion: the share of it that is seen, the share that noisy
    normals explain, and what would be seen if every feature had its `full` weight (F,).
    """
    weights = inliers * full
    facing = (across * weights) @ across.T
    root = np.linalg.cholesky(facing + (along * weights) @ along.T)
    whiten = np.linalg.inv(root)
    shares, axes = np.linalg.eigh(whiten @ facing @ whiten.T)
    motions = axes.T @ whiten
    noise = (motions @ along) ** 2 @ (weights * normal_variance)
    return motions, root @ axes, np.array([shares, noise, (motions @ across) ** 2 @ full]).T


def jacobian(offsets: Complexes, directions: Complexes) -> Floats:
    """(3, F) how far a shift in x, y and yaw moves each feature along its direction."""
    return np.array([directions.real, directions.imag, (directions * offsets.conj()).imag])
