"""A series of .pcd, .ply or KITTI .bin files as a recording."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.decoding.points import check_point_count, returns_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.recording import (
    WHOLE,
    Event,
    RecordedScan,
    Recording,
    Span,
    Transform,
    Unreadable,
)
from trwbp_tracker.files.scans.names import name_of
from trwbp_tracker.files.scans.pcd import read_pcd, read_viewpoint
from trwbp_tracker.files.scans.ply import read_ply
from trwbp_tracker.files.scans.poses import read_poses
from trwbp_tracker.files.scans.times import rows_for, timed_scans
from trwbp_tracker.files.scans.viewpoints import lies_in_world
from trwbp_tracker.intake.origins import seen_from
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import Readings, Scan

_SENSOR_FRAME = "lidar"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _ScanFile:
    """pose: the position and the quaternion that a pose file gives for it."""

    path: Path
    name: str
    stamp_ns: int
    pose: tuple[tuple[float, ...], tuple[float, ...]] | None = None


def read_scan_files(
    files: Sequence[Path],
    rate: float | None,
    pose_file: Path | None,
    config: Config,
    span: Span = WHOLE,
) -> Recording:
    """Stamps follow `rate` (Hz), or else a TUM pose file, a file of times or the files' names."""
    kinds = sorted({file.suffix.lower() for file in files})
    if len(kinds) > 1:
        both = " and ".join(kinds[:2])
        raise InputError(f"{files[0].parent} holds both {both} files; keep one kind in it")
    files, stamps, origin = timed_scans(files, rate)
    scans = list(map(_ScanFile, files, _distinct_names(files), stamps))
    if pose_file:
        scans = _with_poses(scans, pose_file, takes_stamps=rate is None)
    if rate is None and len(files) > 1 and [scan.stamp_ns for scan in scans] == stamps:
        _log.info(f"{origin}; --rate changes that")
    first_ns, last_ns = scans[0].stamp_ns, scans[-1].stamp_ns
    if not (scans := [scan for scan in scans if span.holds(scan.stamp_ns - first_ns)]):
        raise span.error(last_ns - first_ns)
    fixed_frame = config.fixed_frame.lstrip("/")
    parent = "odom" if fixed_frame in ("", _SENSOR_FRAME) else fixed_frame
    pcd_frame = _pcd_frame(files, config.input.pcd_frame) if kinds == [".pcd"] else None
    return Recording(_events(scans, parent, pcd_frame), len(scans), (Scan.source,))


def _distinct_names(files: Sequence[Path]) -> list[str]:
    """Where several folders repeat a name, each name begins with its folder's place in time."""
    names = [name_of(file) for file in files]
    if len(set(names)) < len(names):
        folders = list(dict.fromkeys(file.parent for file in files))
        names = [f"{folders.index(file.parent):02d}_{name_of(file)}" for file in files]
    return names if len(set(names)) == len(names) else [""] * len(names)


def _with_poses(scans: list[_ScanFile], path: Path, takes_stamps: bool) -> list[_ScanFile]:
    poses = read_poses(path, scans[0].path.parent)
    rows = rows_for([scan.path for scan in scans], range(len(poses.positions)))
    # Beside a numbering without gaps, a longer list is more likely that of another recording.
    if rows is None or (len(rows) < len(poses.positions) and rows[-1] - rows[0] < len(rows)):
        raise InputError(
            f"{path} has {len(poses.positions):,} poses for {len(scans):,} scans; "
            "it needs one for each"
        )
    return [
        replace(
            scan,
            stamp_ns=poses.stamps_ns[row] if takes_stamps and poses.stamps_ns else scan.stamp_ns,
            pose=(tuple(poses.positions[row]), tuple(poses.quaternions[row])),
        )
        for scan, row in zip(scans, rows, strict=True)
    ]


def _pcd_frame(files: Sequence[Path], setting: str) -> str | None:
    """Whether the points are in the "sensor" or the "world" frame; None if these are the same."""
    viewpoints = {}
    for file in files:
        with suppress(InputError, OSError):  # Each is reported when its turn comes.
            viewpoints[file] = read_viewpoint(file)
    placed = [file for file, pose in viewpoints.items() if not np.array_equal(pose, np.eye(4))]
    if not placed or setting != "auto":
        return setting if placed else None
    frame = "sensor"
    for file in sorted(placed, key=lambda file: -np.linalg.norm(viewpoints[file][:3, 3])):
        with suppress(InputError, OSError):
            points = returns_of(_columns(file)[:3])[0]
            frame = "world" if lies_in_world(points, viewpoints[file]) else "sensor"
            break
    _log.info(
        f"the files have a VIEWPOINT, and their points seem to be in the {frame} frame; "
        "input.pcd_frame changes that"
    )
    return frame


def _events(
    files: Sequence[_ScanFile], parent: str, pcd_frame: str | None
) -> Iterator[tuple[int, Event]]:
    for file in files:
        path, stamp_ns = file.path, file.stamp_ns
        try:
            scan = _scan_in(file)
            viewpoint = read_viewpoint(path) if path.suffix.lower() == ".pcd" else np.eye(4)
        except (InputError, OSError) as error:
            yield stamp_ns, Unreadable(f"{path}: {getattr(error, 'strerror', error)}")
            continue
        if pcd_frame == "world":
            scan = seen_from(scan, _SENSOR_FRAME, viewpoint, is_registered=True)
        if file.pose:
            yield stamp_ns, Transform(parent, _SENSOR_FRAME, stamp_ns, *file.pose)
        elif pcd_frame:
            yield stamp_ns, Transform.of(parent, _SENSOR_FRAME, stamp_ns, viewpoint)
        yield stamp_ns, scan


def _scan_in(file: _ScanFile) -> Scan:
    x, y, z, *intensities = _columns(file.path)
    points, is_return = returns_of([x, y, z])
    readings = partial(Readings, is_return, *intensities)
    return RecordedScan(file.stamp_ns, _SENSOR_FRAME, points, readings=readings, name=file.name)


def _columns(file: Path) -> list[NDArray]:
    """x, y, z, and the intensity where the file has one."""
    suffix = file.suffix.lower()
    if suffix == ".bin":
        return _read_bin(file)
    return (read_pcd if suffix == ".pcd" else read_ply)(file, with_intensity=True)


def _read_bin(file: Path) -> list[NDArray]:
    """KITTI has x, y, z and intensity as float32; nuScenes, named .pcd.bin, adds the ring."""
    width = 5 if file.name.lower().endswith(".pcd.bin") else 4
    count, spare = divmod(file.stat().st_size, 4 * width)
    check_point_count(count, "it")
    if spare:
        raise InputError(f"it is cut short, or its points are not {width} float32 values each")
    return list(np.fromfile(file, "<f4").reshape(-1, width).T[:4])
