"""A scan's points become detections, in the world frame."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask
from trwbp_tracker.common.limits import check_detection_count
from trwbp_tracker.kernels.library import warn_once_if_missing
from trwbp_tracker.lidar.cells import Cells, occupied_cells
from trwbp_tracker.lidar.ground import Ground, find_ground
from trwbp_tracker.lidar.points import beam_ends, deskew, in_band, in_range, rotated, sampled
from trwbp_tracker.lidar.thinning import Thinning
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.lidar import ProjectionParameters
from trwbp_tracker.scan import PosedScan, Scan

# Metres from the sensor to which returns from the robot itself are moved, along their rays.
_TOO_CLOSE = 0.02
# Radians from level. A lidar with all its beams within these sees no floor near it and nobody's
# whole shape, so one of its beams is used as a flat laser.
THIN_FAN = 0.09
# Radians within which points are of one beam, and the most beams that such a lidar has.
_BEAM_WIDTH, _MOST_BEAMS = 0.006, 12
# Points that are enough to tell a cloud's beams.
_BEAM_SAMPLE = 128
# Metres below a high lidar that are left out, since a ceiling that it hangs from may be there.
CEILING_CLEARANCE = 0.5


@dataclass(frozen=True)
class Rays:
    """Every beam of a flat laser, seen from above.

    directions: (B,) x + iy of length 1, along the world frame's axes.
    ranges: (B,) m; +inf where nothing came back, NaN where there is no reading.
    reach: m up to which a return can come.
    """

    directions: Complexes
    ranges: Floats
    reach: float = np.inf


@dataclass(frozen=True)
class Sweep:
    """How a sensor moved while it scanned.

    times: (N,) s after the stamp, of each point.
    velocity: m/s as x + iy, along the world frame's axes.  turn_rate: rad/s.
    beam_times: (B,) of a flat laser's beams, where they are not the scan's own.
    """

    times: Floats
    velocity: complex
    turn_rate: float
    beam_times: Floats | None = None


@dataclass(frozen=True)
class View:
    """What one scan shows, in the world frame and at the time of its stamp.

    points: (3, N) from the sensor, along the world frame's axes. A dense cloud is thinned.
    heights: (N,) of those points above the ground; None for a flat laser.
    count, every_point: of all the scan's points, and what computes their `points` and `heights`.
    ground: as it was found, before matching corrected the pose; None for a flat laser.
    rays: only for a flat laser.
    origin, height: where the sensor is, as x + iy and z.
    facing: the direction, as x + iy of length 1, that turns with the sensor.
    max_height: m above the ground up to which its points count.
    covariance: (3, 3) of the sensor's x, y and yaw against the static scene nearby.
    velocity: the sensor's, in m/s as x + iy.  turn_rate: rad/s.
    """

    cells: Cells
    points: Floats
    heights: Floats | None
    count: int
    every_point: Callable[[], tuple[Floats, Floats | None]]
    ground: Ground | None
    rays: Rays | None
    origin: complex
    height: float
    facing: complex
    max_height: float
    covariance: Floats = field(default_factory=lambda: np.zeros((3, 3)))
    velocity: complex = 0j
    turn_rate: float = 0.0


def project(
    posed: PosedScan, config: Config, sweep: Sweep | None = None, own: Mask | None = None
) -> View:
    """The scan at its pose, with the skew of `sweep` taken out.

    own: (N,) the points on the robot itself. They become returns that are too close to measure,
        so they give no cell and still hide what is behind them.
    """
    warn_once_if_missing()
    scan, pose, settings = posed.scan, posed.pose, config.projection
    origin, sensor_z = complex(pose[0, 3], pose[1, 3]), float(pose[2, 3])
    flat, thinning = is_flat(scan), Thinning.of(len(scan.points), settings.cell_size)
    sample = sample_of(scan, settings)
    points, is_valid = _levelled(posed, sweep, settings, sample, own)
    max_height = settings.max_height
    if flat:
        ground, heights, rays = None, None, _rays(posed, points, sweep, own)
        x, y = points[:2].compress(is_valid, axis=1)
        cells = occupied_cells(x, y, np.zeros_like(x), origin, settings.cell_size)
        cells.floor += sensor_z
    else:
        rays = None
        ground, heights = find_ground(points, settings.max_range, settings.min_height)
        below_sensor = -float(ground.level(np.zeros(1), np.zeros(1))[0]) - CEILING_CLEARANCE
        max_height = max(max_height, min(below_sensor, settings.max_height_from_above))
        x, y, above = in_band(points, heights, is_valid, settings.min_height, max_height)
        cells = occupied_cells(x, y, above, origin, settings.cell_size)
        offsets = cells.position - origin
        cells.floor = ground.level(offsets.real, offsets.imag) + sensor_z
        if sample is not None:
            cells.count = cells.count / thinning.share(offsets.real**2 + offsets.imag**2)

    whole = (points, heights) if sample is None and own is None else None
    every_point = partial(_every_point, whole, posed, sweep, settings, ground)
    if any(settings.footprint):
        tops = cells.position, cells.floor + cells.top
        cells = cells.select(~on_robot(*tops, pose, posed.mount, settings.footprint))
    check_detection_count(len(cells))
    sensor = origin, sensor_z, facing_of(pose)
    return View(
        cells, points, heights, len(scan.points), every_point, ground, rays, *sensor, max_height
    )


def corrected(view: View, before: Floats, after: Floats) -> View:
    """The view from the pose `after` (4, 4), given that from `before`, which has much its tilt."""
    rotation = after[:3, :3] @ before[:3, :3].T
    origin, height = complex(after[0, 3], after[1, 3]), float(after[2, 3])
    turn = facing_of(rotation)
    offsets = view.cells.position - view.origin
    rise = (offsets * complex(rotation[2, 0], -rotation[2, 1])).real + (height - view.height)
    return replace(
        view,
        every_point=partial(_every_point_rotated, view, rotation),
        cells=replace(view.cells, position=origin + turn * offsets, floor=view.cells.floor + rise),
        points=rotated(view.points, rotation),
        rays=view.rays and replace(view.rays, directions=turn * view.rays.directions),
        origin=origin,
        height=height,
        facing=turn * view.facing,
    )


def _every_point(
    known: tuple[Floats, Floats | None] | None,
    posed: PosedScan,
    sweep: Sweep | None,
    settings: ProjectionParameters,
    ground: Ground | None,
) -> tuple[Floats, Floats | None]:
    if known is not None:
        return known
    every = _levelled(posed, sweep, settings, None, None)[0]
    return every, None if ground is None else every[2] - ground.level(every[0], every[1])


def _every_point_rotated(view: View, rotation: Floats) -> tuple[Floats, Floats | None]:
    points, heights = view.every_point()
    return rotated(points, rotation), heights


def _levelled(
    posed: PosedScan,
    sweep: Sweep | None,
    settings: ProjectionParameters,
    sample: Integers | None,
    own: Mask | None,
) -> tuple[Floats, Mask]:
    """The points (3, N) of the `sample` along the world's axes, and which are within range."""
    points = posed.scan.points.T.astype(np.float32, copy=False)
    if sample is not None:
        points = sampled(points, sample)
        sweep = sweep and replace(sweep, times=sweep.times.take(sample))
        own = None if own is None else own.take(sample)
    points = rotated(points, posed.pose[:3, :3])
    # Returns from the robot itself keep their range, so they are cropped before deskewing.
    is_valid = in_range(points, settings.min_range, settings.max_range)
    on_robot = None if own is None else points[:, own]
    if sweep is not None:
        times = sweep.times.astype(np.float32, copy=False)
        angles = times * np.float32(sweep.turn_rate)
        deskew(points, times, np.cos(angles), np.sin(angles), sweep.velocity)
    if on_robot is not None:
        ranges = np.maximum(np.linalg.norm(on_robot, axis=0), _TOO_CLOSE)
        points[:, own], is_valid[own] = on_robot * (_TOO_CLOSE / ranges), False
    return points, is_valid


def _rays(posed: PosedScan, points: Floats, sweep: Sweep | None, own: Mask | None) -> Rays:
    if (beams := posed.scan.beams) is None:
        ends = points[0].astype(float) + 1j * points[1]
        return Rays(np.exp(1j * np.angle(ends)), np.abs(ends))
    axes = [complex(x, y) for x, y in posed.pose[:2, :2].T.tolist()]
    times, motion = np.zeros(len(beams.ranges)), (0j, 0.0)
    if sweep is not None and beams.times is not None:
        times = beams.times if sweep.beam_times is None else sweep.beam_times
        motion = sweep.velocity, sweep.turn_rate
    directions, ranges = beam_ends(beams.angles, beams.ranges, times, axes[0], axes[1], *motion)
    if own is not None:
        ranges[np.isfinite(beams.ranges).nonzero()[0][own]] = np.nan
    return Rays(directions, ranges, beams.range_max)


def facing_of(pose: Floats) -> complex:
    """The sensor's x axis seen from above, or its y axis where x points up or down."""
    axis = 0 if abs(pose[2, 0]) < 0.9 else 1
    direction = complex(pose[0, axis], pose[1, axis])
    return direction / abs(direction)


def is_flat(scan: Scan) -> bool:
    """Whether it is a flat laser's, or a cloud that is as good as one, and so has no ground."""
    return scan.beams is not None or _level_beam(scan.points) is not None


def sample_of(scan: Scan, settings: ProjectionParameters) -> Integers | None:
    """The rows of the points that a view is made of, or None for all."""
    points = scan.points
    if scan.beams is not None:
        return None
    if (slope := _level_beam(points)) is None:
        return Thinning.of(len(points), settings.cell_size).kept(points.T)
    rows = (np.abs(_slopes(points) - slope) <= _BEAM_WIDTH).nonzero()[0]
    return rows if len(rows) < len(points) else None


def _level_beam(points: Floats) -> float | None:
    """The slope of the beam nearest to level, if the points (N, 3) are of a thin fan of beams."""
    slopes = _slopes(points[:: len(points) // _BEAM_SAMPLE | 1])
    if not len(slopes) or np.abs(slopes).max() > THIN_FAN:
        return None
    slopes.sort()
    beams = np.split(slopes, (np.diff(slopes) > _BEAM_WIDTH).nonzero()[0] + 1)
    if len(beams) > _MOST_BEAMS or max(beam[-1] - beam[0] for beam in beams) > 2 * _BEAM_WIDTH:
        return None
    # Of two beams as near, the upper one never meets the floor.
    middles = [beam[len(beam) // 2] for beam in beams if 2 * _MOST_BEAMS * len(beam) > len(slopes)]
    return float(min(middles, key=lambda slope: abs(slope - _BEAM_WIDTH)))


def _slopes(points: Floats) -> Floats:
    return points[:, 2] / (np.hypot(points[:, 0], points[:, 1]) + _TOO_CLOSE)


def on_robot(
    positions: Complexes,
    z: Floats,
    pose: Floats,
    mount: Floats | None,
    footprint: tuple[float, ...],
) -> Mask:
    """Which places (M,) of the world frame lie within `projection.footprint`."""
    to_base = np.linalg.inv(pose)
    if mount is not None:
        to_base = mount @ to_base
    places = np.array([positions.real, positions.imag, z])
    x, y = to_base[:2, :3] @ places + to_base[:2, 3:]
    x_min, x_max, y_min, y_max = footprint
    return (x >= x_min) & (x <= x_max) & (y >= y_min) & (y <= y_max)
