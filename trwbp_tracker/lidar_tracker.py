"""Points or laser ranges in, tracks out: the node's pipeline, for scripts and notebooks."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trwbp_tracker.common import checks
from trwbp_tracker.common.blas import one_blas_thread
from trwbp_tracker.decoding.laser import decode_laser
from trwbp_tracker.decoding.points import check_point_count, returns_of
from trwbp_tracker.decoding.times import LONGEST_SWEEP
from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import PosedScan, Scan
from trwbp_tracker.tracks import Tracks

# Seconds, in the year 2255. A larger stamp is in another unit.
_LATEST_STAMP = 9e9
# Radians. Drivers pass a full turn by a few beams; twice around means degrees.
_WIDEST_SWEEP = 4 * np.pi


@dataclass(frozen=True, eq=False)
class TrackedScan:
    """What one scan gave.

    labels: (N,) for each point or range that was passed, the id of the track it lies on, or 0.
    pose: (4, 4) the sensor's, as measured, in a frame that stands still.
    doubt: why the sensor's motion cannot be measured, as a sentence; empty while it can.
    """

    tracks: Tracks
    labels: NDArray[np.int64]
    pose: NDArray[np.float64]
    doubt: str


class LidarTracker:
    """Finds and follows what moves in the scans of 3-D lidars and flat lasers.

    Both kinds of step take these arguments. Bad ones raise InputError and change nothing.

    stamp: s, not before this sensor's last.
    pose: the robot's odometry, as (x, y, yaw) or (4, 4). Give it with every scan or with none.
        Tracks are in its frame, or else in the robot's, with velocities over the ground.
    mount: the sensor's place on the robot, in the same forms. Left out, the robot is the sensor.
    sensor: a name for each of several sensors.
    """

    def __init__(self, config: Config | None = None) -> None:
        if not isinstance(config, Config | None):
            raise InputError(f"config must be a Config, as from load_config(), not {config!r}")
        self._pipeline = Pipeline(config or Config())
        self._stamps: dict[str, float] = {}
        self._has_odometry = False

    def reset(self) -> None:
        """Forget the tracks, the map and the time. Ids go on rising."""
        self._pipeline.reset()
        self._stamps.clear()

    def step(
        self,
        points: ArrayLike,
        stamp: float,
        pose: ArrayLike | None = None,
        *,
        mount: ArrayLike | None = None,
        sensor: str = "lidar",
        times: ArrayLike | None = None,
    ) -> TrackedScan:
        """Take one cloud.

        points: (N, 3) m in the sensor's frame. NaN, Inf and (0, 0, 0) stand for no return.
        times: (N,) s after the stamp at which each was measured, to undo the sensor's motion.
        """
        cloud = checks.numbers(points, "points")
        cloud = cloud.reshape(0, 3) if cloud.shape == (0,) else cloud
        if cloud.ndim != 2 or cloud.shape[1] != 3:
            raise InputError(f"points must have the shape (N, 3), not {cloud.shape}")
        check_point_count(len(cloud), "the cloud")
        returns, is_return = returns_of(list(cloud.T))
        scan = Scan(0, sensor, returns, "cloud", sensor)
        if times is not None:
            scan = replace(scan, times=_return_times(times, is_return).copy)
        return self._track(scan, is_return, stamp, pose, mount)

    def step_laser(
        self,
        ranges: ArrayLike,
        stamp: float,
        pose: ArrayLike | None = None,
        *,
        angle_min: float,
        angle_increment: float,
        range_max: float,
        range_min: float = 0.0,
        time_increment: float = 0.0,
        mount: ArrayLike | None = None,
        sensor: str = "laser",
    ) -> TrackedScan:
        """Take one sweep of a flat laser, described as in sensor_msgs/LaserScan.

        ranges: (N,) m. Keep the beams without a return, since they show free space.
        """
        readings = checks.numbers(ranges, "ranges")
        if readings.ndim != 1:
            raise InputError(f"ranges must have the shape (N,), not {readings.shape}")
        fields = {
            "angle_min": angle_min,
            "angle_increment": angle_increment,
            "range_min": range_min,
            "range_max": range_max,
            "time_increment": time_increment,
        }
        message = SimpleNamespace(
            **{name: checks.number(value, name) for name, value in fields.items()},
            header=SimpleNamespace(stamp=SimpleNamespace(sec=0, nanosec=0), frame_id="laser"),
            ranges=readings,
        )
        message.angle_max = message.angle_min + message.angle_increment * (len(readings) - 1)
        if abs(message.angle_max - message.angle_min) > _WIDEST_SWEEP:
            raise InputError(
                f"{len(readings)} beams {message.angle_increment:g} apart go round more than "
                "twice; angles are in radians"
            )
        scan = replace(decode_laser(message, sensor), frame=sensor)
        assert scan.beams is not None
        return self._track(scan, np.isfinite(scan.beams.ranges), stamp, pose, mount)

    @one_blas_thread()
    def _track(
        self,
        scan: Scan,
        is_return: NDArray[np.bool_],
        stamp: float,
        pose: ArrayLike | None,
        mount: ArrayLike | None,
    ) -> TrackedScan:
        stamp, has_odometry = self._checked_stamp(stamp, scan.source), pose is not None
        if self._stamps and has_odometry != self._has_odometry:
            raise InputError("give a pose with every scan or with none; reset() starts again")
        on_robot = np.eye(4) if mount is None else checks.transform(mount, "mount")
        in_frame = on_robot if pose is None else checks.transform(pose, "pose") @ on_robot
        scan = replace(scan, stamp_ns=round(stamp * 1e9))
        frame = "odom" if has_odometry else "robot"
        result = self._pipeline.process(
            PosedScan(scan, in_frame, frame, mount=on_robot, has_odometry=has_odometry)
        )
        self._stamps[scan.source], self._has_odometry = stamp, has_odometry
        labels = np.zeros(len(is_return), np.int64)
        labels[is_return] = result.point_ids()
        doubt = str(result.motion.doubt or "")
        return TrackedScan(result.tracks, labels, result.motion.pose.copy(), doubt)

    def _checked_stamp(self, stamp: float, sensor: str) -> float:
        stamp = checks.number(stamp, "stamp")
        if abs(stamp) > _LATEST_STAMP:
            raise InputError(f"the stamp {stamp:g} is too large to be in seconds")
        if stamp < (last := self._stamps.get(sensor, stamp)):
            raise InputError(
                f"the stamp {stamp} is before the last one, {last}; reset() starts again"
            )
        return stamp


def _return_times(times: ArrayLike, is_return: NDArray[np.bool_]) -> NDArray[np.float32]:
    seconds = checks.numbers(times, "times")
    if seconds.shape != is_return.shape:
        raise InputError(f"times must have the shape {is_return.shape}, not {seconds.shape}")
    seconds = seconds[is_return]
    if not np.abs(seconds).max(initial=0) <= LONGEST_SWEEP:
        raise InputError(f"times must be seconds after the stamp, within {LONGEST_SWEEP:g} s of it")
    return seconds.astype(np.float32)
