"""What every kind of input is read as: a stream of scans and transforms."""

from collections.abc import Iterator
from dataclasses import dataclass

from trwbp_tracker.arrays import Floats
from trwbp_tracker.intake.odometry import Odometry
from trwbp_tracker.quaternions import quaternion_of
from trwbp_tracker.scan import Scan


@dataclass(frozen=True)
class Transform:
    """The pose of `child` in `parent`; rotation is a quaternion x, y, z, w."""

    parent: str
    child: str
    stamp_ns: int
    translation: tuple[float, ...]
    rotation: tuple[float, ...]
    is_static: bool = False
    topic: str = ""

    @classmethod
    def of(
        cls, parent: str, child: str, stamp_ns: int, pose: Floats, is_static: bool = False
    ) -> "Transform":
        """From a (4, 4) matrix."""
        position = tuple(pose[:3, 3].tolist())
        return cls(parent, child, stamp_ns, position, quaternion_of(pose), is_static)


@dataclass(frozen=True)
class Unreadable:
    """A message or file that had to be skipped."""

    cause: str
    is_scan: bool = True


Event = Scan | Transform | Odometry | Unreadable


@dataclass(frozen=True)
class Recording:
    """events: each with its time of arrival in ns.  scan_count: how many scans to expect."""

    events: Iterator[tuple[int, Event]]
    scan_count: int
