"""What the name of a frame says about it, by REP 105 and the habits of common packages."""

import re
from functools import lru_cache
from typing import Literal

from trwbp_tracker.intake.transforms import TransformBuffer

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
def _role_by_name(frame: str) -> Role:
    name = last_part(frame).lower()
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, name)), "")


class Roles:
    """The role of each frame: that of its name, unless its place in the tree contradicts it."""

    def __init__(self, buffer: TransformBuffer, base_frame: str) -> None:
        self._buffer, self._base = buffer, base_frame
        self._is_sensor = lru_cache(maxsize=64)(self._is_fixed_to_the_robot)

    def of(self, frame: str) -> Role:
        role = _role_by_name(frame)
        # SICK's multiScan and picoScan call their own frame `world`.
        return "lidar" if role == "map" and self._is_sensor(frame, self._buffer.revision) else role

    def is_world(self, frame: str) -> bool:
        return self.of(frame) in ("odometry", "map", "earth")

    def is_robot_part(self, frame: str) -> bool:
        return not self.is_world(frame) and (bool(self.of(frame)) or frame.endswith("_link"))

    def _is_fixed_to_the_robot(self, frame: str, _revision: int) -> bool:
        """A localiser may also hang its map below the robot, but then by a link that moves."""
        buffer = self._buffer
        link = buffer.link_above(frame)
        if link is None or link.has_moved or self.is_world(link.parent):
            return False
        above = buffer.lineage(link.parent)
        on_robot = any(each == self._base or self.is_robot_part(each) for each in above)
        return on_robot and not any(buffer.moves(frame, each) for each in buffer.descendants(frame))
