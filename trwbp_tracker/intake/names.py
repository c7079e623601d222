"""What the name of a frame says about it, by REP 105 and the habits of common packages."""

import re
from functools import lru_cache
from typing import Literal

Role = Literal["odometry", "map", "earth", "lidar", "robot", "accessory", ""]

# The first that matches counts: `odom_lidar` is odometry's, and `base_scan` is a lidar's.
_ROLES: dict[Role, str] = {
    "odometry": r"odom|_init$",
    "map": r"(^|_)(map|world|utm|enu)($|_)",
    "earth": r"^(earth|ecef)$",  # Its z points north, not up.
    "lidar": r"lidar|laser|scan|velodyne|vlp|ouster|^os\d?_|livox|mid_?360|hesai|pandar|robosense",
    "accessory": r"imu|gps|gnss|wheel|caster|bumper|antenna",
    "robot": r"^base|body|chassis|torso|trunk|footprint",
}


def last_part(frame: str) -> str:
    """`robot1/odom` is an `odom`."""
    return frame.rpartition("/")[2]


@lru_cache(maxsize=4096)
def role_of(frame: str) -> Role:
    name = last_part(frame).lower()
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, name)), "")


def names_the_world(frame: str) -> bool:
    return role_of(frame) in ("odometry", "map", "earth")


def names_a_robot_part(frame: str) -> bool:
    return not names_the_world(frame) and (bool(role_of(frame)) or frame.endswith("_link"))
