"""Score a table of tracks against a table of truth."""

import logging
from pathlib import Path

import numpy as np

from trwbp_tracker.arrays import Floats, Integers, Mask
from trwbp_tracker.errors import InputError
from trwbp_tracker.evaluation.scores import Estimates, Labels, Scorer, Scores
from trwbp_tracker.files import read_table

# Stamps this close belong to one scan, unless the labelled scans are closer still.
SAME_SCAN_NS = 20_000_000
DEFAULT_MARGIN, DEFAULT_POINT_MARGIN = 0.5, 2.0
_MOTION, _BOX = ("vx", "vy"), ("length", "width", "yaw")
_REGION = ("stamp", "x", "y", "heading", "half_angle", "range")

Columns = dict[str, Floats]

_log = logging.getLogger(__name__)


def score_files(tracks_file: Path, truth: Path, margin: float | None, cutoff: float) -> Scores:
    """truth: a CSV file, or a folder with truth.csv and perhaps region.csv."""
    truth_file = truth / "truth.csv" if truth.is_dir() else truth
    tracks, labels = _read(tracks_file, ()), _read(truth_file, (*_BOX, "required"))
    region = None
    if (truth / "region.csv").is_file():
        region = read_table(truth / "region.csv", _REGION, ("margin",))
    stamps, region_rows = np.unique((region or labels)["stamp_ns"], return_index=True)
    if not len(stamps):
        raise InputError(f"{truth} labels no scan")
    if margin is None:
        margin = DEFAULT_MARGIN if "length" in labels else DEFAULT_POINT_MARGIN
        margin = float(region["margin"][0]) if region and "margin" in region else margin

    label_rows, track_rows = (
        _by_scan(truth_file, labels, stamps),
        _by_scan(tracks_file, tracks, stamps),
    )
    _check_overlap(tracks_file, tracks, track_rows, stamps)
    states, track_states = (_stacked(table, ("x", "y", *_MOTION)) for table in (labels, tracks))
    boxes, required = _boxes(truth_file, labels), labels.get("required", 1 + 0 * labels["x"]) != 0
    scorer = Scorer(margin, cutoff)
    for objects, found, row in zip(label_rows, track_rows, region_rows, strict=True):
        scorer.add(
            Labels(labels["id"][objects], states[objects], boxes[objects], required[objects]),
            Estimates(
                tracks["id"][found], track_states[found], _inside(region, row, track_states[found])
            ),
        )
    return scorer.scores()


def _read(path: Path, further: tuple[str, ...]) -> Columns:
    """Ids may be any text, and become numbers. A row with only a stamp marks an empty scan."""
    optional = (*_MOTION, *further)
    table = read_table(
        path, ("stamp", "id", "x", "y"), optional, may_be_empty=("x", "y", *optional), text=("id",)
    )
    given = np.array([table["id"] != "", ~np.isnan(table["x"]), ~np.isnan(table["y"])])
    if (partial := given.any(0) & ~given.all(0)).any():
        line = table["line"][partial.argmax()]
        raise InputError(f"{path}, line {line}: give all of id, x and y, or none for an empty scan")
    # A spreadsheet may have turned 7 into 7.0 in some rows.
    names = [name.removesuffix(".0").removesuffix(",0") for name in table["id"].tolist()]
    return table | {"id": np.unique(names, return_inverse=True)[1]}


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


def _inside(region: Columns | None, row: int, states: Floats) -> Mask:
    if region is None:
        return np.ones(len(states), bool)
    x, y, heading, half_angle, reach = (region[name][row] for name in _REGION[1:])
    offsets = (states[:, 0] - x + 1j * (states[:, 1] - y)) * np.exp(-1j * heading)
    return (np.abs(offsets) < reach) & (np.abs(np.angle(offsets)) <= half_angle)
