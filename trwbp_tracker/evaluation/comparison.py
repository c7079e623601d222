"""Compare a table of tracks with the truth: the scores, and where they were lost."""

import csv
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Integers
from trwbp_tracker.errors import InputError
from trwbp_tracker.evaluation import outcomes, tables
from trwbp_tracker.evaluation.outcomes import KINDS, NO_ID, Outcomes, Recorder
from trwbp_tracker.evaluation.scores import NO_CLASS, Estimates, Scorer, Scores
from trwbp_tracker.evaluation.tables import Columns, TruthTable
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.files.spreadsheet import as_text
from trwbp_tracker.tracks import CLASSES

DEFAULT_CUTOFF = 2.0
_ID_COLUMNS = ("object_id", "track_id", "earlier_track_id")
ERROR_COLUMNS = ("kind", *_ID_COLUMNS, "class", "start", "end", "scans", "x", "y", "range")

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Comparison:
    """track_names: the text of each id that `outcomes` gives to a track."""

    scores: Scores
    outcomes: Outcomes
    truth: TruthTable
    track_names: NDArray[np.str_]

    def spells(self) -> Iterator[dict[str, Any]]:
        """With ERROR_COLUMNS, the longest first. Stamps are ns, and the place is the midway one."""
        found, stamps = self.outcomes, self.truth.stamps
        for rows in outcomes.spells(found):
            row = rows[len(rows) // 2]
            ids = found.objects[row], found.tracks[row], found.earlier[row]
            names = self.truth.names, self.track_names, self.track_names
            yield {
                "kind": KINDS[found.kinds[row]],
                **{
                    column: "" if number == NO_ID else str(texts[number])
                    for column, number, texts in zip(_ID_COLUMNS, ids, names, strict=True)
                },
                "class": "" if found.classes[row] == NO_CLASS else CLASSES[found.classes[row]],
                "start": int(stamps[found.scans[rows[0]]]),
                "end": int(stamps[found.scans[rows[-1]]]),
                "scans": len(rows),
                "x": round(float(found.places[row].real), 3),
                "y": round(float(found.places[row].imag), 3),
                "range": round(float(found.ranges[row]), 2),
            }

    def write_spells(self, file: TextIO) -> None:
        writer = csv.DictWriter(file, ERROR_COLUMNS, lineterminator="\n")
        writer.writeheader()
        for spell in self.spells():
            spell |= {name: format_stamp(spell[name]) for name in ("start", "end")}
            writer.writerow(spell | {name: as_text(spell[name]) for name in _ID_COLUMNS})


def compare(
    path: Path,
    tracks: Columns,
    truth: TruthTable,
    margin: float | None = None,
    cutoff: float = DEFAULT_CUTOFF,
) -> Comparison:
    """tracks: as `read_tracks` gives them from `path`.  margin, cutoff: as in `Scorer`."""
    track_rows = tables.by_scan(path, tracks, truth.stamps)
    _check_overlap(path, tracks, track_rows, truth.stamps)
    ids, states = tracks["id"], tables.stacked(tracks, ("x", "y", "vx", "vy"))
    classes = tables.classes_of(path, tracks, {name: name for name in CLASSES})
    headings = tables.stacked(tracks, ("heading",))[:, 0]
    scorer, recorder = Scorer(truth.margin if margin is None else margin, cutoff), Recorder()
    sensors = np.zeros(len(truth.stamps), complex) if truth.sensors is None else truth.sensors
    for scan, (labels, rows) in enumerate(zip(truth.labels, track_rows, strict=True)):
        inside = truth.in_region(scan, states[rows])
        estimates = Estimates(ids[rows], states[rows], inside, classes[rows], headings[rows])
        recorder.add(labels, estimates, scorer.add(labels, estimates), sensors[scan])
    return Comparison(scorer.scores(), recorder.outcomes(), truth, np.unique(tracks["name"]))


def _check_overlap(path: Path, tracks: Columns, rows: list[Integers], stamps: Integers) -> None:
    count, scored = int(np.isfinite(tracks["x"]).sum()), sum(map(len, rows))
    if count and not scored:
        own = tracks["stamp_ns"] / 1e9
        raise InputError(
            f"no stamp of {path} ({own.min():.3f} to {own.max():.3f} s) "
            f"matches one of the truth ({stamps[0] / 1e9:.3f} to {stamps[-1] / 1e9:.3f} s)"
        )
    if scored < count:
        _log.warning(f"{count - scored:,} of {count:,} track rows are at stamps without truth")
