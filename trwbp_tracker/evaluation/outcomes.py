"""What became of each sighting: the spells of error, and the scores by class and by range."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, Table, as_complex
from trwbp_tracker.evaluation.scores import NO_CLASS, Estimates, Labels
from trwbp_tracker.tracks import CLASSES

KINDS = ("missed", "false", "switch", "found")
MISSED, FALSE, SWITCH, FOUND = range(len(KINDS))
NO_ID = -1
# Metres. Each band is twice as wide as the last, as a lidar's points spread with range.
_RANGE_EDGES = (0, 2.5, 5, 10, 20, 40, 80, np.inf)


@dataclass
class Outcomes(Table):
    """A row (N,) for each required object in each scan, and for each false track.

    scans: indices of the labelled scans.  kinds: into KINDS.
    objects, tracks: their ids, or NO_ID.  earlier: the last track that the object had, or NO_ID.
    classes: the true one, or a false track's own.  errors: m between a match's centres, or NaN.
    """

    scans: Integers
    kinds: Integers
    objects: Integers
    tracks: Integers
    earlier: Integers
    classes: Integers
    places: Complexes
    ranges: Floats
    errors: Floats


class Recorder:
    """Takes the matches of the scans in order of time."""

    def __init__(self) -> None:
        self._parts: list[tuple] = []
        self._last_track: dict[int, int] = {}

    def add(
        self,
        labels: Labels,
        estimates: Estimates,
        matches: tuple[Integers, Integers],
        sensor: complex,
    ) -> None:
        objects, tracks = matches
        places, reported = as_complex(labels.states), as_complex(estimates.states)
        earlier = np.array([self._last_track.get(n, NO_ID) for n in labels.ids.tolist()], np.int64)
        partners, errors = np.full(len(earlier), NO_ID), np.full(len(earlier), np.nan)
        partners[objects], errors[objects] = (
            estimates.ids[tracks],
            abs(places[objects] - reported[tracks]),
        )
        self._last_track.update(
            zip(labels.ids[objects].tolist(), partners[objects].tolist(), strict=True)
        )
        kinds = np.where((earlier != NO_ID) & (earlier != partners), SWITCH, FOUND)
        kinds[partners == NO_ID] = MISSED
        is_false = estimates.in_region.copy()
        is_false[tracks] = False

        def joined(of_objects: np.ndarray, of_tracks: object) -> np.ndarray:
            of_false = np.broadcast_to(of_tracks, len(is_false))[is_false]  # type: ignore[call-overload]
            return np.append(of_objects[labels.required], of_false)

        places = joined(places, reported)
        self._parts.append(
            (
                np.full(len(places), len(self._parts)),
                *(joined(kinds, FALSE), joined(labels.ids, NO_ID), joined(partners, estimates.ids)),
                *(joined(earlier, NO_ID), joined(labels.classes, estimates.classes)),
                *(places, np.abs(places - sensor), joined(errors, np.nan)),
            )
        )

    def outcomes(self) -> Outcomes:
        """Needs at least one scan."""
        return Outcomes(*map(np.concatenate, zip(*self._parts, strict=True)))


def spells(outcomes: Outcomes) -> list[Integers]:
    """The rows of each spell of error, the longest first.

    A spell is an object missed, or a track false, in labelled scans that follow each other.
    Each switch is a spell of its own.
    """
    rows = np.flatnonzero(outcomes.kinds != FOUND)
    subjects = np.where(outcomes.kinds == FALSE, outcomes.tracks, outcomes.objects)
    rows = rows[np.lexsort([outcomes.scans[rows], subjects[rows], outcomes.kinds[rows]])]
    kinds, subjects, scans = outcomes.kinds[rows], subjects[rows], outcomes.scans[rows]
    goes_on = (np.diff(kinds) == 0) & (np.diff(subjects) == 0) & (np.diff(scans) == 1)
    starts = 1 + np.flatnonzero(~goes_on | (kinds[1:] == SWITCH))
    found = np.split(rows, starts) if len(rows) else []
    return sorted(found, key=lambda each: (-len(each), each[0]))


def by_class(outcomes: Outcomes) -> list[dict]:
    names = {**dict(enumerate(CLASSES)), NO_CLASS: "other"}
    masks = {name: outcomes.classes == index for index, name in names.items()}
    return [{"class": name, **_figures(outcomes, own)} for name, own in masks.items() if own.any()]


def by_range(outcomes: Outcomes) -> list[dict]:
    return [
        {"from": low, "to": high if np.isfinite(high) else None, **_figures(outcomes, own)}
        for low, high in pairwise(_RANGE_EDGES)
        if (own := (outcomes.ranges >= low) & (outcomes.ranges < high)).any()
    ]


def _figures(outcomes: Outcomes, chosen: Mask) -> dict[str, float | None]:
    missed, false, switches, found = np.bincount(outcomes.kinds[chosen], None, len(KINDS)).tolist()
    required = missed + switches + found
    return {
        "mota": 1 - (missed + false + switches) / required if required else None,
        **{"required": required, "missed": missed, "false": false, "switches": switches},
        "position_error": float(np.nanmean(outcomes.errors[chosen])) if required > missed else None,
    }
