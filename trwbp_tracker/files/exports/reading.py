"""Read back the boxes of a `sustechpoints` or `kitti` export, which a user may have corrected."""

import json
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.common.limits import MAX_COORDINATE
from trwbp_tracker.common.quaternions import pose_of
from trwbp_tracker.common.text import read_lines, readable
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.exports import INDEX, POSE_COLUMNS
from trwbp_tracker.files.exports.kitti import LARGELY_OCCLUDED
from trwbp_tracker.files.numbers import plain_number
from trwbp_tracker.files.scans.pcd import read_pcd
from trwbp_tracker.files.spreadsheet import from_text
from trwbp_tracker.files.table import read_table

_LABEL_FOLDERS = ("label", "label_02")
# Both formats' word for a box in which nothing is right or wrong.
_IGNORED = "DontCare"
# Metres by which a point may lie outside a box and still show its object. A flat laser's
# returns lie on the box's very edge.
_POINT_MARGIN = 0.1
_KITTI_WIDTHS = (17, 18)

_log = logging.getLogger(__name__)


class Box(NamedTuple):
    """In the lidar's frame. centre: (3,) m.  ahead: (3,) the unit vector along its length.

    scan: its row in the index.  name: its object's id, or empty.  shows: false where it is hidden.
    """

    scan: int
    name: str
    kind: str
    centre: Floats
    ahead: Floats
    length: float
    width: float
    shows: bool


@dataclass(frozen=True, eq=False)
class Export:
    """stamps: (S,) ns.  labelled: the indices of the scans that have labels.

    poses: (S, 4, 4) of the lidar in the frame of the tracks; None in the first exports.
    """

    stamps: Integers
    labelled: list[int]
    poses: Floats | None
    boxes: list[Box]


def is_export(folder: Path) -> bool:
    return any((folder / name).is_dir() for name in _LABEL_FOLDERS)


def read_export(folder: Path) -> Export:
    if not (file := folder / INDEX).is_file():
        raise InputError(f"{folder} lacks the {INDEX} of its export, which gives each scan's stamp")
    index = read_table(file, ("frame", "name", "stamp"), POSE_COLUMNS, text=("name",))
    if (folder / "label").is_dir():
        files = _label_files(folder / "label", index["name"].tolist())
        labelled = list(files)
        boxes = [box for scan, path in files.items() for box in _editor_boxes(scan, path)]
    else:
        labelled = list(range(len(index["frame"])))
        boxes = list(
            _kitti_boxes(folder, dict(zip(index["frame"].tolist(), labelled, strict=True)))
        )
    return Export(index["stamp_ns"], labelled, _poses(file, index), boxes)


def _poses(file: Path, index: dict[str, Floats]) -> Floats | None:
    if not all(name in index for name in POSE_COLUMNS):
        return None
    rows = np.column_stack([index[name] for name in POSE_COLUMNS])
    if (is_bad := np.abs(np.hypot.reduce(rows[:, 3:], 1) - 1) > 0.05).any():
        raise InputError(f"{file}, line {index['line'][is_bad.argmax()]}: no unit quaternion")
    return np.array([pose_of(row[:3], row[3:]) for row in rows.tolist()]).reshape(-1, 4, 4)


def _label_files(folder: Path, names: list[str]) -> dict[int, Path]:
    """By their row in the index. A scan without a file is not labelled."""

    def key(name: str) -> str:  # A spreadsheet drops the leading zeros.
        return readable(name).strip().lstrip("0")

    rows = {key(from_text(name)): row for row, name in enumerate(names)}
    files = [each for each in sorted(folder.glob("*.json")) if not each.name.startswith("._")]
    if strays := [file.name for file in files if key(file.stem) not in rows]:
        _log.warning(f"{folder}: {INDEX} lists no scan for {', '.join(strays[:5])}")
    return {rows[key(file.stem)]: file for file in files if key(file.stem) in rows}


def _editor_boxes(scan: int, file: Path) -> Iterator[Box]:
    try:
        entries = json.loads("".join(read_lines(file)))
        # Later versions of the editor put the list under a key.
        entries = entries["objs"] if isinstance(entries, dict) else entries
        names = [(str(each.get("obj_id", "")), str(each["obj_type"])) for each in entries]
        parts = ("position", "rotation", "scale")
        values = [[float(each["psr"][n][a]) for n in parts for a in "xyz"] for each in entries]
    except KeyError as error:
        raise InputError(f"{file} is no label file of SUSTechPOINTS: it lacks {error}") from error
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{file} is no label file of SUSTechPOINTS: {error}") from error
    points = _cloud(file.parent.with_name("lidar") / f"{file.stem}.pcd") if values else None
    for (name, kind), numbers in zip(names, values, strict=True):
        centre, angles, size = _checked(numbers, f"{file}: box {name}").reshape(3, 3)
        axes = Rotation.from_euler("XYZ", angles).as_matrix()
        shows = points is None or _holds(np.abs(size), (points - centre) @ axes)
        # The editor saves a box that was given no id with JavaScript's words for nothing.
        name = "" if name in ("undefined", "null", "None") else name.strip()
        length, width = abs(size[:2])
        yield Box(scan, name, kind, centre, axes[:, 0], length, width, shows and kind != _IGNORED)


def _cloud(file: Path) -> Floats | None:
    try:
        points = np.column_stack(read_pcd(file)) if file.is_file() else None
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    return None if points is None else points[np.isfinite(points).all(1)]


def _holds(size: Floats, local: Floats) -> bool:
    """Whether a box has a point in it, other than the ground on which it stands."""
    inside = (np.abs(local) <= size / 2 + _POINT_MARGIN).all(1)
    return bool((local[inside, 2] > -size[2] / 4).any())


def _kitti_boxes(folder: Path, scans: dict[float, int]) -> Iterator[Box]:
    file, to_lidar = folder / "label_02" / "0000.txt", _camera_to_lidar(folder / "calib/0000.txt")
    for number, line in enumerate(read_lines(file), start=1):
        where, words = f"{file}, line {number}", line.split()
        if not words or words[0].startswith("#") or words[2:3] == [_IGNORED]:  # It has no 3-D box.
            continue
        if len(words) not in _KITTI_WIDTHS:
            raise InputError(f"{where} has {len(words)} values, and a KITTI tracking label has 17")
        frame, _, occluded, *rest = _numbers([words[0], *words[3:17]], where)
        height, width, length, x, y, z, turn = rest[5:]
        if frame not in scans:
            raise InputError(f"{where}: {INDEX} does not list frame {words[0]}")
        centre = (to_lidar @ (x, y - height / 2, z, 1))[:3]
        ahead = to_lidar[:3, :3] @ (np.cos(turn), 0, -np.sin(turn))
        name, shows = "" if words[1] == "-1" else words[1], occluded != LARGELY_OCCLUDED
        yield Box(scans[frame], name, words[2], centre, ahead, length, width, shows)


def _camera_to_lidar(file: Path) -> Floats:
    """(4, 4)."""
    lines = {words[0].rstrip(":"): words[1:] for words in map(str.split, read_lines(file)) if words}
    to_camera = np.eye(4)
    for name, columns in (("Tr_velo_cam", 4), ("R_rect", 3)):
        if len(lines.get(name, ())) != 3 * columns:
            raise InputError(f"{file} needs a line {name} with {3 * columns} numbers")
        step = np.eye(4)
        step[:3, :columns] = _numbers(lines[name], f"{file}, {name}").reshape(3, columns)
        to_camera = step @ to_camera
    if abs(np.linalg.det(to_camera) - 1) > 0.05:
        raise InputError(f"{file}: Tr_velo_cam and R_rect do not make a rigid pose")
    return np.linalg.inv(to_camera)


def _numbers(words: list[str], where: str) -> Floats:
    if wrong := [word for word in words if not plain_number(word)]:
        raise InputError(f"{where}: {wrong[0][:40]!r} is not a finite number")
    return _checked([float(plain_number(word) or 0) for word in words], where)


def _checked(numbers: list[float], where: str) -> Floats:
    if not all(abs(each) <= MAX_COORDINATE for each in numbers):
        raise InputError(f"{where} has a number that is not finite, or over the limit")
    return np.array(numbers)
