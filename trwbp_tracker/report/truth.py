"""Compare a run with its truth as `trwbp evaluate` would, for the report to show."""

import logging
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, as_columns, as_complex
from trwbp_tracker.errors import InputError
from trwbp_tracker.evaluation.comparison import Comparison, compare
from trwbp_tracker.evaluation.labels import SAME_SCAN_NS, SensorPoses, nearest
from trwbp_tracker.evaluation.outcomes import FALSE, KINDS
from trwbp_tracker.evaluation.tables import TruthTable, numbered, read_source, truth_of
from trwbp_tracker.files.exports.reading import Export
from trwbp_tracker.report.overview import has_sensor
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import CLASSES

# After the kinds of outcome: an object that need not be found.
_NOT_REQUIRED = len(KINDS)
# Metres in one step of a length's byte, and of a width's.
_LENGTH_STEP, _WIDTH_STEP = 0.1, 0.02

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Scan:
    """tracks: (T, 6) id, x, y, vx, vy and class.  pose: (4, 4) of the sensor, if there is one."""

    number: int
    tracks: Floats
    pose: Floats | None


@dataclass(frozen=True, eq=False)
class Verdict:
    """numbers: (S,) of the run's scan that is nearest to each labelled one.

    was_tracked: (S,) false where the run skipped the labelled scan itself.
    """

    comparison: Comparison
    numbers: Integers
    was_tracked: Mask

    def summary(self) -> str:
        scores = self.comparison.scores
        named = {"MOTA": scores.mota, "IDF1": scores.idf1, "HOTA": scores.hota}
        figures = "".join(
            f"{name} {each:.3f}, " for name, each in named.items() if each is not None
        )
        return (
            f"Against the truth of {scores.scans:,} scans: {figures}{scores.missed:,} missed of "
            f"{scores.required:,}, {scores.false:,} false, {scores.switches:,} switched."
        )

    def scenes(self) -> Iterator[tuple[int, Floats, Floats]]:
        """Each labelled scan's number, and its objects and false tracks with the errors first.

        The bytes: the outcome, length, width, yaw in pi/255, and the id's index in two bytes.
        """
        found, labelled = self.comparison.outcomes, self.comparison.truth.labels
        starts = found.scans.searchsorted(np.arange(len(labelled) + 1))
        for scan in np.flatnonzero(self.was_tracked).tolist():
            labels = labelled[scan]
            own = found.select(np.arange(*starts[scan : scan + 2]))
            is_false, kinds = own.kinds == FALSE, np.full(len(labels), _NOT_REQUIRED)
            kinds[labels.required] = own.kinds[~is_false]
            length, width, yaw = np.nan_to_num(labels.boxes).T
            sizes = length / _LENGTH_STEP, width / _WIDTH_STEP, 255 * (yaw / np.pi % 1)
            values = np.column_stack([kinds, *sizes, *np.divmod(labels.ids, 256)])
            values = np.vstack([values, np.tile([FALSE, 0, 0, 0, 0, 0], (is_false.sum(), 1))])
            places = np.vstack([labels.states[:, :2], as_columns(own.places[is_false])])
            order = values[:, 0].argsort(kind="stable")
            yield int(self.numbers[scan]), places[order], values[order]


class TruthCheck:
    """Reads the truth at once, so that a fault in it shows before the run and not after.

    stamps: ns of the labelled scans, in order.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._source = path, read_source(path)
        # An export's boxes are in the lidar's frame, and wait for this run's poses.
        self._truth: TruthTable | None = None
        if isinstance(self._source, Export):
            stamps = self._source.stamps[self._source.labelled]
        else:
            self._truth = self._read(None)
            stamps = self._truth.stamps
        self.stamps: list[int] = sorted(stamps.tolist())
        self._scans: dict[int, _Scan] = {}
        self._sources: set[str] = set()
        self._count, self._span = 0, (2**63, -(2**63))

    def add(self, result: Result) -> None:
        stamp_ns, tracks, motion = result.stamp_ns, result.tracks, result.motion
        self._span = min(self._span[0], stamp_ns), max(self._span[1], stamp_ns)
        after = bisect_left(self.stamps, stamp_ns - SAME_SCAN_NS)
        if after < len(self.stamps) and self.stamps[after] <= stamp_ns + SAME_SCAN_NS:
            rows = np.column_stack(
                [tracks.ids, tracks.states, tracks.class_probabilities.argmax(1)]
            )
            pose = motion.to_frame @ motion.pose if has_sensor(result) else None
            self._scans[stamp_ns] = _Scan(self._count, rows, pose)
            self._sources.add(result.source)
        self._count += 1

    def verdict(self) -> Verdict | None:
        """None, after a warning, if the truth does not fit: that must not cost the run."""
        try:
            if not self._scans:
                raise InputError("none of its stamps matches that of a scan")
            stamps = np.array(sorted(self._scans))
            scans = [self._scans[stamp] for stamp in stamps.tolist()]
            truth = self._placed(stamps, scans)
            comparison = compare(Path("the tracks"), _columns(stamps, scans), truth)
        except InputError as error:
            _log.warning(f"the report leaves out the truth of {self._path}: {error}")
            return None
        numbers = np.array([scan.number for scan in scans])
        rows = nearest(stamps, truth.stamps)
        was_tracked = np.abs(stamps[rows] - truth.stamps) <= SAME_SCAN_NS
        return Verdict(comparison, numbers[rows], was_tracked)

    def _read(self, poses: SensorPoses | None) -> TruthTable:
        return truth_of(self._path, self._source, poses)

    def _placed(self, stamps: Integers, scans: list[_Scan]) -> TruthTable:
        """The truth of the time that was tracked, with this run's poses where it has one lidar."""
        known = [scan.pose for scan in scans if scan.pose is not None]
        has_poses = len(known) == len(scans) and len(self._sources) == 1
        truth = self._truth or self._read(
            SensorPoses(stamps, np.array(known)) if has_poses else None
        )
        if truth.sensors is None and len(known) == len(scans):
            places = as_complex(np.array(known)[:, :2, 3])
            truth = replace(truth, sensors=places[nearest(stamps, truth.stamps)])
        return truth.between(self._span[0] - SAME_SCAN_NS, self._span[1] + SAME_SCAN_NS)


def _columns(stamps: Integers, scans: list[_Scan]) -> dict[str, np.ndarray]:
    """As `read_tracks` would give them."""
    ids, x, y, vx, vy, classes = np.concatenate([scan.tracks for scan in scans]).T
    return numbered(
        {
            "stamp_ns": stamps.repeat([len(scan.tracks) for scan in scans]),
            "id": ids.astype(np.int64).astype(str),
            **{"x": x, "y": y, "vx": vx, "vy": vy},
            "class": np.array(CLASSES)[classes.astype(int)],
        }
    )
