"""The outputs of points: a map of what stands still, and each scan with its labels."""

import csv
import itertools
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from trwbp_tracker.arrays import Floats, as_complex
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.clouds import CLOUD_SUFFIXES, write_cloud
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.files.outputs import Output, Tracked
from trwbp_tracker.files.replacement import replacing
from trwbp_tracker.odometry.frames import tracks_in_frame
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result
from trwbp_tracker.smoothing.labels import CLEARANCE, holders
from trwbp_tracker.smoothing.voxels import Voxels

# Margins about a mover that stay out of the map. Other scans fill in what that takes too much.
_TRAIL_MARGINS = 2.5


@contextmanager
def open_map(
    path: Path, voxel: float | None, config: Config, scratch: Path | None
) -> Iterator[Output]:
    if path.suffix.lower() not in CLOUD_SUFFIXES:
        raise InputError(f"cannot write {path}: --map writes .pcd or .ply")
    size = voxel or config.projection.cell_size
    with replacing(path) as draft, closing(Voxels(size, scratch)) as voxels:
        yield Output(lambda scan: voxels.add(_scenery(scan.result, config)), clouds="all")
        count, parts = voxels.finish()
        write_cloud(draft, parts, count, voxels.reach)


def _scenery(result: Result, config: Config) -> Floats:
    """The points (N, 3) in the world frame that are in the tracker's range, and on no mover."""
    if result.workings is None:
        raise InputError("--map needs a lidar's scans, and this input is taken as detections")
    (points, heights), settings = result.workings().points(), config.projection
    x_min, x_max, y_min, y_max = settings.footprint
    # The robot would leave a trail too. This circle holds it wherever on it the sensor is.
    nearest = max(settings.min_range, np.hypot(x_max - x_min, y_max - y_min))
    squared = sum((points[:, axis] - result.motion.pose[axis, 3]) ** 2 for axis in (0, 1))
    tracks = tracks_in_frame(result.tracks, np.linalg.inv(result.motion.to_frame))
    boxes = as_complex(tracks.states), tracks.yaws, tracks.semi_axes
    clear = holders(as_complex(points), *boxes, _TRAIL_MARGINS * config.motion.margin) < 0
    clear |= heights > CLEARANCE
    return points[clear & (squared >= nearest**2) & (squared <= settings.max_range**2)]


@contextmanager
def open_labels(folder: Path) -> Iterator[Output]:
    if folder.is_file() or folder.suffix.lower() in (*CLOUD_SUFFIXES, ".csv"):
        raise InputError(f"cannot write {folder}: --labels names a folder, for a file of each scan")
    with replacing(folder) as draft:
        draft.mkdir()
        with (draft / "scans.csv").open("w", encoding="utf-8", newline="") as file:
            index, numbers = csv.writer(file, lineterminator="\n"), itertools.count()
            index.writerow(["file", "stamp", "source"])

            def add(scan: Tracked) -> None:
                name, points = f"{next(numbers):06d}.pcd", _in_sensor_frame(scan.result)
                reach = np.abs(points).max(initial=0)
                write_cloud(draft / name, [points], len(points), reach, scan.result.point_ids())
                index.writerow([name, format_stamp(scan.result.stamp_ns), scan.source])

            yield Output(add, clouds="all")


def _in_sensor_frame(result: Result) -> Floats:
    if result.workings is None:
        return result.detections
    pose = result.motion.pose
    return (result.workings().points()[0] - pose[:3, 3]) @ pose[:3, :3]
