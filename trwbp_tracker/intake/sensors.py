"""What is known of each sensor: its stamps, its clock and its last pose."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.intake.clocks import AGREEMENT, SensorClock
from trwbp_tracker.intake.frames import FrameChoice
from trwbp_tracker.intake.stamps import PATIENCE, Arrival, StampFilter
from trwbp_tracker.intake.transforms import TransformBuffer
from trwbp_tracker.scan import Scan


@dataclass
class Sensor:
    """placed: the last fixed frame and (4, 4) pose that TF gave.  is_stale: it is silent since."""

    stamps: StampFilter
    clock: SensorClock = field(default_factory=SensorClock)
    newest: Arrival | None = None
    placed: tuple[str, Floats] | None = None
    is_stale: bool = False
    rewound_at: float = -math.inf


class Sensors(dict[str, Sensor]):
    """The sensors by their source. first_arrival: s, of the first scan of any."""

    def __init__(
        self,
        buffer: TransformBuffer,
        frames: FrameChoice,
        report: Callable[[str, str], None],
        refuse: Callable[[str, str], None],
    ) -> None:
        self._buffer, self._frames = buffer, frames
        self._warn, self._refuse = partial(report, "warning"), refuse
        self.first_arrival = 0.0

    def add(self, scan: Scan, now: float, timeout: float) -> list[Arrival]:
        """The scans whose stamps can now be trusted. timeout: s by which TF may be late."""
        if not self:
            self.first_arrival = now
        if scan.source not in self:
            self[scan.source] = Sensor(StampFilter(self._refuse, self._warn))
        return [self._admit(each, timeout) for each in self[scan.source].stamps.add(scan, now)]

    def overdue(self, now: float, final: bool, timeout: float) -> list[Arrival]:
        """The scans that have waited in vain for another to confirm their stamps."""
        held = [each for sensor in self.values() for each in sensor.stamps.overdue(now, final)]
        return [self._admit(each, timeout) for each in held]

    def _admit(self, arrival: Arrival, timeout: float) -> Arrival:
        sensor = self[arrival.scan.source]
        if arrival.rewound:
            sensor.placed, sensor.is_stale, sensor.rewound_at = None, False, arrival.time
        if arrival.rewound and not sensor.clock.offset:
            self._buffer.rewind(arrival.scan.stamp_ns)
        # When a bag loops, a late sensor still has the old time for a moment.
        latest = max(each.rewound_at for each in self.values())
        if arrival.time - latest > PATIENCE or latest - sensor.rewound_at < PATIENCE:
            self._compare_clocks(sensor, arrival, timeout)
        sensor.newest = arrival
        return arrival

    def _compare_clocks(self, sensor: Sensor, arrival: Arrival, timeout: float) -> None:
        """Check a sensor's clock against TF's or, where nothing moves, the first live sensor's."""
        scan = arrival.scan
        target = self._frames.candidate(scan.frame)
        span = None if target is None else self._buffer.span(target, scan.frame)
        reference, lead = "TF", AGREEMENT + max(AGREEMENT, round(timeout * 1e9))
        if span is None:
            for source, other in self.items():
                if other is sensor:
                    return
                if other.newest and arrival.time - other.newest.time < PATIENCE:
                    stamp = other.newest.scan.stamp_ns + other.clock.offset
                    reference, span, lead = source, (stamp, stamp), AGREEMENT
                    break
        if span and sensor.clock.compare(scan.stamp_ns, span, lead):
            self._warn(
                f"the stamps on {scan.source} are {-sensor.clock.offset / 1e9:+.3f} s from those "
                f"of {reference}; matching them by time of arrival, which is less exact than "
                "a driver that stamps with ROS time",
            )
