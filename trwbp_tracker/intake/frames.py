"""Chooses the frame to track in, and says why a scan cannot be placed in it."""

from collections.abc import Callable
from functools import lru_cache

from trwbp_tracker.intake.names import Roles, last_part
from trwbp_tracker.intake.stamps import Arrival
from trwbp_tracker.intake.transforms import TransformBuffer, frame_name
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import Scan

PREFERRED_FRAME = "odom"
# Seconds for which TF may take to show up before it counts as absent.
STARTUP_WAIT = 1.0
LISTED_FRAMES = 30
# The cosine of 5 degrees. A frame tilted further in a fixed parent does not have z up.
LEVEL = 0.996


class FrameChoice:
    """`frame` is the named frame; else `odom` where TF connects it; else one that the sensor moves
    in; else the robot's, given `input.mounts`; else the scan's own.
    """

    def __init__(
        self, config: Config, buffer: TransformBuffer, roles: Roles, inform: Callable[[str], None]
    ) -> None:
        self._named, self._base = frame_name(config.fixed_frame), frame_name(config.base_frame)
        self._buffer, self._roles, self._inform = buffer, roles, inform
        self._has_mounts = any(config.input.mounts)
        self._moved_in = lru_cache(maxsize=64)(self._frame_moved_in)
        self.frame: str | None = None
        self._sources: set[str] = set()  # Those that have been placed in `frame`.
        self._unplaced_since: dict[str, float] = {}

    def candidate(self, sensor_frame: str) -> str | None:
        """The frame that a scan would be tracked in, as far as TF is known now."""
        if self._named:
            return self._named
        if self._buffer.connects(PREFERRED_FRAME, sensor_frame):
            return PREFERRED_FRAME
        # A change of frame ends all tracks, so one that serves is kept.
        if self.frame is not None and self.has_odometry(self.frame, sensor_frame):
            return self.frame
        return self._moved_in(sensor_frame, self._buffer.revision) or self.frame

    def has_odometry(self, frame: str, sensor_frame: str) -> bool:
        """Whether `frame` stands still, and TF tells how the sensor moves in it.

        Static links alone tell nothing: people also publish them for robots that drive.
        """
        is_world = self._roles.is_world(frame)
        if is_world and self._buffer.span(frame, sensor_frame) is not None:
            return True
        rides = not is_world and (frame == self._base or self._roles.is_robot_part(frame))
        return not rides and self._buffer.moves(frame, sensor_frame)

    def base_of(self, sensor_frame: str) -> str:
        """`base_frame`, with the prefix that this robot gives its frames."""
        above = self._buffer.lineage(sensor_frame)
        return next((each for each in above if last_part(each) == self._base), self._base)

    def _frame_moved_in(self, sensor_frame: str, _revision: int) -> str | None:
        """Odometry's frame, which is smooth; else a map's; else the parent of the highest link
        that moves."""
        buffer, roles, highest = self._buffer, self._roles, None
        lineage = buffer.lineage(sensor_frame)
        for link in filter(None, map(buffer.link_above, lineage)):
            if roles.of(link.parent) == "earth":
                break
            # Wheel odometry does not change until the robot sets off.
            if link.is_odometry or (roles.of(link.parent) == "odometry" and not link.static):
                return self._levelled(link.parent)
            if link.has_moved and not (highest and roles.is_world(highest)):
                highest = link.parent
        # Some odometry hangs its frame below the robot's, which may already have a parent.
        for frame in buffer.descendants(lineage[-1]):
            parent = buffer.lineage(frame)[1]
            on_robot = parent in lineage and not roles.is_world(parent)
            if on_robot and roles.of(frame) == "odometry" and buffer.moves(frame, sensor_frame):
                return frame
        return highest and self._levelled(highest)

    def _levelled(self, frame: str) -> str:
        """Lidar odometry starts its frame as the sensor lay; a static parent then has z up."""
        buffer, role_of = self._buffer, self._roles.of
        for above in buffer.lineage(frame)[1:]:
            pose = None if buffer.moves(above, frame) else buffer.latest(above, frame)
            if pose is not None and role_of(above) in ("odometry", "map") and pose[2, 2] < LEVEL:
                return above
        return frame

    def choose(self, sensor_frame: str, arrival: Arrival, now: float, final: bool) -> str | None:
        """The frame for a scan, or None while TF may still be starting."""
        target, scan = self.candidate(sensor_frame), arrival.scan
        if target is not None and self._buffer.connects(target, sensor_frame):
            return target
        waited = now - self._unplaced_since.setdefault(scan.source, arrival.time) > STARTUP_WAIT
        if self.frame is None and not (waited or final):
            return None
        # Only a sensor that has lost its own link may change the frame. One that never had a link
        # would take turns with the others, and every turn would end all tracks.
        if self.frame is not None and not (waited and scan.source in self._sources):
            return target
        is_mounted = self._has_mounts and self._buffer.connects(self._base, sensor_frame)
        return self._named or (self._base if is_mounted else scan.frame)

    def settle(self, frame: str, scan: Scan) -> bool:
        """Note that a scan was placed in `frame`; True if that replaces another frame."""
        previous, self.frame, sensor_frame = self.frame, frame, scan.frame
        self._unplaced_since.pop(scan.source, None)
        self._sources = {scan.source, *(self._sources if frame == previous else ())}
        if frame != previous:
            if self._named:
                reason = "as fixed_frame says"
            elif frame == self._base and self._has_mounts:
                reason = "in which input.mounts places the sensors"
            elif frame == PREFERRED_FRAME:
                reason = f"which TF connects to {sensor_frame!r}"
            elif self._buffer.moves(frame, sensor_frame) or self.has_odometry(frame, sensor_frame):
                reason = f"in which TF moves {sensor_frame!r}"
            else:
                reason = "the sensor's own, since TF has no frame in which it moves"
            again = "" if previous is None else f"; the tracks in {previous!r} are dropped"
            self._inform(f"tracking in the frame {frame!r}, {reason}{again}")
        return previous not in (None, frame)

    def obstacle(self, target: str, sensor_frame: str, stamp: int) -> tuple[str, str]:
        """Why there is no pose at `stamp`: a cause to count by, and a sentence."""
        span = self._buffer.span(target, sensor_frame)
        if span is None:
            frames = self._buffer.frames()
            known = ", ".join(frames[:LISTED_FRAMES]) or "none"
            if len(frames) > LISTED_FRAMES:
                known += f" and {len(frames) - LISTED_FRAMES} more"
            remedy = "Publish the sensor's mounting on TF, or give it in input.mounts"
            return "unreachable frame", (
                f"TF does not connect the fixed frame {target!r} to the scan's frame "
                f"{sensor_frame!r}; known frames: {known}"
                + ("" if self._buffer.link_above(sensor_frame) else f". {remedy}")
            )
        if stamp > span[1]:
            detail = (
                f"ends {(stamp - span[1]) / 1e9:.3f} s before the scan; "
                "if it is only late, raise input.transform_timeout"
            )
        elif stamp < span[0]:
            detail = f"starts {(span[0] - stamp) / 1e9:.3f} s after the scan"
        else:
            detail = "has a gap at the scan's stamp"
        return "no transform", f"TF from {target!r} to {sensor_frame!r} {detail}"
