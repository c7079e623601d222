"""The floor: a filter that is told each point's origin, and when objects appear and leave."""

import numpy as np

from trwbp_tracker.benchmarks import ggiw
from trwbp_tracker.simulation.paper import PaperScan
from trwbp_tracker.tracks import Tracks

# The extent prior is worth 994 points, so the iterations settle at once.
_ITERATIONS = 2


class ToldFilter:
    """The paper's prediction and update on true associations.

    An object is reported from its first point until it leaves.
    """

    def __init__(self) -> None:
        self._objects = ggiw.born(np.zeros(0, np.int64), np.zeros((0, 2)), 1.0)

    def step(self, scan: PaperScan) -> Tracks:
        staying = self._objects.select(np.isin(self._objects.id, scan.ids))
        new = np.setdiff1d(np.intersect1d(scan.origins, scan.ids), staying.id)
        members = new[:, None] == scan.origins
        centres = members @ scan.points / members.sum(axis=1, keepdims=True)
        prior = ggiw.predicted(staying).joined(ggiw.born(new, centres, 1.0))
        shares = (prior.id[:, None] == scan.origins).astype(float)
        self._objects = ggiw.updated(prior, shares, scan.points, _ITERATIONS)
        self._objects.existence = np.ones(len(prior))
        return ggiw.as_tracks(self._objects)
