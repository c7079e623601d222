"""The robot's own motion as nav_msgs/Odometry."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.common.quaternions import pose_of
from trwbp_tracker.display.parts import Make, header, point, quaternion_of, six_axes, vector
from trwbp_tracker.result import Result, SensorMotion
from trwbp_tracker.scan import PosedScan

# The variance of what is not measured, by which a fusing filter learns to leave it alone.
UNMEASURED = 1e6
# Seconds between two scans up to which the robot is taken to have kept its velocity.
_STEADY_TIME = 0.5


@dataclass(frozen=True, eq=False)
class Robot:
    """The frame that stands for the robot in one scan.

    mount: (4, 4), takes points from the scan's frame to `frame`.
    pose: (4, 4), takes points from `frame` to the result's frame.
    level: where the result is in a level frame that TF lacks, its parent and its pose (4, 4) there.
    restart: the pipeline has started afresh with this scan, in a new world frame.
    """

    frame: str = ""
    mount: Floats = field(default_factory=lambda: np.eye(4))
    pose: Floats = field(default_factory=lambda: np.eye(4))
    level: tuple[str, Floats] | None = None
    restart: bool = False

    @classmethod
    def of(cls, posed: PosedScan, result: Result) -> "Robot":
        """`base_frame` where TF knows it, else a frame that all sensors share, else the scan's."""
        if posed.mount is not None:
            frame, mount = posed.base_frame, posed.mount
        elif not posed.has_odometry:
            frame, mount = posed.fixed_frame, posed.pose
        else:
            frame, mount = posed.scan.frame or posed.fixed_frame, np.eye(4)
        pose = result.motion.to_frame @ result.motion.pose if result.workings else posed.pose
        level = None
        if result.frame != posed.fixed_frame:
            parent = (posed.fixed_frame, posed.pose) if posed.has_odometry else (frame, mount)
            level = parent[0], parent[1] @ np.linalg.inv(pose)
        return cls(frame, mount, pose @ np.linalg.inv(mount), level, posed.restart)


class OdometryFrame:
    """One still frame for a whole run, since REP 105 lets odometry drift but never jump.

    Each new world frame of the pipeline is joined on where the robot was in the one before.
    """

    def __init__(self) -> None:
        self._from_world = np.eye(4)
        self._last: tuple[int, SensorMotion, Floats] | None = None
        self._must_join = self._is_guessed = False

    def restart(self) -> None:
        """The next result will be in a new world frame."""
        self._must_join = True

    def motion(self, result: Result, robot: Robot) -> SensorMotion:
        """The result's motion, in this frame. Pass every result, in order."""
        motion = result.motion
        if (self._must_join or robot.restart) and self._last:
            self._from_world, self._is_guessed = _joint(*self._last, result, robot), True
        self._must_join, turn = False, self._from_world[:3, :3]
        covariance = turn @ motion.covariance @ turn.T
        if self._is_guessed and has_motion(result):
            # So that a filter which fuses differences of poses ignores the step over the joint.
            covariance, self._is_guessed = UNMEASURED * np.eye(3), False
        motion = replace(
            motion,
            pose=self._from_world @ motion.pose,
            to_frame=motion.to_frame @ np.linalg.inv(self._from_world),
            velocity=turn @ motion.velocity,
            covariance=covariance,
        )
        self._last = result.stamp_ns, motion, robot.mount
        return motion


def _joint(
    stamp_ns: int, last: SensorMotion, mount: Floats, result: Result, robot: Robot
) -> Floats:
    """(4, 4) the level transform that takes the robot's pose in `result` to where it should be."""
    elapsed = (result.stamp_ns - stamp_ns) / 1e9
    dx, dy, turned = last.velocity * (elapsed if 0 < elapsed <= _STEADY_TIME else 0)
    sensor = last.pose.copy()
    sensor[:3, :3] = _about_z(turned)[:3, :3] @ sensor[:3, :3]
    sensor[:2, 3] += dx, dy
    wanted = sensor @ np.linalg.inv(mount)
    found = result.motion.pose @ np.linalg.inv(robot.mount)
    turn = wanted[:3, :3] @ found[:3, :3].T
    joint = _about_z(math.atan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1]))
    joint[:3, 3] = wanted[:3, 3] - joint[:3, :3] @ found[:3, 3]
    return joint


def _about_z(angle: float) -> Floats:
    return pose_of((0, 0, 0), (0, 0, math.sin(angle / 2), math.cos(angle / 2)))


def has_motion(result: Result) -> bool:
    """Detections give no measure of the sensor's motion, nor do scans with matching off."""
    return bool(result.motion.covariance.any())


def odometry(
    make: Make, stamp_ns: int, motion: SensorMotion, robot: Robot, world_frame: str, interval: float
) -> Any:
    """interval: s since this sensor's last scan, or 0 for its first."""
    pose = motion.pose @ np.linalg.inv(robot.mount)
    # The robot's origin swings about the sensor.
    arm, lever = pose[:2, 3] - motion.pose[:2, 3], np.eye(3)
    lever[:2, 2] = -arm[1], arm[0]
    vx, vy, turn_rate = lever @ motion.velocity
    planar = lever @ motion.covariance @ lever.T
    # The velocity is at least as good as the difference of two poses.
    rates = 2 * planar / interval**2 if interval > 0 else UNMEASURED * np.eye(3)

    to_robot = np.kron(np.eye(2), pose[:3, :3].T)
    linear, angular = (to_robot @ (vx, vy, 0, 0, 0, turn_rate)).reshape(2, 3).tolist()
    return make(
        "nav_msgs/msg/Odometry",
        header=header(make, stamp_ns, world_frame),
        child_frame_id=robot.frame,
        pose=make(
            "geometry_msgs/msg/PoseWithCovariance",
            pose=make(
                "geometry_msgs/msg/Pose",
                position=point(make, *pose[:3, 3].tolist()),
                orientation=quaternion_of(make, pose),
            ),
            covariance=six_axes(planar, UNMEASURED).ravel(),
        ),
        twist=make(
            "geometry_msgs/msg/TwistWithCovariance",
            twist=make(
                "geometry_msgs/msg/Twist",
                linear=vector(make, *linear),
                angular=vector(make, *angular),
            ),
            covariance=_in_robot_axes(six_axes(rates, UNMEASURED), pose).ravel(),
        ),
    )


def _in_robot_axes(covariance: Floats, pose: Floats) -> Floats:
    """Turned by quarter turns and the yaw alone: a slight tilt would spread UNMEASURED to all."""
    axes = pose[:3, :3].T
    upright = np.abs(axes[:, 2]).argmax()
    up = np.sign(axes[upright, 2]) * np.eye(3)[upright]
    forward = axes[:, 0] - (axes[:, 0] @ up) * up
    forward /= np.linalg.norm(forward)
    turn = np.kron(np.eye(2), np.column_stack([forward, np.cross(up, forward), up]))
    return turn @ covariance @ turn.T
