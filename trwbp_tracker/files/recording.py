"""What every kind of input is read as: a stream of scans and transforms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.common.quaternions import quaternion_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.intake.odometry import Odometry
from trwbp_tracker.scan import Beams, Readings, Scan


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


@dataclass(frozen=True)
class RecordedScan(Scan):
    """name: of its file, without the suffix; empty in a bag.  arrival_ns: the recorder's clock."""

    name: str = ""
    arrival_ns: int = 0


@dataclass(frozen=True)
class InputScan:
    """A scan as it was read, for outputs that hold its points. Unlike a Scan, it can be pickled.

    has_times: whether its points were measured at known times, and so can be deskewed.
    """

    source: str
    frame: str
    points: Floats
    readings: Readings
    beams: Beams | None
    has_times: bool

    @classmethod
    def of(cls, scan: Scan) -> "InputScan":
        readings = scan.readings() if scan.readings else Readings(np.ones(len(scan.points), bool))
        return cls(scan.source, scan.frame, scan.points, readings, scan.beams, bool(scan.times))

    def return_intensities(self) -> Floats | None:
        """(N,) of `points`."""
        values = self.readings.intensities
        return None if values is None else values[self.readings.is_return]


Event = Scan | Transform | Odometry | Unreadable


@dataclass(frozen=True)
class Recording:
    """events: each with its time of arrival in ns.  scan_count: about how many scans to expect.

    sources: the topic of each sensor; empty for a table of detections.
    """

    events: Iterator[tuple[int, Event]]
    scan_count: int
    sources: tuple[str, ...] = ()


@dataclass(frozen=True)
class Span:
    """The part of a recording to track, in seconds after its first scan. Both ends belong to it."""

    start: float = 0.0
    end: float = math.inf

    def holds(self, elapsed_ns: int) -> bool:
        return self.start <= max(elapsed_ns, 0) / 1e9 <= self.end

    def error(self, duration_ns: int) -> InputError:
        """For when it holds no scan."""
        if duration_ns / 1e9 < self.start:
            return InputError(
                f"--start is {self.start:g} s after the first scan, "
                f"but the recording lasts only {duration_ns / 1e9:.1f} s"
            )
        return InputError(f"the recording has no scan from {self.start:g} s to {self.end:g} s")


WHOLE = Span()
