"""Chooses the frame to track in, and says why a scan cannot be placed in it."""

from collections.abc import Callable

from trwbp_tracker.intake.transforms import TransformBuffer, frame_name

PREFERRED_FRAME = "odom"
# Seconds for which TF may take to show up before it counts as absent.
STARTUP_WAIT = 1.0
LISTED_FRAMES = 30


class FrameChoice:
    """`frame` is the named frame; else `odom` where TF connects it; else the sensor's."""

    def __init__(self, named: str, buffer: TransformBuffer, inform: Callable[[str], None]) -> None:
        self._named = frame_name(named)
        self._buffer, self._inform = buffer, inform
        self.frame: str | None = None
        self._unplaced_since: float | None = None

    def candidate(self, sensor_frame: str) -> str | None:
        """The frame that a scan would be tracked in, as far as TF is known now."""
        if self._named:
            return self._named
        return (
            PREFERRED_FRAME if self._buffer.connects(PREFERRED_FRAME, sensor_frame) else self.frame
        )

    def choose(self, sensor_frame: str, arrived: float, now: float, final: bool) -> str | None:
        """The frame for a scan, or None while TF may still be starting."""
        target = self.candidate(sensor_frame)
        if target is not None and self._buffer.connects(target, sensor_frame):
            return target
        if self._unplaced_since is None:
            self._unplaced_since = arrived
        waited = now - self._unplaced_since > STARTUP_WAIT
        if self.frame is None and not (waited or final):
            return None
        # While other scans are being placed, the fault lies with this one and the frame stays.
        return (self._named or sensor_frame) if self.frame is None or waited else target

    def settle(self, frame: str, sensor_frame: str) -> bool:
        """Note that a scan was placed in `frame`; True if that replaces another frame."""
        previous, self.frame, self._unplaced_since = self.frame, frame, None
        if frame != previous:
            if self._named:
                reason = "as fixed_frame says"
            elif frame == PREFERRED_FRAME:
                reason = f"which TF connects to {sensor_frame!r}"
            else:
                reason = f"the sensor's own, since TF does not connect it to {PREFERRED_FRAME!r}"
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
            return "unreachable frame", (
                f"TF does not connect the fixed frame {target!r} to the scan's frame "
                f"{sensor_frame!r}; known frames: {known}"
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
