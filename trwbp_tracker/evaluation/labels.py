"""Turn an export's boxes, which are in the lidar's frame, into a table of truth."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, as_complex
from trwbp_tracker.common.quaternions import pose_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.exports.reading import Export
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.files.scans.poses import read_poses

# Stamps this close belong to one scan, unless the labelled scans are closer still.
SAME_SCAN_NS = 20_000_000
# An object stands if it stays within these metres over at least these seconds.
_STANDING_REACH, _STANDING_TIME = 0.5, 1.0
# Seconds between two labels of an object, beyond which they give no velocity.
_LONGEST_STEP = 1.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class SensorPoses:
    """stamps: (P,) ns.  poses: (P, 4, 4) of the lidar in the frame of the tracks."""

    stamps: Integers
    poses: Floats

    @classmethod
    def read(cls, path: Path) -> "SensorPoses":
        found = read_poses(path, path.parent)
        if found.stamps_ns is None:
            raise InputError(f"{path} has no stamps; give TUM's columns, as --trajectory writes")
        pairs = zip(found.positions.tolist(), found.quaternions.tolist(), strict=True)
        return cls(np.array(found.stamps_ns), np.array([pose_of(*each) for each in pairs]))

    def at(self, stamps: Integers) -> Floats:
        """(S, 4, 4), NaN where no pose is of the same scan."""
        order = self.stamps.argsort(kind="stable")
        rows = order[nearest(self.stamps[order], stamps)]
        is_near = np.abs(self.stamps[rows] - stamps) <= SAME_SCAN_NS
        return np.where(is_near[:, None, None], self.poses[rows], np.nan)


def nearest(own: Integers, queries: Integers) -> Integers:
    """For each of `queries`, the index of the nearest among `own`, which rise."""
    return np.searchsorted(own[:-1] + np.diff(own) // 2, queries)


def label_table(folder: Path, export: Export, given: SensorPoses | None) -> dict[str, NDArray]:
    """The columns of a truth file. Each labelled scan also has a row without an object.

    given: poses to use in place of the export's own, where they have one.
    """
    poses = _poses(folder, export.stamps, export.poses, given)
    boxes, marks = export.boxes, len(export.labelled)
    scans = np.array([box.scan for box in boxes], np.int64)
    stamps, rotations = export.stamps[scans], poses[scans, :3, :3]
    centres, aheads = (
        as_complex(np.einsum("nij,nj->ni", rotations, np.reshape(each, (-1, 3))))
        for each in ([box.centre for box in boxes], [box.ahead for box in boxes])
    )
    centres += as_complex(poses[scans, :2, 3])
    names = _names(folder, [box.name for box in boxes], stamps)
    velocities, stands = _motion(names, stamps, centres)
    columns = {
        "id": names,
        "class": np.array([box.kind for box in boxes], str),
        **{"x": centres.real, "y": centres.imag, "vx": velocities.real, "vy": velocities.imag},
        "length": np.array([box.length for box in boxes]),
        "width": np.array([box.width for box in boxes]),
        "yaw": np.angle(aheads),
        "required": 1.0 * np.array([box.shows for box in boxes]) * ~stands,
    }
    table = {
        name: np.append(column, np.full(marks, "" if column.dtype.kind == "U" else np.nan))
        for name, column in columns.items()
    }
    scans = np.append(scans, export.labelled).astype(np.int64)
    sensor_x, sensor_y = poses[scans, :2, 3].T
    return table | {"stamp_ns": export.stamps[scans], "sensor_x": sensor_x, "sensor_y": sensor_y}


def _poses(folder: Path, stamps: Integers, own: Floats | None, given: SensorPoses | None) -> Floats:
    if own is None and given is None:
        _log.warning(
            f"{folder} has no poses, so the lidar's frame is taken for that of the tracks; "
            "if it is not, give the lidar's poses with --poses"
        )
        return np.tile(np.eye(4), (len(stamps), 1, 1))
    poses = given.at(stamps) if given else np.full((len(stamps), 4, 4), np.nan)
    if own is not None:
        return np.where(np.isnan(poses), own, poses)
    if (is_lacking := np.isnan(poses[:, 0, 0])).any():
        stamp = format_stamp(int(stamps[is_lacking.argmax()]))
        raise InputError(f"{folder} has labels at {stamp} s, where the lidar's pose is not known")
    return poses


def _names(folder: Path, names: list[str], stamps: Integers) -> NDArray[np.str_]:
    if count := names.count(""):
        _log.warning(f"{folder}: {count:,} boxes have no id, which lowers IDF1 and HOTA")
    names = [name or f"unnamed {row}" for row, name in enumerate(names)]
    seen = set()
    for name, stamp_ns in zip(names, stamps.tolist(), strict=True):
        if (name, stamp_ns) in seen:
            raise InputError(
                f"{folder}: two boxes have the id {name} at {format_stamp(stamp_ns)} s"
            )
        seen.add((name, stamp_ns))
    return np.array(names, str)


def _motion(names: NDArray, stamps: Integers, centres: Complexes) -> tuple[Complexes, NDArray]:
    """(N,) each box's velocity or NaN, and whether its object never moves.

    The tracker reports only what has moved, so a parked car's box must not count as missed.
    """
    velocities, stands = np.full(len(names), complex(np.nan, np.nan)), np.zeros(len(names), bool)
    order = np.lexsort([stamps, names])
    for rows in np.split(order, np.unique(names[order], return_index=True)[1][1:]):
        if len(rows) < 2:
            continue
        times, places = (stamps[rows] - stamps[rows[0]]) / 1e9, centres[rows]
        is_dense = np.gradient(times) <= _LONGEST_STEP
        velocities[rows[is_dense]] = np.gradient(places, times)[is_dense]
        reach = np.abs(places - places[0]).max()
        stands[rows] = times[-1] >= _STANDING_TIME and reach < _STANDING_REACH
    return velocities, stands
