"""The outputs of points: a map of what stands still, and each scan with its labels."""

import csv
import itertools
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from trwbp_tracker.common.arrays import Floats, as_complex
from trwbp_tracker.files.clouds import write_cloud, write_scan
from trwbp_tracker.files.geometry import sensor_points, world_tracks
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.files.outputs import Output, Run, Tracked
from trwbp_tracker.files.spreadsheet import as_text
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result
from trwbp_tracker.smoothing.labels import CLEARANCE, holders
from trwbp_tracker.smoothing.voxels import Voxels

# Margins about a mover that stay out of the map. Other scans fill in what that takes too much.
_TRAIL_MARGINS = 2.5


@contextmanager
def open_map(path: Path, run: Run, voxel: float | None) -> Iterator[Output]:
    with closing(Voxels(voxel or run.config.projection.cell_size, run.scratch)) as voxels:
        yield Output(lambda scan: voxels.add(_static_points(scan.result, run.config)), clouds="all")
        count, parts = voxels.finish()
        write_cloud(path, parts, count, voxels.reach)


def _static_points(result: Result, config: Config) -> Floats:
    """The points (N, 3) in the world frame that are in the tracker's range, and on no mover."""
    assert result.workings is not None
    (points, heights), settings = result.workings().points(), config.projection
    x_min, x_max, y_min, y_max = settings.footprint
    # The robot would leave a trail too. This circle holds it wherever on it the sensor is.
    nearest = max(settings.min_range, np.hypot(x_max - x_min, y_max - y_min))
    squared = sum((points[:, axis] - result.motion.pose[axis, 3]) ** 2 for axis in (0, 1))
    tracks = world_tracks(result)
    boxes = as_complex(tracks.states), tracks.yaws, tracks.semi_axes
    clear = holders(as_complex(points), *boxes, _TRAIL_MARGINS * config.motion.margin) < 0
    clear |= heights > CLEARANCE
    return points[clear & (squared >= nearest**2) & (squared <= settings.max_range**2)]


@contextmanager
def open_labels(folder: Path, run: Run) -> Iterator[Output]:
    folder.mkdir()
    with (folder / "scans.csv").open("w", encoding="utf-8", newline="") as file:
        index, numbers = csv.writer(file, lineterminator="\n"), itertools.count()
        index.writerow(["file", "stamp", "source"])

        def add(tracked: Tracked) -> None:
            assert tracked.scan is not None
            name, result = f"{next(numbers):06d}.pcd", tracked.result
            points, intensities = sensor_points(result), tracked.scan.return_intensities()
            write_scan(folder / name, points, label=result.point_ids(), intensity=intensities)
            index.writerow([name, format_stamp(result.stamp_ns), as_text(tracked.source)])

        yield Output(add, clouds="all", needs_scan=True)
