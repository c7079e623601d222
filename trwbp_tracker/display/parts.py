"""The small messages that the larger ones are made of."""

import math
from collections.abc import Callable
from typing import Any

from trwbp_tracker.errors import InputError
from trwbp_tracker.tracks import Track

Make = Callable[..., Any]


def header(make: Make, stamp_ns: int, frame: str) -> Any:
    sec, nanosec = divmod(stamp_ns, 10**9)
    if not -(2**31) <= sec < 2**31:
        raise InputError(f"a ROS message cannot hold the stamp {stamp_ns / 1e9:.3f} s")
    stamp = make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
    return make("std_msgs/msg/Header", stamp=stamp, frame_id=frame)


def point(make: Make, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Any:
    return make("geometry_msgs/msg/Point", x=x, y=y, z=z)


def vector(make: Make, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Any:
    return make("geometry_msgs/msg/Vector3", x=x, y=y, z=z)


def pose(make: Make, position: Any, yaw: float = 0.0) -> Any:
    z, w = math.sin(yaw / 2), math.cos(yaw / 2)
    orientation = make("geometry_msgs/msg/Quaternion", x=0.0, y=0.0, z=z, w=w)
    return make("geometry_msgs/msg/Pose", position=position, orientation=orientation)


def centre(track: Track) -> tuple[float, float, float]:
    return track.x, track.y, (track.z_min + track.z_max) / 2
