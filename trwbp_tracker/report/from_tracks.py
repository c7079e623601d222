"""A table of tracks as the results that a report takes, for a recording that is gone."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from trwbp_tracker.common.arrays import Complexes, Integers, as_columns, run_starts
from trwbp_tracker.counting.table import read_tracks
from trwbp_tracker.evaluation.labels import SAME_SCAN_NS, nearest
from trwbp_tracker.result import Result, SensorMotion
from trwbp_tracker.tracks import CLASSES, Tracks

# Metres, for a table without sizes: a person's.
_DEFAULT_SEMI_AXIS = 0.25
# The page holds ids in single precision.
_LARGEST_ID = 2**24
# A step between stamps of more than this many usual ones holds scans without a track.
_EMPTY_STEPS = 2.5
# Rows over which a velocity that comes from positions is steadied, so that a jump is not one.
_VELOCITY_ROWS = 5

_log = logging.getLogger(__name__)


class TableReplay:
    """Iterate to get a result for each stamp, and an empty one where the rows pause.

    labelled: ns of scans that get a result also if they have no row, so that misses there count.
    """

    def __init__(self, path: Path, labelled: Sequence[int] = ()) -> None:
        table = read_tracks(path, ("vx", "vy", "semi_minor", "yaw"))
        self._stamps, names, places, classes, _, major, ages, seen = table.columns
        ids, more = _numbers(path, names), table.further
        velocities = more["vx"] + 1j * more["vy"]
        if (is_lacking := np.isnan(velocities)).any():
            velocities[is_lacking] = _velocities(ids, self._stamps, places)[is_lacking]
        major = np.nan_to_num(major, nan=_DEFAULT_SEMI_AXIS)
        self._columns = {
            "ids": ids,
            "states": np.hstack([as_columns(places), as_columns(velocities)]),
            "semi_axes": np.abs([major, np.fmin(more["semi_minor"], major)]).T,
            "yaws": np.nan_to_num(more["yaw"]),
            "ages": ages,
            "seen": seen,
            "class_probabilities": np.eye(len(CLASSES), dtype=bool)[_classes(path, classes)],
        }
        self._scans = _scan_stamps(np.unique(self._stamps), np.array(labelled, np.int64))

    def __len__(self) -> int:
        return len(self._scans)

    def __iter__(self) -> Iterator[Result]:
        motion, nothing, no_ids = SensorMotion(), np.zeros((0, 3)), np.zeros(0, np.int64)
        starts = self._stamps.searchsorted(self._scans)
        ends = self._stamps.searchsorted(self._scans, "right")
        for stamp_ns, start, end in zip(self._scans, starts, ends, strict=True):
            tracks = self._tracks(slice(start, end))
            yield Result(int(stamp_ns), "", tracks, nothing, no_ids, lambda: no_ids, {}, motion)

    def _tracks(self, rows: slice) -> Tracks:
        """Where two lidars' scans have one stamp, the later row of each track counts."""
        ids = self._columns["ids"][rows]
        last = len(ids) - 1 - np.unique(ids[::-1], return_index=True)[1]
        own = {name: column[rows][last] for name, column in self._columns.items()}
        ones, zeros = np.ones(len(last)), np.zeros((len(last), 4, 4))
        unknown = {"covariances": zeros, "heights": zeros[:, 0, :2], "headings": own["yaws"]}
        return Tracks(**own, **unknown, existences=ones, rates=ones)


def _scan_stamps(own: Integers, labelled: Integers) -> Integers:
    if len(steps := np.diff(own)):
        usual = int(np.median(steps))
        own = np.union1d(own, own[:-1][steps > _EMPTY_STEPS * usual] + usual)
    if len(own):
        labelled = labelled[np.abs(own[nearest(own, labelled)] - labelled) > SAME_SCAN_NS]
    return np.union1d(own, labelled)


def _numbers(path: Path, names: NDArray) -> Integers:
    distinct, rows = np.unique(names, return_inverse=True)
    if all(n.isascii() and n.isdigit() and int(n) < _LARGEST_ID for n in distinct):
        numbers = np.array([int(name) for name in distinct], np.int64)
        if len(set(numbers.tolist())) == len(distinct):
            return numbers[rows]
    _log.warning(f"{path}: the ids are no plain numbers, so the report counts the tracks from 1")
    return rows + 1


def _classes(path: Path, names: NDArray) -> Integers:
    distinct, rows = np.unique(names, return_inverse=True)
    if others := [name for name in distinct if name not in CLASSES]:
        _log.warning(f"{path}: the report shows these classes as unknown: {', '.join(others[:5])}")
    return np.array([CLASSES.index(n) if n in CLASSES else 0 for n in distinct], np.int64)[rows]


def _velocities(ids: Integers, stamps_ns: Integers, places: Complexes) -> Complexes:
    velocities, order = np.zeros(len(ids), complex), ids.argsort(kind="stable")
    for rows in np.split(order, run_starts(ids[order])[1:]):
        if len(rows) > 1:
            seconds = np.diff(stamps_ns[rows]) / 1e9
            moves = np.diff(places[rows]) / np.where(seconds > 0, seconds, np.inf)
            x, y = median_filter(as_columns(moves), (_VELOCITY_ROWS, 1), mode="mirror").T
            velocities[rows] = np.append(x, x[-1]) + 1j * np.append(y, y[-1])
    return velocities
