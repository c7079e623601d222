"""A series of .pcd, .ply or KITTI .bin files as a recording."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.arrays import Floats
from trwbp_tracker.decoding.points import check_point_count, returns_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.recording import Event, Recording, Transform, Unreadable
from trwbp_tracker.files.scans.pcd import read_pcd, read_viewpoint
from trwbp_tracker.files.scans.ply import read_ply
from trwbp_tracker.files.scans.poses import Poses, read_poses
from trwbp_tracker.files.scans.viewpoints import lies_in_world
from trwbp_tracker.intake.origins import seen_from
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import Scan

SCAN_SUFFIXES = (".pcd", ".ply", ".bin")
DEFAULT_RATE = 10.0
_LOWEST_RATE, _HIGHEST_RATE = 0.01, 1000.0
_SENSOR_FRAME = "lidar"

_log = logging.getLogger(__name__)


def read_scan_files(
    files: Sequence[Path], rate: float | None, pose_file: Path | None, config: Config
) -> Recording:
    """Stamps start at 0 and follow `rate` (Hz); without one, a TUM pose file gives them."""
    kinds = sorted({file.suffix.lower() for file in files})
    if len(kinds) > 1:
        both = " and ".join(kinds[:2])
        raise InputError(f"{files[0].parent} holds both {both} files; keep one kind in it")
    if rate is not None and not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        allowed = f"[{_LOWEST_RATE:g}, {_HIGHEST_RATE:g}] Hz"
        raise InputError(f"--rate is {rate:g}, outside the allowed range {allowed}")
    poses = read_poses(pose_file, files[0].parent) if pose_file else None
    if poses and len(poses.positions) != len(files):
        raise InputError(
            f"{pose_file} has {len(poses.positions):,} poses for {len(files):,} scans; "
            "it needs one for each"
        )
    if rate is None and poses and poses.stamps_ns:
        stamps = poses.stamps_ns
    else:
        if rate is None and len(files) > 1:
            _log.info(f"taking the scans to come at {DEFAULT_RATE:g} Hz; --rate changes that")
        stamps = [round(index * 1e9 / (rate or DEFAULT_RATE)) for index in range(len(files))]
    fixed_frame = config.fixed_frame.lstrip("/")
    parent = "odom" if fixed_frame in ("", _SENSOR_FRAME) else fixed_frame
    pcd_frame = _pcd_frame(files, config.input.pcd_frame) if kinds == [".pcd"] else None
    return Recording(_events(files, stamps, poses, parent, pcd_frame), len(files))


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
            frame = "world" if lies_in_world(_points(file), viewpoints[file]) else "sensor"
            break
    _log.info(
        f"the files have a VIEWPOINT, and their points seem to be in the {frame} frame; "
        "input.pcd_frame changes that"
    )
    return frame


def _events(
    files: Sequence[Path],
    stamps: Sequence[int],
    poses: Poses | None,
    parent: str,
    pcd_frame: str | None,
) -> Iterator[tuple[int, Event]]:
    for index, (file, stamp_ns) in enumerate(zip(files, stamps, strict=True)):
        try:
            scan = Scan(stamp_ns, _SENSOR_FRAME, _points(file))
            viewpoint = read_viewpoint(file) if file.suffix.lower() == ".pcd" else np.eye(4)
        except (InputError, OSError) as error:
            yield stamp_ns, Unreadable(f"{file}: {getattr(error, 'strerror', error)}")
            continue
        if pcd_frame == "world":
            scan = seen_from(scan, _SENSOR_FRAME, viewpoint, is_registered=True)
        if poses:
            position, rotation = tuple(poses.positions[index]), tuple(poses.quaternions[index])
            yield stamp_ns, Transform(parent, _SENSOR_FRAME, stamp_ns, position, rotation)
        elif pcd_frame:
            yield stamp_ns, Transform.of(parent, _SENSOR_FRAME, stamp_ns, viewpoint)
        yield stamp_ns, scan


def _points(file: Path) -> Floats:
    read = {".pcd": read_pcd, ".ply": read_ply, ".bin": _read_bin}[file.suffix.lower()]
    return returns_of(read(file))[0]


def _read_bin(file: Path) -> list[NDArray]:
    """KITTI has x, y, z and intensity as float32; nuScenes, named .pcd.bin, adds the ring."""
    width = 5 if file.name.lower().endswith(".pcd.bin") else 4
    count, spare = divmod(file.stat().st_size, 4 * width)
    check_point_count(count, "it")
    if spare:
        raise InputError(f"it is cut short, or its points are not {width} float32 values each")
    return list(np.fromfile(file, "<f4").reshape(-1, width).T[:3])
