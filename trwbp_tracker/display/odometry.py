"""The robot's own motion as nav_msgs/Odometry."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.display.parts import Make, header, point, quaternion_of, six_axes, vector
from trwbp_tracker.result import Result
from trwbp_tracker.scan import PosedScan

# The variance of what is not measured, by which a fusing filter learns to leave it alone.
UNMEASURED = 1e6


@dataclass(frozen=True, eq=False)
class Robot:
    """The frame that stands for the robot in one scan.

    mount: (4, 4), takes points from the scan's frame to `frame`.
    pose: (4, 4), takes points from `frame` to the result's frame.
    is_tilted: so much that the result is in a level frame, which the robot's TF lacks.
    """

    frame: str = ""
    mount: Floats = field(default_factory=lambda: np.eye(4))
    pose: Floats = field(default_factory=lambda: np.eye(4))
    is_tilted: bool = False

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
        return cls(frame, mount, pose @ np.linalg.inv(mount), result.frame != posed.fixed_frame)


def has_motion(result: Result) -> bool:
    """Detections give no measure of the sensor's motion, nor do scans with matching off."""
    return bool(result.motion.covariance.any())


def odometry(make: Make, result: Result, robot: Robot, world_frame: str, interval: float) -> Any:
    """interval: s since this sensor's last scan, or 0 for its first."""
    motion = result.motion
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
        header=header(make, result.stamp_ns, world_frame),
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
