"""A scan's points become detections and a range image."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Mask
from trwbp_tracker.lidar.cells import Cells, occupied_cells
from trwbp_tracker.lidar.ground import find_ground
from trwbp_tracker.lidar.range_image import RangeImage
from trwbp_tracker.limits import check_detection_count
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan


@dataclass(frozen=True)
class View:
    """What one scan shows.

    points: (3, N) from the sensor, along the fixed frame's axes.
    heights: (N,) of those points above the ground; None for a flat laser.
    facing: the direction, as x + iy of length 1, that turns with the sensor.
    """

    cells: Cells
    image: RangeImage
    points: Floats
    heights: Floats | None
    facing: complex


def project(posed: PosedScan, config: Config) -> View:
    scan, pose, settings = posed.scan, posed.pose, config.projection
    origin, sensor_z = complex(pose[0, 3], pose[1, 3]), float(pose[2, 3])
    points = pose[:3, :3].astype(np.float32) @ scan.points.T.astype(np.float32, copy=False)
    ranges = np.sqrt(np.einsum("in,in->n", points[:2], points[:2]))
    wanted = (ranges >= settings.min_range) & (ranges <= settings.max_range)
    margin = config.motion.margin

    if scan.beams is not None or _is_flat(scan.points):
        heights = None
        image = RangeImage.of_laser(*_beams(posed, points, ranges), origin, sensor_z, margin)
        x, y = points[:2, wanted]
        cells = occupied_cells(x, y, np.zeros_like(x), origin, settings.cell_size)
        cells.floor += sensor_z
    else:
        ground, heights = find_ground(points, settings.max_range)
        image = RangeImage.of_cloud(points, ranges, origin, sensor_z, margin)
        wanted &= (heights >= settings.min_height) & (heights <= settings.max_height)
        kept = wanted.nonzero()[0]
        x, y, above = points[0].take(kept), points[1].take(kept), heights.take(kept)
        cells = occupied_cells(x, y, above, origin, settings.cell_size)
        offsets = cells.position - origin
        cells.floor = ground.level(offsets.real, offsets.imag) + sensor_z

    if any(settings.footprint):
        cells = cells.select(~_on_robot(cells, posed, settings.footprint))
    check_detection_count(len(cells))
    return View(cells, image, points, heights, facing_of(pose))


def facing_of(pose: Floats) -> complex:
    """The sensor's x axis seen from above, or its y axis where x points up or down."""
    axis = 0 if abs(pose[2, 0]) < 0.9 else 1
    direction = complex(pose[0, axis], pose[1, axis])
    return direction / abs(direction)


def _is_flat(points: Floats) -> bool:
    """Whether a cloud was converted from a flat laser, and so has no ground to find."""
    return len(points) > 0 and points[0, 2] == 0 and not points[:, 2].any()


def _beams(posed: PosedScan, points: Floats, ranges: Floats) -> tuple[Complexes, Floats]:
    """Each beam's direction in the fixed frame, and its horizontal range."""
    if (beams := posed.scan.beams) is None:
        return points[0] + 1j * points[1], ranges
    x, y = posed.pose[:2, :2] @ np.array([np.cos(beams.angles), np.sin(beams.angles)])
    return x + 1j * y, beams.ranges * np.maximum(np.hypot(x, y), 1e-6)


def _on_robot(cells: Cells, posed: PosedScan, footprint: tuple[float, ...]) -> Mask:
    to_base = np.linalg.inv(posed.pose)
    if posed.mount is not None:
        to_base = posed.mount @ to_base
    places = np.array([cells.position.real, cells.position.imag, cells.floor + cells.top])
    x, y = to_base[:2, :3] @ places + to_base[:2, 3:]
    x_min, x_max, y_min, y_max = footprint
    return (x >= x_min) & (x <= x_max) & (y >= y_min) & (y <= y_max)
