"""The queue in which scans wait until their time and pose are known."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.errors import InputError
from trwbp_tracker.intake.clocks import AGREEMENT, SensorClock
from trwbp_tracker.intake.frames import PREFERRED_FRAME, STARTUP_WAIT, FrameChoice
from trwbp_tracker.intake.names import last_part, names_the_world
from trwbp_tracker.intake.odometry import Odometry, OdometryTopics
from trwbp_tracker.intake.origins import Origins, seen_from
from trwbp_tracker.intake.stamps import PATIENCE, REORDERING, Arrival, StampFilter
from trwbp_tracker.intake.transforms import TransformBuffer, fault_of, frame_name
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.output import OutputParameters
from trwbp_tracker.scan import PosedScan, Scan

MAX_WAITING_SCANS = 200


@dataclass
class _Sensor:
    stamps: StampFilter
    clock: SensorClock = field(default_factory=SensorClock)
    newest: Arrival | None = None
    # The last fixed frame and pose that TF gave, and whether it has fallen silent since.
    placed: tuple[str, NDArray[np.float64]] | None = None
    is_stale: bool = False


class Intake:
    """Takes scans and transforms as they arrive, and hands out scans that are ready to track.

    Nothing here blocks or reads a clock: `now` is the caller's time of arrival in seconds, which
    also stands in for the stamps of a driver that sets none.
    report(level, text): the level is "info", "warning" or "error"; the caller limits the rate.
    refused: skipped scans by cause. refusals: the latest sentence for each cause.
    refused_transforms: how many transforms were ignored.
    outage: why scans are being tracked without a pose from TF; empty while they have one.
    """

    def __init__(self, config: Config, report: Callable[[str, str], None]) -> None:
        self.refused: Counter[str] = Counter()
        self.refusals: dict[str, str] = {}
        self.last_refusal = ""
        self.refused_transforms = 0
        self.outage = ""
        self._config, self._report = config, report
        self._buffer = TransformBuffer()
        self._frames = FrameChoice(config, self._buffer, partial(report, "info"))
        self._origins = Origins(config, self._buffer, report)
        self._odometry = OdometryTopics(
            config.input.odometry_topic, self._buffer, partial(report, "warning")
        )
        self._first_arrival: float | None = None
        self._has_odometry = False
        self._followed: dict[str, tuple[bool, bool]] = {}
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

    def wants_odometry(self, topic: str) -> bool:
        """Whether messages on this Odometry topic can be of any use."""
        if self._odometry.topic:
            return topic == self._odometry.topic
        return bool(self._odometry.named) or not self._has_odometry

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
        topic: str = "",
    ) -> None:
        """Store the pose of `child` in `parent`; the quaternion is x, y, z, w.

        topic: of two that publish one link, the one in the deeper namespace is this robot's.
        """
        if self.is_own(child):
            return
        rank = topic.count("/")
        try:
            self._buffer.add(parent, child, stamp_ns, translation, quaternion, static, rank)
        except InputError as error:
            self._refuse_transform(str(error))

    def add_odometry(
        self,
        parent: str,
        child: str,
        stamp_ns: int,
        translation: Iterable[float],
        quaternion: Iterable[float],
        topic: str,
    ) -> None:
        """Take the pose of an Odometry message. Given `input.odometry_topic`, pass only that."""
        if self.is_own(parent):
            return
        # Some publishers leave the frames unnamed.
        frames = frame_name(parent) or PREFERRED_FRAME, frame_name(child) or self._config.base_frame
        values = tuple(map(float, translation)), tuple(map(float, quaternion))
        try:
            if fault := fault_of(*frames, *values):
                raise InputError(f"the pose on {topic} {fault}")
            self._odometry.add(Odometry(*frames, stamp_ns, *values, topic))
        except InputError as error:
            self._refuse_transform(str(error))

    def add_scan(self, scan: Scan, now: float) -> None:
        if scan.kind == "detections":
            self._waiting.append(Arrival(scan, now))
            return
        if scan.source not in self._sensors:
            stamps = StampFilter(self._refuse, lambda text: self._report("warning", text))
            self._sensors[scan.source] = _Sensor(stamps)
        if scan.frame != frame_name(scan.frame):
            scan = replace(scan, frame=frame_name(scan.frame))
        if self._first_arrival is None:
            self._first_arrival = now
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

    def is_own(self, frame: str) -> bool:
        """Whether a tracker publishes this frame, which must never come back as input."""
        output, name = self._config.output, last_part(frame)
        own = [output.view_frame, f"{output.view_frame}_sensor", OutputParameters.odometry_frame]
        # Under another name, such as `odom`, the frame may also be one of the robot's.
        return bool(name) and (
            name in own or (output.odometry_tf and name == output.odometry_frame)
        )

    def _admit(self, arrivals: list[Arrival]) -> None:
        for arrival in arrivals:
            sensor = self._sensors[arrival.scan.source]
            if arrival.rewound:
                sensor.placed, sensor.is_stale = None, False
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
        started = hurry or now - (self._first_arrival or 0) > STARTUP_WAIT
        origin = self._find_origin(scan, started)
        if origin is None:
            return False, None
        target = self._frames.choose(origin, scan.frame, arrival.time, now, hurry)
        if target is None:
            return False, None
        sensor = self._sensors[scan.source]
        stamp = scan.stamp_ns + sensor.clock.offset
        expired = hurry or now - arrival.time >= self._config.input.transform_timeout
        if sensor.is_stale and (span := self._buffer.span(target, origin)):
            expired |= stamp - span[1] > AGREEMENT  # Waiting would only delay the tracks.
        pose = self._buffer.lookup(target, origin, stamp, estimate=expired)
        in_scan = pose
        if origin != scan.frame != target:
            in_scan = self._buffer.lookup(scan.frame, origin, stamp, estimate=expired)
        if pose is not None:
            sensor.placed, sensor.is_stale, self.outage = (target, pose), False, ""
        elif expired and (in_scan is not None or origin == scan.frame):
            pose = self._last_pose(sensor, target, origin, stamp)
            in_scan = pose if origin == scan.frame else in_scan
        if pose is None or in_scan is None:
            # Telling a sensor's own clock from late TF takes a few scans.
            if not hurry and not self._released and now - arrival.time < PATIENCE:
                return False, None
            if expired:
                lacking = target if pose is None else scan.frame
                self._refuse(*self._frames.obstacle(lacking, origin, stamp))
            return expired, None
        self._origins.announce(scan)
        if origin != scan.frame:
            scan = seen_from(scan, origin, in_scan, self._origins.is_world(scan.frame))
        if len(self._sensors) > 1:
            scan = replace(scan, stamp_ns=stamp)
        arrival = Arrival(scan, arrival.time, arrival.rewound)
        base = self._frames.base_of(origin)
        mount = self._buffer.lookup(base, origin, stamp, estimate=True)
        self._has_odometry = self._frames.has_odometry(target, origin)
        # The pipeline follows another part of the robot once odometry or a mount turns up.
        followed = self._has_odometry, self._has_odometry and self._buffer.connects(base, origin)
        is_new = self._frames.settle(target, origin) or self._followed.get(origin) not in (
            None,
            followed,
        )
        if is_new:
            self._followed.clear()
        self._followed[origin] = followed
        posed = self._release(arrival, pose, target, is_new)
        return True, posed and replace(
            posed,
            mount=mount,
            has_odometry=self._has_odometry,
            base_frame=base,
            pose_is_stale=sensor.is_stale,
        )

    def _last_pose(
        self, sensor: _Sensor, target: str, origin: str, stamp: int
    ) -> NDArray[np.float64] | None:
        """For a scan that TF has no pose for, if the pipeline can measure the way from there."""
        config = self._config
        can_measure = config.odometry.enabled and config.projection.enabled
        frame, pose = sensor.placed or (None, None)
        if not can_measure or frame != target or not self._frames.has_odometry(target, origin):
            return None
        _, text = self._frames.obstacle(target, origin, stamp)
        self.outage = f"going on by the motion that the scans show: {text}"
        if not sensor.is_stale:
            self._report("warning", self.outage)
        sensor.is_stale = True
        return pose

    def _find_origin(self, scan: Scan, started: bool) -> str | None:
        """The frame where the rays start, after turning to an Odometry topic if TF has no pose.

        None while what is needed may still arrive.
        """
        odometry, origin = self._odometry, self._origins.of(scan)
        if odometry.is_undecided and (odometry.named or started):
            target = self._frames.candidate(origin)
            needed = odometry.named or not (target and self._frames.has_odometry(target, origin))
            try:
                if needed and odometry.choose(scan.frame, may_guess=started):
                    self._report("info", f"taking the robot's pose from {odometry.topic}")
                    origin = self._origins.of(scan)
            except InputError as error:
                self._refuse_transform(str(error))
        if started:
            return origin
        lacks_sensor = origin == scan.frame and scan.beams is None and names_the_world(origin)
        return None if lacks_sensor or (odometry.named and not odometry.topic) else origin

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

    def _refuse_transform(self, text: str) -> None:
        self.refused_transforms += 1
        self._report("warning", f"ignored a transform: {text}")

    def _refuse(self, cause: str, text: str) -> None:
        self.refused[cause] += 1
        self.last_refusal = self.refusals[cause] = text
        level = "error" if cause == "unreachable frame" else "warning"
        self._report(level, f"skipped a scan: {text}")
