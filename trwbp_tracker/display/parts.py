"""The small messages that the larger ones are made of."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from trwbp_tracker.common import quaternions
from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.errors import InputError
from trwbp_tracker.tracks import CLASSES, Track

Make = Callable[..., Any]
# m/s. Below it an object rests, and the direction of its velocity is only noise.
LEAST_SPEED = 0.1
# Where x, y and yaw lie in the six axes of a ROS covariance.
_PLANAR = np.ix_([0, 1, 5], [0, 1, 5])


def header(make: Make, stamp_ns: int, frame: str) -> Any:
    sec, nanosec = divmod(stamp_ns, 10**9)
    if not -(2**31) <= sec < 2**31:
        raise InputError(f"a ROS message cannot hold the stamp {stamp_ns / 1e9:.3f} s")
    stamp = make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
    return make("std_msgs/msg/Header", stamp=stamp, frame_id=frame)


def duration(make: Make, seconds: float) -> Any:
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return make("builtin_interfaces/msg/Duration", sec=sec, nanosec=nanosec)


def point(make: Make, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Any:
    return make("geometry_msgs/msg/Point", x=x, y=y, z=z)


def vector(make: Make, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Any:
    return make("geometry_msgs/msg/Vector3", x=x, y=y, z=z)


def quaternion(make: Make, yaw: float) -> Any:
    z, w = math.sin(yaw / 2), math.cos(yaw / 2)
    return make("geometry_msgs/msg/Quaternion", x=0.0, y=0.0, z=z, w=w)


def quaternion_of(make: Make, matrix: Floats) -> Any:
    """matrix: (4, 4), a rigid transform."""
    x, y, z, w = quaternions.quaternion_of(matrix)
    return make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)


def pose(make: Make, position: Any, yaw: float = 0.0) -> Any:
    return make("geometry_msgs/msg/Pose", position=position, orientation=quaternion(make, yaw))


def twist(make: Make, vx: float, vy: float, turn_rate: float) -> Any:
    linear, angular = vector(make, vx, vy), vector(make, z=turn_rate)
    return make("geometry_msgs/msg/Twist", linear=linear, angular=angular)


def transforms(make: Make, stamp_ns: int, links: Iterable[tuple[str, str, Floats]]) -> Any:
    """A TFMessage. Each link is a parent, a child and the child's (4, 4) pose in the parent."""
    stamped = [
        make(
            "geometry_msgs/msg/TransformStamped",
            header=header(make, stamp_ns, parent),
            child_frame_id=child,
            transform=make(
                "geometry_msgs/msg/Transform",
                translation=vector(make, *matrix[:3, 3].tolist()),
                rotation=quaternion_of(make, matrix),
            ),
        )
        for parent, child, matrix in links
    ]
    return make("tf2_msgs/msg/TFMessage", transforms=stamped)


def six_axes(planar: Floats, others: float = 0.0) -> Floats:
    """(6, 6) from the (3, 3) covariance of x, y and yaw, and the variance of the other axes."""
    covariance = others * np.eye(6)
    covariance[_PLANAR] = planar
    return covariance


def centre(track: Track) -> tuple[float, float, float]:
    return track.x, track.y, (track.z_min + track.z_max) / 2


def ranked_classes(track: Track) -> list[tuple[str, float]]:
    """Each class with its probability, the likeliest first."""
    return sorted(zip(CLASSES, track.class_probabilities, strict=True), key=lambda each: -each[1])


def box_size(track: Track) -> tuple[float, float, float]:
    """Length along the heading, width and height of the box around the ellipse."""
    cos, sin = math.cos(track.yaw - track.heading), math.sin(track.yaw - track.heading)
    length = 2 * math.hypot(track.semi_major * cos, track.semi_minor * sin)
    width = 2 * math.hypot(track.semi_major * sin, track.semi_minor * cos)
    return length, width, track.z_max - track.z_min


def placed(make: Make, track: Track) -> Any:
    """The centre and the heading, as a PoseWithCovariance."""
    planar = np.zeros((3, 3))
    planar[:2, :2], planar[2, 2] = track.covariance[:2, :2], _heading_variance(track)
    return make(
        "geometry_msgs/msg/PoseWithCovariance",
        pose=pose(make, point(make, *centre(track)), track.heading),
        covariance=six_axes(planar).ravel(),
    )


def _heading_variance(track: Track) -> float:
    """That of the velocity's direction, and at most that of an angle drawn at random."""
    across = np.array([-math.sin(track.heading), math.cos(track.heading)])
    speed = max(math.hypot(track.vx, track.vy), LEAST_SPEED)
    return min(across @ track.covariance[2:, 2:] @ across / speed**2, math.pi**2 / 3)
