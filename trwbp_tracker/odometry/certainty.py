"""Which directions of the sensor's motion a match measures, and how well."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Mask
from trwbp_tracker.lidar.static_map import SURELY_STATIC
from trwbp_tracker.odometry.features import PERSON_LENGTH, Features

# Noisy normals seem to face along a bare wall. So many times what noise explains is discounted.
NOISE_DISCOUNT = 2.0
# Features beyond this number share their errors with the others, and add no certainty.
INDEPENDENT_FEATURES = 30.0
# Metres of outline that a person shows in one direction, at most.
PERSON_OUTLINE = 1.5
# Cells that a person or two show, and their radius in cells. Against a wall they seem part of it.
SMALL_THING, SMALL_RADIUS = 20.0, 15.0


@dataclass(frozen=True)
class Caution:
    """What it takes to measure a direction.

    facing: features that must face it.
    few: so many things of a person's size may be walking in step, and do not suffice.
    beyond_one_place: they must not all be in one place, where a person may lean on a wall.
    """

    facing: float
    few: int
    beyond_one_place: bool


# Where odometry or rest gives a good guess already; for a first step; and for a sensor under way
# without odometry, which has nothing else to go by.
WARY, FIRST_STEP, EAGER = Caution(3, 5, True), Caution(1, 5, False), Caution(1, 2, False)


@dataclass(frozen=True)
class Certainty:
    """The first four are as in `Match`.

    open_motions: (3 - directions, 3) those that are not measured.
    least_facing: the share of the features that face the measured direction that fewest do.
    """

    information: Floats
    pinning: Floats
    directions: int
    support: float
    open_motions: Floats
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
        self._across, self._along = slopes_of(offsets, normals), slopes_of(offsets, 1j * normals)
        self._cell_size, self._caution = cell_size, caution

    def judged(self, held: Floats) -> tuple[Certainty | None, Mask]:
        """The certainty, and the features that it rests on.

        A few things of a person's size may be walking together, so they measure no direction that
        the rest leaves open.  held: (F,) the probability that what each lies on is static.
        """
        features, every = self._features, np.ones(len(self._features), bool)
        whole = self._certainty(every)
        outline = whole.least_facing * self._inliers.sum() * features.cells * self._cell_size
        if outline > self._caution.few * PERSON_OUTLINE:
            return whole, every
        is_large = features.is_large()
        of_large = self._certainty(is_large) if self._inliers @ is_large > WARY.facing else None
        if of_large is not None and of_large.directions >= whole.directions:
            return (whole, every) if whole.directions == 3 else (of_large, is_large)
        motions = np.eye(3)[:2] if of_large is None else of_large.open_motions
        return (whole, every) if self._are_many(~is_large, motions, held) else (of_large, is_large)

    def _are_many(self, is_small: Mask, motions: Floats, held: Floats) -> bool:
        """Whether more than a few small things lie on the map and face the `motions`."""
        seen, unseen = (((motions @ each) ** 2).sum(0) for each in (self._across, self._along))
        rows = (is_small & (self._inliers > 0.5) & (seen > 0.5 * unseen)).nonzero()[0]
        rows = rows[(-held[rows]).argsort()]
        count, few = 0, self._caution.few
        while len(rows) and count <= few:
            # What has stood long enough to be scenery is more likely a post.
            count += 2 if held[rows[0]] > SURELY_STATIC else 1
            rows = rows[np.abs(self._offsets[rows] - self._offsets[rows[0]]) > PERSON_LENGTH]
        return count > few

    def _certainty(self, chosen: Mask) -> Certainty:
        """From the normal equations of the `chosen` features."""
        features, across, along = self._features, self._across, self._along
        full = chosen / features.variance
        weights, count = self._inliers * full, float(self._inliers @ chosen)
        facing = (across * weights) @ across.T
        # In these axes each motion moves the features equally far, and `shares` of it is seen.
        root = np.linalg.cholesky(facing + (along * weights) @ along.T)
        whiten = np.linalg.inv(root)
        shares, axes = np.linalg.eigh(whiten @ facing @ whiten.T)
        motions = axes.T @ whiten
        seen = (motions @ across) ** 2
        noise = (motions @ along) ** 2 @ (weights * features.normal_variance)
        floor = NOISE_DISCOUNT * noise + self._caution.facing / count
        kept = np.maximum(shares - floor, 0)
        if self._caution.beyond_one_place and 0 < kept[0] * features.cells * count < SMALL_THING:
            parts = seen[0] * weights
            kept[0] *= parts[~self._on_one_thing(parts)].sum() > floor[0]
        basis, measured = root @ axes, kept > 0
        support = (shares + floor) / (seen @ full + floor)
        return Certainty(
            (basis * (kept / (1 + count / INDEPENDENT_FEATURES))) @ basis.T,
            (basis * ~measured) @ basis.T,
            int(measured.sum()),
            min(support[measured].tolist(), default=1.0),
            motions[~measured],
            min(kept[measured].tolist(), default=0.0),
        )

    def _on_one_thing(self, weights: Floats) -> Mask:
        """The features about the place that has the most of the `weights`."""
        centres = self._offsets[weights.argsort()[-round(SMALL_THING) :]]
        near = np.abs(self._offsets - centres[:, None]) < SMALL_RADIUS * self._cell_size
        return near[(near @ weights).argmax()]


def slopes_of(offsets: Complexes, directions: Complexes) -> Floats:
    """(3, F) how far a shift in x, y and yaw moves each feature along its direction."""
    return np.array([directions.real, directions.imag, (directions * offsets.conj()).imag])
