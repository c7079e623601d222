"""The queue in which scans wait until their time and pose are known."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.errors import InputError
from trwbp_tracker.intake.clocks import AGREEMENT, SensorClock
from trwbp_tracker.intake.frames import FrameChoice
from trwbp_tracker.intake.stamps import PATIENCE, REORDERING, Arrival, StampFilter
from trwbp_tracker.intake.transforms import TransformBuffer, frame_name
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan, Scan

MAX_WAITING_SCANS = 200


@dataclass
class _Sensor:
    stamps: StampFilter
    clock: SensorClock = field(default_factory=SensorClock)
    newest: Arrival | None = None


class Intake:
    """Takes scans and transforms as they arrive, and hands out scans that are ready to track.

    Nothing here blocks or reads a clock: `now` is the caller's time of arrival in seconds, which
    also stands in for the stamps of a driver that sets none.
    report(level, text): the level is "info", "warning" or "error"; the caller limits the rate.
    refused: skipped scans by cause. refusals: the latest sentence for each cause.
    refused_transforms: how many transforms were ignored.
    """

    def __init__(self, config: Config, report: Callable[[str, str], None]) -> None:
        self.refused: Counter[str] = Counter()
        self.refusals: dict[str, str] = {}
        self.last_refusal = ""
        self.refused_transforms = 0
        self._config, self._report = config, report
        self._buffer = TransformBuffer()
        self._frames = FrameChoice(
            config.fixed_frame, self._buffer, lambda text: report("info", text)
        )
        self._sensors: dict[str, _Sensor] = {}
        self._waiting: list[Arrival] = []
        self._released: dict[str, Arrival] = {}
        self._detections_frame: str | None = None

    @property
    def fixed_frame(self) -> str | None:
        """The frame of the tracks; None until a scan has been placed."""
        return self._detections_frame if self._frames.frame is None else self._frames.frame

    @property
    def is_waiting(self) -> bool:
        """Whether a transform that arrives now could release a scan."""
        return bool(self._waiting)

    @property
    def clock_offsets(self) -> dict[str, float]:
        """Seconds added to the stamps of each sensor that has a clock of its own."""
        offsets = {source: sensor.clock.offset for source, sensor in self._sensors.items()}
        return {source: offset / 1e9 for source, offset in offsets.items() if offset}

    def configure(self, config: Config) -> None:
        """Take changed live parameters."""
        self._config = config

    def add_transform(
        self,
        parent: str,
        child: str,
        stamp_ns: int,
        translation: Iterable[float],
        quaternion: Iterable[float],
        static: bool,
    ) -> None:
        """Store the pose of `child` in `parent`; the quaternion is x, y, z, w."""
        try:
            self._buffer.add(parent, child, stamp_ns, translation, quaternion, static)
        except InputError as error:
            self.refused_transforms += 1
            self._report("warning", f"ignored a transform: {error}")

    def add_scan(self, scan: Scan, now: float) -> None:
        if scan.kind == "detections":
            self._waiting.append(Arrival(scan, now))
            return
        if scan.source not in self._sensors:
            stamps = StampFilter(self._refuse, lambda text: self._report("warning", text))
            self._sensors[scan.source] = _Sensor(stamps)
        scan = replace(scan, frame=frame_name(scan.frame))
        self._admit(self._sensors[scan.source].stamps.add(scan, now))

    def ready(self, now: float, final: bool = False) -> Iterator[PosedScan]:
        """Yield the scans that can be tracked by now; with `final`, wait for nothing more."""
        for sensor in self._sensors.values():
            self._admit(sensor.stamps.overdue(now, final))
        blocked: set[str] = set()
        index = 0
        while index < len(self._waiting):
            arrival = self._waiting[index]
            hurry = final or len(self._waiting) > MAX_WAITING_SCANS
            decided, posed = (
                (False, None)
                if arrival.scan.source in blocked
                else self._place(arrival, now, hurry)
            )
            if not decided:
                blocked.add(arrival.scan.source)
                index += 1
                continue
            del self._waiting[index]
            if posed is not None:
                yield posed

    def _admit(self, arrivals: list[Arrival]) -> None:
        for arrival in arrivals:
            sensor = self._sensors[arrival.scan.source]
            if arrival.rewound and not sensor.clock.offset:
                self._buffer.rewind(arrival.scan.stamp_ns)
            self._compare_clocks(sensor, arrival)
            sensor.newest = arrival
            self._waiting.append(arrival)

    def _compare_clocks(self, sensor: _Sensor, arrival: Arrival) -> None:
        """Check a sensor's clock against TF's or, where nothing moves, the first live sensor's."""
        scan = arrival.scan
        target = self._frames.candidate(scan.frame)
        span = None if target is None else self._buffer.span(target, scan.frame)
        reference = "TF"
        lead = AGREEMENT + max(AGREEMENT, round(self._config.input.transform_timeout * 1e9))
        if span is None:
            for source, other in self._sensors.items():
                if other is sensor:
                    return
                if other.newest and arrival.time - other.newest.time < PATIENCE:
                    stamp = other.newest.scan.stamp_ns + other.clock.offset
                    reference, span, lead = source, (stamp, stamp), AGREEMENT
                    break
        if span and sensor.clock.compare(scan.stamp_ns, span, lead):
            self._report(
                "warning",
                f"the stamps on {scan.source} are {-sensor.clock.offset / 1e9:+.3f} s from those "
                f"of {reference}; matching them by time of arrival, which is less exact than "
                "a driver that stamps with ROS time",
            )

    def _place(self, arrival: Arrival, now: float, hurry: bool) -> tuple[bool, PosedScan | None]:
        """Whether the scan's wait is over, and the scan with its pose unless it is refused."""
        scan = arrival.scan
        if scan.kind == "detections":
            self._detections_frame = frame_name(self._config.fixed_frame) or scan.frame
            return True, self._release(arrival, np.eye(4), self._detections_frame)
        target = self._frames.choose(scan.frame, arrival.time, now, hurry)
        if target is None:
            return False, None
        stamp = scan.stamp_ns + self._sensors[scan.source].clock.offset
        expired = hurry or now - arrival.time >= self._config.input.transform_timeout
        pose = self._buffer.lookup(target, scan.frame, stamp, estimate=expired)
        if pose is None:
            # Telling a sensor's own clock from late TF takes a few scans.
            if not hurry and not self._released and now - arrival.time < PATIENCE:
                return False, None
            if expired:
                self._refuse(*self._frames.obstacle(target, scan.frame, stamp))
            return expired, None
        if len(self._sensors) > 1:
            arrival = replace(arrival, scan=replace(scan, stamp_ns=stamp))
        posed = self._release(arrival, pose, target, self._frames.settle(target, scan.frame))
        mount = self._buffer.lookup(frame_name(self._config.base_frame), scan.frame, stamp, True)
        return True, posed and replace(
            posed,
            mount=mount,
            has_odometry=target == "odom" or self._buffer.span(target, scan.frame) is not None,
        )

    def _release(
        self, arrival: Arrival, pose: NDArray[np.float64], frame: str, new_frame: bool = False
    ) -> PosedScan | None:
        scan = arrival.scan
        own = self._released.get(scan.source)
        newest = max(self._released.values(), key=lambda each: each.scan.stamp_ns, default=arrival)
        behind = (newest.scan.stamp_ns - scan.stamp_ns) / 1e9
        # The first sensor to go back restarts for all, which clears `_released` for the others.
        went_back = own is not None and (
            arrival.rewound or own.scan.stamp_ns - scan.stamp_ns > REORDERING * 1e9
        )
        if not went_back and not new_frame and behind > AGREEMENT / 1e9:
            if arrival.time - newest.time < 2 * PATIENCE:
                self._refuse(
                    "out of order",
                    f"a scan on {scan.source} is {behind:.3f} s older than the last "
                    f"on {newest.scan.source}",
                )
                return None
            went_back = True
        if went_back:
            self._report("info", f"time went back by {behind:.3f} s; starting afresh")
        if went_back or new_frame:
            self._released.clear()
        self._released[scan.source] = arrival
        return PosedScan(scan, pose, frame, restart=went_back or new_frame)

    def _refuse(self, cause: str, text: str) -> None:
        self.refused[cause] += 1
        self.last_refusal = self.refusals[cause] = text
        level = "error" if cause == "unreachable frame" else "warning"
        self._report(level, f"skipped a scan: {text}")
