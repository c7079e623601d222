"""MOTA, IDF1, HOTA, GOSPA and errors of a sequence of scans."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix, hstack, identity
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from trwbp_tracker.common.arrays import Floats, Integers, Mask, Table
from trwbp_tracker.evaluation.gospa import centre_distances, gospa
from trwbp_tracker.evaluation.hota import Hota
from trwbp_tracker.evaluation.matching import Matcher
from trwbp_tracker.tracks import CLASSES, Tracks

# A heading is right within this many radians.
HEADING_TOLERANCE = np.radians(20)
# Stands for a class that a file does not give.
NO_CLASS = -1


@dataclass
class Labels(Table):
    """The true objects of one scan.

    states: (N, 4) x, y, vx, vy; the velocity is NaN where it is unknown.
    boxes: (N, 3) length, width, yaw; NaN where only the centre is known.
    required: (N,) false where finding the object is neither right nor wrong.
    classes: (N,) indices into CLASSES, or NO_CLASS.  headings: (N,) rad, or NaN.
    """

    ids: Integers
    states: Floats
    boxes: Floats
    required: Mask
    classes: Integers
    headings: Floats


@dataclass
class Estimates(Table):
    """The tracks of one scan. in_region: (T,) false where an unmatched track is not held false.

    classes, headings: as in Labels.
    """

    ids: Integers
    states: Floats
    in_region: Mask
    classes: Integers
    headings: Floats

    @classmethod
    def of(cls, tracks: Tracks) -> "Estimates":
        classes, everywhere = tracks.class_probabilities.argmax(1), np.ones(len(tracks), bool)
        return cls(tracks.ids, tracks.states, everywhere, classes, tracks.headings)


@dataclass(frozen=True)
class Scores:
    """Counts are sums over the scans; GOSPA (m) is a mean over scans, errors over matches.

    The accuracies are the shares of matches with the right class, and with the right heading.
    A figure is None where there is nothing to take it from.
    """

    mota: float | None
    idf1: float | None
    switches: int
    position_error: float | None
    velocity_error: float | None
    gospa: float
    gospa_localisation: float
    gospa_missed: float
    gospa_false: float
    scans: int
    required: int
    missed: int
    false: int
    class_accuracy: float | None
    heading_accuracy: float | None
    hota: float | None
    hota_detection: float | None
    hota_association: float | None


class Scorer:
    """Takes the scans in order of time.

    margin: m. A track can match an object within this of its box, or of its centre if it has none.
    cutoff: m, GOSPA's c, and the distance at which HOTA's similarity reaches 0.
    confusion: (4, 4) the required matches so far, by true class and reported class.
    """

    def __init__(self, margin: float, cutoff: float) -> None:
        self._margin, self._cutoff = margin, cutoff
        self._matcher, self._hota = Matcher(), Hota(cutoff)
        self._count: Counter[str] = Counter()
        self._overlaps: Counter[tuple[int, int]] = Counter()
        self._gospa = np.zeros(3)
        self.confusion = np.zeros((len(CLASSES), len(CLASSES)), np.int64)
        self._errors: dict[str, list[float]] = defaultdict(list)

    def add(self, labels: Labels, estimates: Estimates) -> tuple[Integers, Integers]:
        """Score one scan, and return its matches as indices of objects and of tracks."""
        distances = centre_distances(labels.states, estimates.states)
        allowed = self._allowed(labels, estimates, distances)
        objects, tracks, switched = self._matcher.match(
            labels.ids, estimates.ids, distances, allowed
        )
        counts = labels.required[objects]
        scored = estimates.in_region.copy()
        scored[tracks] = counts
        self._count.update(
            scans=1,
            required=int(labels.required.sum()),
            found=int(counts.sum()),
            tracks=int(scored.sum()),
            switches=int((switched & counts).sum()),
        )
        rows, columns = np.nonzero(allowed & labels.required[:, None] & scored)
        names = labels.ids[rows].tolist(), estimates.ids[columns].tolist()
        self._overlaps.update(zip(*names, strict=True))
        counted = distances[labels.required][:, scored]
        self._hota.add(labels.ids[labels.required], estimates.ids[scored], counted)
        cost = gospa(counted, self._cutoff)
        self._gospa += cost.localisation, cost.missed, cost.false
        self._compare(labels.select(objects[counts]), estimates.select(tracks[counts]))
        return objects, tracks

    def scores(self) -> Scores:
        count, classified = self._count, self.confusion.sum()
        required, tracks = count["required"], count["tracks"]
        missed, false = required - count["found"], tracks - count["found"]
        parts = (self._gospa / max(count["scans"], 1)).tolist()
        hota = self._hota.scores()
        return Scores(
            mota=1 - (missed + false + count["switches"]) / required if required else None,
            idf1=2 * self._same_identity() / (required + tracks) if required + tracks else None,
            switches=count["switches"],
            position_error=_mean(self._errors["position"]),
            velocity_error=_mean(self._errors["velocity"]),
            gospa=sum(parts),
            gospa_localisation=parts[0],
            gospa_missed=parts[1],
            gospa_false=parts[2],
            scans=count["scans"],
            required=required,
            missed=missed,
            false=false,
            class_accuracy=float(self.confusion.trace() / classified) if classified else None,
            heading_accuracy=_mean([each <= HEADING_TOLERANCE for each in self._errors["heading"]]),
            hota=hota.hota if hota else None,
            hota_detection=hota.detection if hota else None,
            hota_association=hota.association if hota else None,
        )

    def _compare(self, labels: Labels, estimates: Estimates) -> None:
        """Take the errors of matched rows."""
        gaps = estimates.states - labels.states
        errors = {
            "position": np.hypot(*gaps[:, :2].T),
            "velocity": np.hypot(*gaps[:, 2:].T),
            "heading": np.arccos(np.cos(estimates.headings - labels.headings)),
        }
        for name, sizes in errors.items():
            self._errors[name] += sizes[np.isfinite(sizes)].tolist()
        known = (labels.classes != NO_CLASS) & (estimates.classes != NO_CLASS)
        np.add.at(self.confusion, (labels.classes[known], estimates.classes[known]), 1)

    def _allowed(self, labels: Labels, estimates: Estimates, distances: Floats) -> Mask:
        length, width, yaw = labels.boxes.T[:, :, None]
        dx, dy = (estimates.states[:, axis] - labels.states[:, axis, None] for axis in (0, 1))
        along, across = dx * np.cos(yaw) + dy * np.sin(yaw), dy * np.cos(yaw) - dx * np.sin(yaw)
        in_box = (abs(along) < length / 2 + self._margin) & (abs(across) < width / 2 + self._margin)
        return in_box | (distances <= self._margin)

    def _same_identity(self) -> int:
        """The most matches that one fixed pairing of objects with tracks explains."""
        if not self._overlaps:
            return 0
        pairs = np.array(list(self._overlaps)).T
        rows, columns = (np.unique(ids, return_inverse=True)[1] for ids in pairs)
        # Sparse, since long recordings have many ids. Each object can also stay alone, at weight 1.
        weights = coo_matrix((np.array(list(self._overlaps.values())) + 1.0, (rows, columns)))
        graph = hstack([weights, identity(weights.shape[0])]).tocsr()
        chosen = min_weight_full_bipartite_matching(graph, maximize=True)
        return round(graph[chosen].sum()) - weights.shape[0]


def _mean(values: list[float]) -> float | None:
    return sum(values) / len(values) if values else None
