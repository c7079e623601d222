"""The floor: a filter that is told each point's origin, and when objects appear and leave."""

import numpy as np

from trwbp_tracker.benchmarks import ggiw
from trwbp_tracker.simulation.paper import PaperScan
from trwbp_tracker.tracks import Tracks


class ToldFilter:
    """The paper's prediction and update on true associations.

    An object is reported from its first point until it leaves.
    """

    def __init__(self) -> None:
        self._ids = np.zeros(0, np.int64)
        self._objects = ggiw.born(np.zeros((0, 2)))

    def step(self, scan: PaperScan) -> Tracks:
        staying = np.isin(self._ids, scan.ids)
        new = np.setdiff1d(np.intersect1d(scan.origins, scan.ids), self._ids)
        self._ids = np.concatenate([self._ids[staying], new])
        shares = (self._ids[:, None] == scan.origins).astype(float)
        new_shares = shares[staying.sum() :]
        centres = new_shares @ scan.points / new_shares.sum(axis=1, keepdims=True)
        prior = ggiw.joined(
            ggiw.predicted(ggiw.selected(self._objects, staying)), ggiw.born(centres)
        )
        self._objects = ggiw.updated(prior, shares, scan.points)
        return ggiw.as_tracks(self._objects, self._ids + 1, np.ones(len(self._ids)))
