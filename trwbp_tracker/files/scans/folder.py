"""A series of .pcd or KITTI .bin files as a recording."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.decoding.points import check_point_count, returns_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.recording import Event, Recording, Transform, Unreadable
from trwbp_tracker.files.scans.pcd import read_pcd
from trwbp_tracker.files.scans.poses import Poses, read_poses
from trwbp_tracker.scan import Scan

SCAN_SUFFIXES = (".pcd", ".bin")
DEFAULT_RATE = 10.0
_LOWEST_RATE, _HIGHEST_RATE = 0.01, 1000.0
_SENSOR_FRAME = "lidar"

_log = logging.getLogger(__name__)


def read_scan_files(
    files: Sequence[Path], rate: float | None, pose_file: Path | None, fixed_frame: str
) -> Recording:
    """Stamps start at 0 and follow `rate` (Hz); without one, a TUM pose file gives them."""
    if len({file.suffix.lower() for file in files}) > 1:
        raise InputError(f"{files[0].parent} holds both .pcd and .bin files; keep one kind in it")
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
    parent = "odom" if fixed_frame.lstrip("/") in ("", _SENSOR_FRAME) else fixed_frame.lstrip("/")
    return Recording(_events(files, stamps, poses, parent), len(files))


def _events(
    files: Sequence[Path], stamps: Sequence[int], poses: Poses | None, parent: str
) -> Iterator[tuple[int, Event]]:
    for index, (file, stamp_ns) in enumerate(zip(files, stamps, strict=True)):
        if poses:
            position, rotation = tuple(poses.positions[index]), tuple(poses.quaternions[index])
            yield stamp_ns, Transform(parent, _SENSOR_FRAME, stamp_ns, position, rotation)
        yield stamp_ns, _scan(file, stamp_ns)


def _scan(file: Path, stamp_ns: int) -> Scan | Unreadable:
    try:
        points, _ = returns_of(read_pcd(file) if file.suffix.lower() == ".pcd" else _read_bin(file))
    except InputError as error:
        return Unreadable(f"{file}: {error}")
    except OSError as error:
        return Unreadable(f"{file}: {error.strerror}")
    return Scan(stamp_ns, _SENSOR_FRAME, points)


def _read_bin(file: Path) -> list[NDArray]:
    """KITTI has x, y, z and intensity as float32; nuScenes, named .pcd.bin, adds the ring."""
    width = 5 if file.name.lower().endswith(".pcd.bin") else 4
    count, spare = divmod(file.stat().st_size, 4 * width)
    check_point_count(count, "it")
    if spare:
        raise InputError(f"it is cut short, or its points are not {width} float32 values each")
    return list(np.fromfile(file, "<f4").reshape(-1, width).T[:3])
