"""Finds a scan's pose in the fixed frame, or decides that it must wait or be skipped."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.errors import InputError
from trwbp_tracker.intake.clocks import AGREEMENT
from trwbp_tracker.intake.frames import STARTUP_WAIT, FrameChoice
from trwbp_tracker.intake.origins import Origins, seen_from
from trwbp_tracker.intake.sensors import Sensor, Sensors
from trwbp_tracker.intake.stamps import PATIENCE, Arrival
from trwbp_tracker.intake.tree import RobotTree
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan, Scan


class Wait:
    """What the scan lacks may still arrive."""


class Placement:
    """outage: why scans are being tracked without a pose from TF; empty while they have one.

    has_odometry: as in the last scan that was placed.
    """

    def __init__(
        self,
        config: Config,
        tree: RobotTree,
        report: Callable[[str, str], None],
        refuse: Callable[[str, str], None],
    ) -> None:
        self.config, self.outage, self.has_odometry = config, "", False
        self._tree, self._buffer, self._report, self._refuse = tree, tree.buffer, report, refuse
        self.frames = FrameChoice(config, tree.buffer, tree.roles, partial(report, "info"))
        self._origins = Origins(config, tree.buffer, tree.roles, report)
        self._followed: dict[str, tuple[bool, bool]] = {}

    def place(
        self, arrival: Arrival, sensors: Sensors, now: float, hurry: bool
    ) -> PosedScan | Wait | None:
        """None if the scan is refused. hurry: wait for nothing."""
        scan, sensor = arrival.scan, sensors[arrival.scan.source]
        origin = self._find_origin(scan, hurry or now - sensors.first_arrival > STARTUP_WAIT)
        target = None if origin is None else self.frames.choose(origin, arrival, now, hurry)
        if origin is None or target is None:
            return Wait()

        stamp = scan.stamp_ns + sensor.clock.offset
        expired = hurry or now - arrival.time >= self.config.input.transform_timeout
        if sensor.is_stale and (span := self._buffer.span(target, origin)):
            expired |= stamp - span[1] > AGREEMENT  # Waiting would only delay the tracks.
        pose, in_scan = self._poses(sensor, target, scan.frame, origin, stamp, expired)
        if pose is None or in_scan is None:
            # Telling a sensor's own clock from late TF takes a few scans.
            is_early = not hurry and self.frames.frame is None and now - arrival.time < PATIENCE
            if is_early or not expired:
                return Wait()
            lacking = target if pose is None else scan.frame
            self._refuse(*self.frames.obstacle(lacking, origin, stamp))
            return None

        self._origins.announce(scan)
        self._tree.check_mount(scan)
        if origin != scan.frame:
            scan = seen_from(scan, origin, in_scan, self._origins.is_world(scan.frame))
        if len(sensors) > 1:
            scan = replace(scan, stamp_ns=stamp)
        base = self.frames.base_of(origin)
        self.has_odometry = self.frames.has_odometry(target, origin)
        return PosedScan(
            scan,
            pose,
            target,
            restart=self._starts_afresh(target, base, scan),
            mount=self._buffer.lookup(base, origin, stamp, estimate=True),
            has_odometry=self.has_odometry,
            base_frame=base,
            pose_is_stale=sensor.is_stale,
        )

    def _find_origin(self, scan: Scan, started: bool) -> str | None:
        """The frame where the rays start, after turning to an Odometry topic if TF has no pose.

        None while what is needed may still arrive.
        """
        odometry, origin = self._tree.odometry, self._origins.of(scan)
        if odometry.is_undecided and (odometry.named or started):
            target = self.frames.candidate(origin)
            needed = odometry.named or not (target and self.frames.has_odometry(target, origin))
            try:
                if needed and odometry.choose(scan.frame, may_guess=started):
                    self._report("info", f"taking the robot's pose from {odometry.topic}")
                    origin = self._origins.of(scan)
            except InputError as error:
                self._tree.refuse(error)
        if started:
            return origin
        is_own_origin = origin == scan.frame and scan.beams is None
        lacks_sensor = is_own_origin and self._tree.roles.is_world(origin)
        return None if lacks_sensor or (odometry.named and not odometry.topic) else origin

    def _poses(
        self, sensor: Sensor, target: str, scan_frame: str, origin: str, stamp: int, expired: bool
    ) -> tuple[Floats | None, Floats | None]:
        """The (4, 4) poses of `origin` in the fixed frame `target` and in the scan's frame."""
        pose = in_scan = self._buffer.lookup(target, origin, stamp, estimate=expired)
        if origin != scan_frame != target:
            in_scan = self._buffer.lookup(scan_frame, origin, stamp, estimate=expired)
        if pose is not None:
            sensor.placed, sensor.is_stale, self.outage = (target, pose), False, ""
        elif expired and (in_scan is not None or origin == scan_frame):
            pose = self._last_pose(sensor, target, origin, stamp)
            in_scan = pose if origin == scan_frame else in_scan
        return pose, in_scan

    def _last_pose(self, sensor: Sensor, target: str, origin: str, stamp: int) -> Floats | None:
        """For a scan that TF has no pose for, if the pipeline can measure the way from there."""
        can_measure = self.config.odometry.enabled and self.config.projection.enabled
        frame, pose = sensor.placed or (None, None)
        if not can_measure or frame != target or not self.frames.has_odometry(target, origin):
            return None
        _, text = self.frames.obstacle(target, origin, stamp)
        self.outage = f"going on by the motion that the scans show: {text}"
        if not sensor.is_stale:
            self._report("warning", self.outage)
        sensor.is_stale = True
        return pose

    def _starts_afresh(self, target: str, base: str, scan: Scan) -> bool:
        """The fixed frame has changed, or the part of the robot that the pipeline follows has."""
        followed = self.has_odometry, self.has_odometry and self._buffer.connects(base, scan.frame)
        is_new = self.frames.settle(target, scan)
        if is_new := is_new or self._followed.get(scan.frame, followed) != followed:
            self._followed.clear()
        self._followed[scan.frame] = followed
        return is_new
