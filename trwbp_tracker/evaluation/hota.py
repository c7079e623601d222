"""HOTA (Luiten et al., 2021), with the similarity that TrackEval gives to points."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from trwbp_tracker.common.arrays import Floats, Integers, Mask, sum_by

# The least similarities of a match, over which every figure is averaged.
THRESHOLDS = np.arange(1, 20) / 20


@dataclass(frozen=True)
class HotaScores:
    """detection: how well objects are found (DetA).  association: how well ids hold (AssA)."""

    hota: float
    detection: float
    association: float


class Hota:
    """reach: m at which the similarity of two centres has fallen from 1 to 0."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._object_ids: list[Integers] = []
        self._track_ids: list[Integers] = []
        # Of each scan's similar pairs: the object's and the track's index, and their similarity.
        self._pairs: list[tuple[Integers, Integers, Floats]] = []

    def add(self, object_ids: Integers, track_ids: Integers, distances: Floats) -> None:
        """distances: (objects, tracks) m."""
        rows, columns = np.nonzero(distances < self._reach)
        self._object_ids.append(object_ids)
        self._track_ids.append(track_ids)
        self._pairs.append((rows, columns, 1 - distances[rows, columns] / self._reach))

    def scores(self) -> HotaScores | None:
        """None if there was neither an object nor a track."""
        total = sum(map(len, (*self._object_ids, *self._track_ids)))
        if not any(len(rows) for rows, _, _ in self._pairs):
            return HotaScores(0.0, 0.0, 0.0) if total else None
        id_pairs, sightings = self._id_pairs()
        overlaps = sum_by(
            id_pairs, np.concatenate([_shares(*p) for p in self._pairs]), len(sightings)
        )
        # Each scan prefers the pairs of ids that stay together over the whole recording.
        alignments = (overlaps / (sightings - overlaps))[id_pairs]
        by_scan = np.split(alignments, np.cumsum([len(rows) for rows, _, _ in self._pairs])[:-1])
        matched = np.concatenate(
            [_matched(*p, a) for p, a in zip(self._pairs, by_scan, strict=True)]
        )
        similarities = np.concatenate([similarity for _, _, similarity in self._pairs])
        figures = []
        for threshold in THRESHOLDS - np.finfo(float).eps:
            counts = np.bincount(
                id_pairs[matched & (similarities >= threshold)], None, len(sightings)
            )
            found = counts.sum()
            detection = found / (total - found)
            association = (counts**2 / (sightings - counts)).sum() / max(found, 1)
            figures.append([np.sqrt(detection * association), detection, association])
        return HotaScores(*np.mean(figures, axis=0).tolist())

    def _id_pairs(self) -> tuple[Integers, Integers]:
        """For each pair, its pair of ids (P,). For each of those, both ids' sightings (C,)."""
        places, sightings = [], []
        for side, scans in enumerate((self._object_ids, self._track_ids)):
            ids, counts = np.unique(np.concatenate(scans), return_counts=True)
            paired = [own[pairs[side]] for own, pairs in zip(scans, self._pairs, strict=True)]
            places.append(ids.searchsorted(np.concatenate(paired)))
            sightings.append(counts)
        keys, id_pairs = np.unique(places[0] * len(sightings[1]) + places[1], return_inverse=True)
        return id_pairs, sightings[0][keys // len(sightings[1])] + sightings[1][
            keys % len(sightings[1])
        ]


def _shares(rows: Integers, columns: Integers, similarities: Floats) -> Floats:
    """Each pair's similarity, as a share of all that its object and its track have in the scan."""
    by_object, by_track = (sum_by(each, similarities, 0)[each] for each in (rows, columns))
    return similarities / (by_object + by_track - similarities)


def _matched(rows: Integers, columns: Integers, similarities: Floats, alignments: Floats) -> Mask:
    """Which of one scan's pairs the best assignment holds."""
    weights = np.zeros((rows.max(initial=-1) + 1, columns.max(initial=-1) + 1))
    weights[rows, columns] = similarities * alignments
    chosen = np.zeros(weights.shape, bool)
    chosen[linear_sum_assignment(weights, maximize=True)] = True
    return chosen[rows, columns]
