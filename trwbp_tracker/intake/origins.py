"""Finds the sensor of a cloud that arrives in the robot's frame or the world's.

Free space is traced from the origin of a scan's frame, so such a cloud is taken back there.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.intake.names import Roles
from trwbp_tracker.intake.transforms import TransformBuffer, frame_name
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import Scan

# Metres. Frames this near are one device's, such as its housing and its optical centre.
_SAME_DEVICE = 0.15
# Metres of height within which a cloud is a flat laser's, but for rounding.
_FLATNESS = 1e-3


class Origins:
    def __init__(
        self,
        config: Config,
        buffer: TransformBuffer,
        roles: Roles,
        report: Callable[[str, str], None],
    ) -> None:
        self._named = frame_name(config.input.sensor_frame)
        self._base = frame_name(config.base_frame)
        self._buffer, self._roles, self._report = buffer, roles, report
        self._revision = -1
        self._found: dict[str, tuple[str, str]] = {}
        self._announced: dict[str, tuple[str, str]] = {}

    def is_world(self, frame: str) -> bool:
        """Whether a cloud in this frame has been registered by the odometry."""
        buffer, roles = self._buffer, self._roles
        if roles.is_world(frame) or roles.is_robot_part(frame) or frame == self._base:
            return roles.is_world(frame)
        return not buffer.moves(buffer.lineage(frame)[-1], frame) and any(
            roles.of(each) in ("robot", "lidar") and buffer.moves(frame, each)
            for each in buffer.descendants(frame)
        )

    def of(self, scan: Scan) -> str:
        """The frame at which the scan's rays start, as far as TF is known now."""
        if scan.beams is not None:
            return scan.frame
        if self._revision != self._buffer.revision or scan.frame not in self._found:
            if self._revision != self._buffer.revision or len(self._found) > 100:
                self._revision, self._found = self._buffer.revision, {}
            self._found[scan.frame] = self._search(scan.frame, scan.stamp_ns)
        return self._found[scan.frame][0]

    def announce(self, scan: Scan) -> None:
        """Say what `of` has found for a scan that is being tracked, if that is news."""
        found = self._found.get(scan.frame)
        if found is None or found == self._announced.get(scan.source):
            return
        origin, caveat = self._announced[scan.source] = found
        text = f"the clouds on {scan.source} are in {scan.frame!r}"
        if caveat:
            self._report(
                "warning", f"{text}, and {caveat}; taking their rays to start at {origin!r}"
            )
        elif origin != scan.frame:
            self._report("info", f"{text}; their rays start at {origin!r}")

    def _search(self, frame: str, stamp: int) -> tuple[str, str]:
        """The origin, and why it is only a guess."""
        buffer, role_of, is_world = self._buffer, self._roles.of, self.is_world(frame)
        is_base = frame == self._base or role_of(frame) == "robot"
        if self._named and role_of(frame) != "lidar":
            if buffer.connects(frame, self._named):
                return self._named, ""
            return frame, f"TF does not connect that to input.sensor_frame, {self._named!r}"
        if not is_world and not is_base:
            return frame, ""
        parts = self._parts_around(frame, is_world)
        lidars = self._devices([each for each in parts if role_of(each) == "lidar"], stamp)
        ends = [each for each in parts if not role_of(each) and not buffer.descendants(each)]
        sensors = lidars or (ends if len(ends) == 1 else [])
        if len(sensors) == 1:
            return sensors[0], ""
        bodies = [each for each in parts if is_world and buffer.moves(frame, each)]
        bodies.sort(key=lambda each: role_of(each) != "robot")
        origin = bodies[0] if bodies else frame
        if sensors:
            return (
                origin,
                f"input.sensor_frame does not say which of {', '.join(sensors)} took them",
            )
        return origin, "TF does not say where the sensor is" if is_world and not bodies else ""

    def _parts_around(self, frame: str, is_world: bool) -> list[str]:
        """The frames of the robot or robots, from the top of the tree down."""
        buffer, lineage = self._buffer, self._buffer.lineage(frame)
        if is_world:
            # Some odometry hangs its frame below the robot's, which may already have a parent.
            top = frame if buffer.descendants(frame) else lineage[-1]
        else:
            top = [frame, *takewhile(self._roles.is_robot_part, lineage[1:])][-1]
        return [
            each
            for each in [top, *buffer.descendants(top)]
            if each != frame and not self._roles.is_world(each)
        ]

    def _devices(self, frames: list[str], stamp: int) -> list[str]:
        """One frame for each device: the lowest in the tree, which is nearest to the optics."""
        kept: list[str] = []
        for frame in reversed(frames):
            poses = (self._buffer.lookup(other, frame, stamp, estimate=True) for other in kept)
            if not any(p is not None and math.hypot(*p[:3, 3]) < _SAME_DEVICE for p in poses):
                kept.append(frame)
        return sorted(kept)


def seen_from(scan: Scan, origin: str, pose: Floats, is_registered: bool) -> Scan:
    """The same points in the same order, in the frame `origin`, whose (4, 4) `pose` is given."""
    kind = scan.points.dtype
    shifted = scan.points.T - pose[:3, 3:].astype(kind)
    rows = pose[:3, :3].T.astype(np.float32) @ shifted.astype(np.float32, copy=False)
    # A converted laser scan is known by its z of 0. A few points rule most clouds out.
    if rows.size and all(np.ptp(z) < _FLATNESS for z in (rows[2, ::1000], rows[2])):
        rows[2] = 0
    # Whoever registered the cloud has undone the sensor's motion during the sweep.
    return replace(scan, frame=origin, points=rows.T, times=None if is_registered else scan.times)
