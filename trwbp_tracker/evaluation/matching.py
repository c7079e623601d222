"""Pair objects with tracks from scan to scan, as CLEAR MOT does."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Indices = NDArray[np.intp]


class Matcher:
    """Remembers each object's last track, so that a pair holds for as long as it is allowed."""

    def __init__(self) -> None:
        self._last_track: dict[int, int] = {}

    def match(
        self,
        object_ids: NDArray[np.int64],
        track_ids: NDArray[np.int64],
        distances: NDArray[np.float64],
        allowed: NDArray[np.bool_],
    ) -> tuple[Indices, Indices, NDArray[np.bool_]]:
        """Return the paired objects and tracks as indices, and which pairs are id switches.

        Track ids are not negative. `distances` and `allowed` are (objects, tracks).
        """
        last = np.array([self._last_track.get(name, -1) for name in object_ids.tolist()], np.int64)
        held = _assign(distances, allowed & (last[:, None] == track_ids))
        free = allowed.copy()
        free[held[0], :] = False
        free[:, held[1]] = False
        objects, tracks = np.hstack([held, _assign(distances, free)])
        switched = (last[objects] >= 0) & (last[objects] != track_ids[tracks])
        self._last_track.update(
            zip(object_ids[objects].tolist(), track_ids[tracks].tolist(), strict=True)
        )
        return objects, tracks, switched


def _assign(distances: NDArray[np.float64], allowed: NDArray[np.bool_]) -> Indices:
    """(2, K) indices of as many allowed pairs as possible, with the least total distance."""
    forbidden = 1 + distances[allowed].sum()
    pairs = np.array(linear_sum_assignment(np.where(allowed, distances, forbidden)))
    return pairs[:, allowed[pairs[0], pairs[1]]]
