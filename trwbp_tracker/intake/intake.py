"""The queue in which scans wait until their time and pose are known."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.common.faults import Cause
from trwbp_tracker.intake.merge import Merge
from trwbp_tracker.intake.offsets import Offsets
from trwbp_tracker.intake.order import Order
from trwbp_tracker.intake.placement import Placement, Wait
from trwbp_tracker.intake.sensors import Sensors
from trwbp_tracker.intake.stamps import Arrival
from trwbp_tracker.intake.transforms import frame_name
from trwbp_tracker.intake.tree import RobotTree
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result
from trwbp_tracker.scan import PosedScan, Scan

MAX_WAITING_SCANS = 200


class Intake:
    """Takes scans and transforms as they arrive, and hands out scans that are ready to track.

    A scan passes `Sensors` for its time, `Placement` for its pose, `Merge` for its turn among
    the sensors and `Order` for a last check.
    Nothing here blocks or reads a clock: `now` is the caller's time of arrival in seconds, which
    also stands in for the stamps of a driver that sets none.

    report(level, text): the level is "info", "warning" or "error"; the caller limits the rate.
    sensor_count: how many sensors are expected, so that a late one's first scans are waited for.
    refused: skipped scans by cause. refusals: the latest sentence for each cause.
    """

    def __init__(
        self, config: Config, report: Callable[[str, str], None], sensor_count: int = 1
    ) -> None:
        self.refused: Counter[str] = Counter()
        self.refusals: dict[str, str] = {}
        self.last_refusal = ""
        self._config, self._report = config, report
        self._tree = tree = RobotTree(config, report)
        self._placement = Placement(config, tree, report, self._refuse)
        self._sensors = Sensors(tree.buffer, self._placement.frames, report, self._refuse)
        self._merge, self._order = Merge(sensor_count), Order(report, self._refuse)
        self._offsets = Offsets(config.input.clock_offsets, partial(report, "warning"))
        self._waiting: list[Arrival] = []
        self._detections_frame: str | None = None
        self.add_transform, self.add_odometry = tree.add_transform, tree.add_odometry
        self.is_own = tree.is_own

    @property
    def fixed_frame(self) -> str | None:
        """The frame of the tracks; None until a scan has been placed."""
        frame = self._placement.frames.frame
        return self._detections_frame if frame is None else frame

    @property
    def is_waiting(self) -> bool:
        """Whether a transform that arrives now could release a scan."""
        return bool(self._waiting)

    @property
    def outage(self) -> str:
        """Why scans are being tracked without a pose from TF; empty while they have one."""
        return self._placement.outage

    @property
    def refused_transforms(self) -> int:
        return self._tree.refused

    @property
    def clock_offsets(self) -> dict[str, float]:
        """Seconds added to the stamps of each sensor that has a clock of its own."""
        offsets = {source: sensor.clock.offset for source, sensor in self._sensors.items()}
        own = {source: offset / 1e9 for source, offset in offsets.items() if offset}
        return self._offsets.learned | own

    def robot_stamp(self, scan: Scan) -> int:
        """The stamp of a scan that `ready` gave, in ns by the clock of the robot's TF."""
        has_own_stamp = len(self._sensors) == 1
        return scan.stamp_ns + (self._sensors[scan.source].clock.offset if has_own_stamp else 0)

    def latest_pose(self, target: str, source: str) -> Floats | None:
        """(4, 4) takes points from `source` to `target`; None if TF does not connect them."""
        return self._tree.buffer.latest(target, source)

    def wants_odometry(self, topic: str) -> bool:
        """Whether messages on this Odometry topic can be of any use."""
        odometry = self._tree.odometry
        if odometry.topic:
            return topic == odometry.topic
        return bool(odometry.named) or not self._placement.has_odometry

    def configure(self, config: Config) -> None:
        """Take changed live parameters."""
        self._config = self._placement.config = config

    def heed(self, result: Result) -> None:
        """Learn from what the pipeline found in a scan."""
        # On the move, it may be the other sensor's clock that is off against TF's.
        if not (self._placement.has_odometry and result.motion.velocity.any()):
            for fault in result.faults:
                if fault.cause is Cause.CLOCKS_DISAGREE:
                    self._offsets.learn(fault)

    def add_scan(self, scan: Scan, now: float) -> None:
        if scan.kind == "detections":
            self._waiting.append(Arrival(scan, now))
            return
        scan = self._offsets.applied(scan, now)
        if scan.frame != (frame := self._tree.frame_of(scan)):
            scan = replace(scan, frame=frame)
        self._waiting += self._sensors.add(scan, now, self._config.input.transform_timeout)

    def ready(self, now: float, final: bool = False) -> Iterator[PosedScan]:
        """Yield the scans that can be tracked by now; with `final`, wait for nothing more."""
        self._waiting += self._sensors.overdue(now, final, self._config.input.transform_timeout)
        blocked: set[str] = set()
        index = 0
        while index < len(self._waiting):
            arrival = self._waiting[index]
            hurry = final or len(self._waiting) > MAX_WAITING_SCANS
            is_blocked = arrival.scan.source in blocked
            posed = Wait() if is_blocked else self._place(arrival, now, hurry)
            if isinstance(posed, Wait):
                blocked.add(arrival.scan.source)
                index += 1
                continue
            del self._waiting[index]
            if posed is not None:
                self._merge.add(posed, arrival, now)
        for posed, arrival in self._merge.ready(now, final):
            if released := self._order.release(posed, arrival):
                shift = self._offsets.learned.get(posed.scan.source)
                yield replace(released, clock_shift=shift) if shift else released

    def _place(self, arrival: Arrival, now: float, hurry: bool) -> PosedScan | Wait | None:
        scan = arrival.scan
        if scan.kind != "detections":
            return self._placement.place(arrival, self._sensors, now, hurry)
        self._detections_frame = frame_name(self._config.fixed_frame) or scan.frame
        return PosedScan(scan, np.eye(4), self._detections_frame)

    def _refuse(self, cause: str, text: str) -> None:
        self.refused[cause] += 1
        self.last_refusal = self.refusals[cause] = text
        level = "error" if cause == "unreachable frame" else "warning"
        self._report(level, f"skipped a scan: {text}")
