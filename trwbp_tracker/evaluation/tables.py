"""Score a table of tracks against a table of truth."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask
from trwbp_tracker.errors import InputError
from trwbp_tracker.evaluation.scores import NO_CLASS, Estimates, Labels, Scorer, Scores
from trwbp_tracker.files import read_table
from trwbp_tracker.tracks import CLASSES

# Stamps this close belong to one scan, unless the labelled scans are closer still.
SAME_SCAN_NS = 20_000_000
DEFAULT_MARGIN, DEFAULT_POINT_MARGIN = 0.5, 2.0
_MOTION, _BOX = ("vx", "vy"), ("length", "width", "yaw")
_REGION = ("stamp", "x", "y", "heading", "half_angle", "range")
# m/s. Slower than this, a labelled velocity has no direction to speak of.
_LEAST_COURSE_SPEED = 0.2
_CLASS_COLUMNS = ("class", "kind")
_REPORTED_CLASSES = {name: name for name in CLASSES}
# The words of KITTI, Argoverse and the simulator. An object with another is not scored for class.
_TRUE_CLASSES = {
    word: name
    for name, words in {
        "person": "person pedestrian",
        "cyclist": "cyclist bicyclist bicycle motorcyclist motorcycle moped",
        "vehicle": "vehicle large_vehicle car van truck bus tram trailer",
    }.items()
    for word in words.split()
}

Columns = dict[str, Floats]

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class TruthTable:
    """stamps: (S,) ns of the labelled scans.  labels: of each.  margin: m, unless one is given.

    sectors: (S, 5) x, y, heading, half_angle and range of what is labelled; None for everything.
    """

    stamps: Integers
    labels: list[Labels]
    sectors: Floats | None
    margin: float

    def in_region(self, scan: int, states: Floats) -> Mask:
        if self.sectors is None:
            return np.ones(len(states), bool)
        x, y, heading, half_angle, reach = self.sectors[scan]
        offsets = (states[:, 0] - x + 1j * (states[:, 1] - y)) * np.exp(-1j * heading)
        return (np.abs(offsets) < reach) & (np.abs(np.angle(offsets)) <= half_angle)


def score_files(tracks_file: Path, truth_path: Path, margin: float | None, cutoff: float) -> Scores:
    """truth_path: a CSV file, or a folder with truth.csv and perhaps region.csv."""
    tracks, truth = _read(tracks_file, ("heading",)), read_truth(truth_path)
    track_rows = _by_scan(tracks_file, tracks, truth.stamps)
    _check_overlap(tracks_file, tracks, track_rows, truth.stamps)
    ids, states = tracks["id"], _stacked(tracks, ("x", "y", *_MOTION))
    classes, headings = (
        _classes(tracks_file, tracks, _REPORTED_CLASSES),
        _stacked(tracks, ("heading",))[:, 0],
    )
    scorer = Scorer(truth.margin if margin is None else margin, cutoff)
    for scan, (labels, rows) in enumerate(zip(truth.labels, track_rows, strict=True)):
        inside = truth.in_region(scan, states[rows])
        scorer.add(
            labels, Estimates(ids[rows], states[rows], inside, classes[rows], headings[rows])
        )
    return scorer.scores()


def read_truth(path: Path) -> TruthTable:
    """path: a CSV file, or a folder with truth.csv and perhaps region.csv."""
    file = path / "truth.csv" if path.is_dir() else path
    table = _read(file, (*_BOX, "required"))
    region = _read_region(path / "region.csv") if (path / "region.csv").is_file() else None
    stamps, region_rows = np.unique((region or table)["stamp_ns"], return_index=True)
    if not len(stamps):
        raise InputError(f"{path} labels no scan")
    margin = DEFAULT_MARGIN if "length" in table else DEFAULT_POINT_MARGIN
    margin = float(region["margin"][0]) if region and "margin" in region else margin

    states = _stacked(table, ("x", "y", *_MOTION))
    vx, vy = states[:, 2:].T
    labels = Labels(
        table["id"],
        states,
        _boxes(file, table),
        table.get("required", 1 + 0 * table["x"]) != 0,
        _classes(file, table, _TRUE_CLASSES),
        np.where(np.hypot(vx, vy) >= _LEAST_COURSE_SPEED, np.arctan2(vy, vx), np.nan),
    )
    sectors = _stacked(region, _REGION[1:])[region_rows] if region else None
    by_scan = [labels.select(rows) for rows in _by_scan(file, table, stamps)]
    return TruthTable(stamps, by_scan, sectors, margin)


def _read(path: Path, further: tuple[str, ...]) -> Columns:
    """Ids may be any text, and become numbers. A row with only a stamp marks an empty scan."""
    optional = (*_MOTION, *further)
    table = read_table(
        path,
        ("stamp", "id", "x", "y"),
        (*optional, *_CLASS_COLUMNS),
        may_be_empty=("x", "y", *optional),
        text=("id", *_CLASS_COLUMNS),
    )
    given = np.array([table["id"] != "", ~np.isnan(table["x"]), ~np.isnan(table["y"])])
    if (partial := given.any(0) & ~given.all(0)).any():
        line = table["line"][partial.argmax()]
        raise InputError(f"{path}, line {line}: give all of id, x and y, or none for an empty scan")
    # A spreadsheet may have turned 7 into 7.0 in some rows.
    names = [name.removesuffix(".0").removesuffix(",0") for name in table["id"].tolist()]
    return table | {"id": np.unique(names, return_inverse=True)[1]}


def _read_region(path: Path) -> Columns:
    """A sector in degrees, or one without extent, would change the scores in silence."""
    region = read_table(path, _REGION, ("margin",))
    faults = {
        "half_angle must be from 0 to pi, in radians": (region["half_angle"] < 0)
        | (region["half_angle"] > 2 * np.pi + 0.01),
        "range and margin must not be negative": np.minimum(
            region["range"], region.get("margin", 0)
        )
        < 0,
    }
    for text, wrong in faults.items():
        if wrong.any():
            raise InputError(f"{path}, line {region['line'][wrong.argmax()]}: {text}")
    return region


def _classes(path: Path, table: Columns, known: dict[str, str]) -> Integers:
    words = next((table[name] for name in _CLASS_COLUMNS if name in table), [""] * len(table["x"]))
    distinct, rows = np.unique(words, return_inverse=True)
    names = [known.get("_".join(word.lower().split())) for word in distinct.tolist()]
    counted = np.unique(rows[table.get("required", np.ones(len(rows))) != 0]).tolist()
    if others := [repr(str(distinct[at])[:30]) for at in counted if distinct[at] and not names[at]]:
        _log.warning(
            f"{path}: these classes are not known, and not scored: {', '.join(others[:5])}"
        )
    return np.array([CLASSES.index(name) if name else NO_CLASS for name in names], np.int64)[rows]


def _by_scan(path: Path, table: Columns, stamps: Integers) -> list[Integers]:
    """The rows of each labelled scan. Of several stamps near one, only the nearest counts."""
    rows = np.flatnonzero(~np.isnan(table["x"]))
    rows = rows[np.argsort(table["stamp_ns"][rows], kind="stable")]
    own, starts = np.unique(table["stamp_ns"][rows], return_index=True)
    if not len(own):
        return [rows] * len(stamps)
    groups = np.split(rows, starts[1:])
    nearest = np.searchsorted(own[:-1] + np.diff(own) // 2, stamps)
    tolerance = min(SAME_SCAN_NS, np.diff(stamps).min(initial=2 * SAME_SCAN_NS) // 2)
    found = [
        groups[index] if abs(own[index] - stamp) <= tolerance else rows[:0]
        for index, stamp in zip(nearest, stamps, strict=True)
    ]
    for group in found:
        first = np.unique(table["id"][group], return_index=True)[1]
        if len(first) < len(group):
            line = table["line"][np.delete(group, first)[0]]
            raise InputError(f"{path}, line {line}: this id is already listed at this stamp")
    return found


def _check_overlap(path: Path, tracks: Columns, rows: list[Integers], stamps: Integers) -> None:
    count, scored = int(np.isfinite(tracks["x"]).sum()), sum(map(len, rows))
    if count and not scored:
        raise InputError(
            f"no stamp of {path} ({tracks['stamp'].min():.3f} to {tracks['stamp'].max():.3f} s) "
            f"matches one of the truth ({stamps[0] / 1e9:.3f} to {stamps[-1] / 1e9:.3f} s)"
        )
    if scored < count:
        _log.warning(f"{count - scored:,} of {count:,} track rows are at stamps without truth")


def _stacked(table: Columns, names: tuple[str, ...]) -> Floats:
    return np.column_stack([table.get(name, np.nan * table["x"]) for name in names])


def _boxes(path: Path, labels: Columns) -> Floats:
    if 0 < len(missing := [name for name in _BOX if name not in labels]) < len(_BOX):
        raise InputError(f"{path} lacks {' and '.join(missing)}; a box needs length, width and yaw")
    return _stacked(labels, _BOX)
