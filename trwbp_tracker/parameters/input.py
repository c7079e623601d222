"""Parameters of how scans and poses arrive."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from trwbp_tracker.common.quaternions import Quaternion
from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.declaration import declared

# Radians: a full turn, rounded up. A larger angle is in degrees.
_LARGEST_ANGLE = 6.3
# Seconds: more than lie between a boot and today's date, and fewer than a stamp can hold.
_LARGEST_OFFSET = 4e9


@dataclass(frozen=True)
class InputParameters:
    transform_timeout: float = declared(
        0.2, "s", "How long a scan waits for a transform that has not arrived.", low=0, high=10
    )
    odometry_topic: str = declared(
        "",
        "",
        "A nav_msgs/Odometry topic to take the pose from, in place of TF's. "
        "Empty: the only one that fits, where TF has no pose.",
        live=False,
    )
    tf_namespace: str = declared(
        "",
        "",
        "Namespace of the `tf` and `tf_static` to read. "
        "Empty: the root and those of the scan topics, or else the only one there is.",
        live=False,
    )
    sensor_frame: str = declared(
        "",
        "",
        "The lidar's frame, for clouds that arrive in the robot's or the fixed frame. "
        "Empty: the only lidar that TF has.",
        live=False,
    )
    mounts: tuple[str, ...] = declared(
        ("",),
        "m, rad",
        "Where sensors sit in `base_frame`, in place of TF. Each item is a sensor's frame or "
        "topic, followed by `x y yaw` or `x y z roll pitch yaw`.",
        live=False,
    )
    clock_offsets: tuple[str, ...] = declared(
        ("",),
        "s",
        "What to add to sensors' stamps. Each item is a sensor's frame or topic, followed by the "
        "seconds. `trwbp calibrate` measures them.",
        live=False,
    )
    pcd_frame: str = declared(
        "auto",
        "",
        "Frame of the points in PCD files that have a VIEWPOINT; `auto` tells from the points.",
        choices=("auto", "sensor", "world"),
        live=False,
    )
    reliability: str = declared(
        "auto",
        "",
        "Of the node's scan subscriptions; `auto` follows the publishers.",
        choices=("auto", "reliable", "best_effort"),
    )
    max_delay: float = declared(
        0.3,
        "s",
        "How far the node may fall behind before it skips to the newest scan.",
        low=0,
        high=60,
    )

    def __post_init__(self) -> None:
        parse_mounts(self.mounts)
        parse_clock_offsets(self.clock_offsets)


def parse_clock_offsets(items: Iterable[str]) -> dict[str, float]:
    """The seconds of each sensor, by its name without a first slash."""
    offsets = {}
    for item in filter(str.strip, items):
        name, numbers = _name_and_numbers(item)
        if len(numbers) != 1 or abs(numbers[0]) > _LARGEST_OFFSET:
            raise InputError(
                f"input.clock_offsets holds {item!r}, but each item must read 'NAME seconds', "
                "such as 'rear/scan 0.25'"
            )
        if name in offsets:
            raise InputError(f"input.clock_offsets names {name!r} twice")
        offsets[name] = numbers[0]
    return offsets


def parse_mounts(items: Iterable[str]) -> dict[str, tuple[list[float], Quaternion]]:
    """The position (3,) in m and the rotation of each sensor, by its name without a first slash."""
    mounts = {}
    for item in filter(str.strip, items):
        name, numbers = _name_and_numbers(item)
        if len(numbers) not in (3, 6):
            raise InputError(
                f"input.mounts holds {item!r}, but each item must read 'NAME x y yaw' or "
                "'NAME x y z roll pitch yaw', with spaces between numbers such as 0.25"
            )
        x, y, z, *angles = numbers if len(numbers) == 6 else (*numbers[:2], 0, 0, 0, numbers[2])
        if max(map(abs, angles)) > _LARGEST_ANGLE:
            raise InputError(f"input.mounts holds {item!r}, but its angles must be in radians")
        if name in mounts:
            raise InputError(f"input.mounts names {name!r} twice")
        mounts[name] = [x, y, z], _quaternion(*angles)
    return mounts


def _name_and_numbers(item: str) -> tuple[str, list[float]]:
    """There are no numbers unless every word after the name is a finite one."""
    # A comma within a word may be a decimal one, and is refused.
    name, *words = (word.rstrip(",:") for word in item.split())
    try:
        numbers = [float(word.replace("\u2212", "-")) for word in words]
    except ValueError:
        numbers = []
    return name.lstrip("/"), numbers if all(map(math.isfinite, numbers)) else []


def _quaternion(roll: float, pitch: float, yaw: float) -> Quaternion:
    """Turns about the fixed x, y and z axes in that order, as in a URDF."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in (roll, pitch, yaw))
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )
