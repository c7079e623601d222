"""Tell clumps of false votes from new objects, by whether the next scan shows them again."""

from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.targets import Targets

_NONE = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Recurrence:
    """One sensor's clutter, and the Q sightings of its last scan that may yet turn out to be some.

    serials, doubts, strengths: (Q,) their objects, that each was not known to exist, and its votes.
    cells: (2, Q) as in `Clutter`.
    """

    clutter: Clutter
    serials: Integers
    doubts: Floats
    strengths: Floats
    cells: Integers

    @classmethod
    def at(cls, scan: Detected, last: "Recurrence | None", config: Config) -> "Recurrence":
        """With the sensor where it took this scan."""
        prior = config.filter.clutter_rate / config.filter.area
        if last is None:
            clutter = Clutter.unknown(prior, config.projection.max_range)
            last = cls(clutter, _NONE, _NONE, _NONE, _NONE.reshape(2, 0))
        moved = replace(last.clutter, prior=prior, origin=scan.rays.origin, facing=scan.facing)
        return replace(last, clutter=moved)

    def after(
        self,
        prior: Targets,
        has_votes: Floats,
        visible: Floats,
        cells: Integers,
        strengths: Floats,
        period: float,
    ) -> "Recurrence":
        """The arrays are (N,) for the `prior` objects of this scan."""
        rows = np.minimum(prior.serial.searchsorted(self.serials), len(prior) - 1)
        is_held = prior.serial[rows] == self.serials
        gone = np.where(is_held, (visible * (has_votes < 0.5))[rows], 1)
        clutter = self.clutter.counted(self.cells, self.doubts * gone, self.strengths, period)
        new = ((has_votes > 0.5) & (prior.existence < 0.5) & (prior.id == 0)).nonzero()[0]
        doubts = 1 - prior.existence[new]
        return Recurrence(clutter, prior.serial[new], doubts, strengths[new], cells[:, new])

    def without_objects(self, period: float) -> "Recurrence":
        clutter = self.clutter.counted(self.cells, self.doubts, self.strengths, period)
        return Recurrence(clutter, _NONE, _NONE, _NONE, _NONE.reshape(2, 0))
