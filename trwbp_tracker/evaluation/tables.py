"""Read tracks and truth, and sort their rows by labelled scan."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, as_complex
from trwbp_tracker.errors import InputError
from trwbp_tracker.evaluation.labels import SAME_SCAN_NS, SensorPoses, label_table, nearest
from trwbp_tracker.evaluation.scores import NO_CLASS, Labels
from trwbp_tracker.files import read_table
from trwbp_tracker.files.exports import INDEX
from trwbp_tracker.files.exports.reading import Export, is_export, read_export
from trwbp_tracker.tracks import CLASSES

DEFAULT_MARGIN, DEFAULT_POINT_MARGIN = 0.5, 2.0
_MOTION, _BOX = ("vx", "vy"), ("length", "width", "yaw")
_SENSOR = ("sensor_x", "sensor_y")
_LABEL_PARTS = ("label", "lidar", "label_02", "calib")
_REGION = ("stamp", "x", "y", "heading", "half_angle", "range")
# m/s. Slower than this, a labelled velocity has no direction to speak of.
_LEAST_COURSE_SPEED = 0.2
_CLASS_COLUMNS = ("class", "kind")
# The words of KITTI, Argoverse, SUSTechPOINTS and the simulator. Others are not scored for class.
_TRUE_CLASSES = {
    word: name
    for name, words in {
        "person": "person pedestrian person_sitting child roadworker",
        "cyclist": "cyclist bicyclist bicycle motorcyclist motorcycle moped "
        "bicyclerider scooterrider motorcylerider motorcyclerider",
        "vehicle": "vehicle large_vehicle car van truck bus tram trailer "
        "policecar tourcar longvehicle concretetruck",
    }.items()
    for word in words.split()
}

# The exports write these for a track of unknown class.
_NO_CLASS_WORDS = ("", "unknown", "misc")

Columns = dict[str, NDArray]

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class TruthTable:
    """stamps: (S,) ns of the labelled scans.  labels: of each.  margin: m, unless one is given.

    sectors: (S, 5) x, y, heading, half_angle and range of what is labelled; None for everything.
    names: the text of each id.  sensors: (S,) m, where the sensor was; None if that is not known.
    """

    stamps: Integers
    labels: list[Labels]
    sectors: Floats | None
    margin: float
    names: NDArray[np.str_]
    sensors: Complexes | None

    def between(self, first_ns: int, last_ns: int) -> "TruthTable":
        """Only the labelled scans of that time, of which there must be one."""
        rows = slice(*self.stamps.searchsorted([first_ns, last_ns + 1]))
        if not len(self.stamps[rows]):
            raise InputError("it labels no scan of the time that was tracked")
        sectors, sensors = (None if a is None else a[rows] for a in (self.sectors, self.sensors))
        labelled = self.stamps[rows], self.labels[rows]
        return TruthTable(*labelled, sectors, self.margin, self.names, sensors)  # type: ignore[arg-type]

    def in_region(self, scan: int, states: Floats) -> Mask:
        if self.sectors is None:
            return np.ones(len(states), bool)
        x, y, heading, half_angle, reach = self.sectors[scan]
        offsets = (states[:, 0] - x + 1j * (states[:, 1] - y)) * np.exp(-1j * heading)
        return (np.abs(offsets) < reach) & (np.abs(np.angle(offsets)) <= half_angle)


def read_tracks(path: Path) -> Columns:
    """Where two lidars' scans have one stamp, the later row of each track counts."""
    table = _read(path, ("heading", "age"))
    if "age" not in table:
        return table
    order = np.lexsort([table["id"], table["stamp_ns"]])
    is_repeated = np.all([np.diff(table[n][order]) == 0 for n in ("id", "stamp_ns", "age")], 0)
    kept = np.delete(np.arange(len(order)), order[:-1][is_repeated])
    return {name: column[kept] for name, column in table.items()}


def truth_files(path: Path) -> list[Path]:
    """What `read_truth` reads, or would if it existed."""
    if not path.is_dir():
        return [path]
    labels = [file for name in _LABEL_PARTS for file in path.glob(f"{name}/*")]
    return [path / "truth.csv", path / "region.csv", *path.glob(INDEX), *labels]


def read_truth(path: Path, poses: SensorPoses | None = None) -> TruthTable:
    """path: a CSV file, a folder with truth.csv, or a `sustechpoints` or `kitti` export.

    A folder may also hold region.csv. poses: for an export's boxes, and for ranges.
    """
    return truth_of(path, read_source(path), poses)


def read_source(path: Path) -> Columns | Export:
    """The part of `read_truth` that needs no poses."""
    if path.is_dir() and not (path / "truth.csv").exists():
        _check_export(path)
        return read_export(path)
    return _read(path / "truth.csv" if path.is_dir() else path, (*_BOX, *_SENSOR, "required"))


def truth_of(path: Path, source: Columns | Export, poses: SensorPoses | None) -> TruthTable:
    if isinstance(source, Export):
        file, table = path, numbered(label_table(path, source, poses))
    else:
        file, table = path / "truth.csv" if path.is_dir() else path, source
    region = _read_region(path / "region.csv") if (path / "region.csv").is_file() else None
    stamps, region_rows = np.unique((region or table)["stamp_ns"], return_index=True)
    if not len(stamps):
        raise InputError(f"{path} labels no scan")
    margin = DEFAULT_MARGIN if "length" in table else DEFAULT_POINT_MARGIN
    margin = float(region["margin"][0]) if region and "margin" in region else margin

    states = stacked(table, ("x", "y", *_MOTION))
    vx, vy = states[:, 2:].T
    labels = Labels(
        table["id"],
        states,
        _boxes(file, table),
        table.get("required", 1 + 0 * table["x"]) != 0,
        classes_of(file, table, _TRUE_CLASSES),
        np.where(np.hypot(vx, vy) >= _LEAST_COURSE_SPEED, np.arctan2(vy, vx), np.nan),
    )
    sectors = stacked(region, _REGION[1:])[region_rows] if region else None
    of_scans = [labels.select(rows) for rows in by_scan(file, table, stamps)]
    sensors = _sensor_places(table, stamps, sectors, poses)
    return TruthTable(stamps, of_scans, sectors, margin, np.unique(table["name"]), sensors)


def _check_export(folder: Path) -> None:
    if not is_export(folder):
        inner = [str(each) for each in sorted(folder.iterdir()) if is_export(each)]
        hint = f"; name one of {', '.join(inner[:10])}" if inner else ""
        raise InputError(f"{folder} holds no truth.csv, and no SUSTechPOINTS or KITTI labels{hint}")


def _sensor_places(
    table: Columns, stamps: Integers, sectors: Floats | None, poses: SensorPoses | None
) -> Complexes | None:
    """From the truth's own columns, or else from the poses, or else the region's apex."""
    own, places = table["stamp_ns"], as_complex(stacked(table, _SENSOR))
    if np.isnan(places).all() and poses:
        own, places = poses.stamps, as_complex(poses.poses[:, :2, 3])
    own, rows = np.unique(own[~np.isnan(places)], return_index=True)
    if len(own):
        return places[~np.isnan(places)][rows[nearest(own, stamps)]]
    return None if sectors is None else as_complex(sectors)


def _read(path: Path, further: tuple[str, ...]) -> Columns:
    """A row with only a stamp marks an empty scan."""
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
    return numbered(table)


def numbered(table: Columns) -> Columns:
    """Ids may be any text. They move to the column `name`, and numbers take their place."""
    # A spreadsheet may have turned 7 into 7.0 in some rows.
    names = [name.removesuffix(".0").removesuffix(",0") for name in table["id"].tolist()]
    return table | {"id": np.unique(names, return_inverse=True)[1], "name": np.array(names, str)}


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


def classes_of(path: Path, table: Columns, known: dict[str, str]) -> Integers:
    words = next((table[name] for name in _CLASS_COLUMNS if name in table), [""] * len(table["x"]))
    distinct, rows = np.unique(words, return_inverse=True)
    names = [known.get("_".join(word.lower().split())) for word in distinct.tolist()]
    counted = np.unique(rows[table.get("required", np.ones(len(rows))) != 0]).tolist()
    is_known = [n or w.lower() in _NO_CLASS_WORDS for n, w in zip(names, distinct, strict=True)]
    if others := [repr(str(distinct[at])[:30]) for at in counted if not is_known[at]]:
        _log.warning(
            f"{path}: these classes are not known, and not scored: {', '.join(others[:5])}"
        )
    return np.array([CLASSES.index(name) if name else NO_CLASS for name in names], np.int64)[rows]


def by_scan(path: Path, table: Columns, stamps: Integers) -> list[Integers]:
    """The rows of each labelled scan. Of several stamps near one, only the nearest counts."""
    rows = np.flatnonzero(~np.isnan(table["x"]))
    rows = rows[np.argsort(table["stamp_ns"][rows], kind="stable")]
    own, starts = np.unique(table["stamp_ns"][rows], return_index=True)
    if not len(own):
        return [rows] * len(stamps)
    groups = np.split(rows, starts[1:])
    tolerance = min(SAME_SCAN_NS, np.diff(stamps).min(initial=2 * SAME_SCAN_NS) // 2)
    found = [
        groups[index] if abs(own[index] - stamp) <= tolerance else rows[:0]
        for index, stamp in zip(nearest(own, stamps), stamps, strict=True)
    ]
    for group in found:
        first = np.unique(table["id"][group], return_index=True)[1]
        if len(first) < len(group):
            line = table["line"][np.delete(group, first)[0]]
            raise InputError(
                f"{path}, line {line}: this id is already listed at this stamp; "
                "were the stamps rounded?"
            )
    return found


def stacked(table: Columns, names: tuple[str, ...]) -> Floats:
    return np.column_stack([table.get(name, np.nan * table["x"]) for name in names])


def _boxes(path: Path, labels: Columns) -> Floats:
    if 0 < len(missing := [name for name in _BOX if name not in labels]) < len(_BOX):
        raise InputError(f"{path} lacks {' and '.join(missing)}; a box needs length, width and yaw")
    return stacked(labels, _BOX)
