"""Holds each sensor's scans until the others' earlier ones have come, within a bounded wait."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from trwbp_tracker.intake.clocks import AGREEMENT
from trwbp_tracker.intake.stamps import Arrival
from trwbp_tracker.scan import PosedScan

# Seconds by which a sensor's next scan may be overdue. After that it is dead, and not waited for.
OVERDUE = 0.6
# Seconds for which a scan is held at most. Stamps that lag by more are taken for another clock.
LONGEST_HOLD = AGREEMENT / 1e9 + 0.1
# A sensor's next scan is expected no sooner than this share of its shortest recent interval.
SOONEST = 0.8


@dataclass
class _Sensor:
    """stamp_ns: of its newest scan.  heard: s, when that was placed.

    intervals: ns between its latest scans.
    """

    stamp_ns: int
    heard: float
    intervals: deque[int] = field(default_factory=lambda: deque(maxlen=5))

    def may_precede(self, stamp_ns: int, now: float) -> bool:
        interval = min(self.intervals, default=0)
        is_alive = now - self.heard < interval / 1e9 + OVERDUE
        return is_alive and self.stamp_ns + SOONEST * interval < stamp_ns


class Merge:
    """Times are the caller's seconds of arrival. With one sensor, nothing waits."""

    def __init__(self, sensor_count: int) -> None:
        self._expected = sensor_count
        self._sensors: dict[str, _Sensor] = {}
        self._held: list[tuple[int, int, str, int, float, PosedScan, Arrival]] = []
        self._numbers = itertools.count()
        self._started = math.inf
        # Time has gone back so often, as when a bag loops: for any sensor, and for each.
        self._pass = 0
        self._passes: dict[str, int] = {}

    def add(self, posed: PosedScan, arrival: Arrival, now: float) -> None:
        source, stamp_ns = posed.scan.source, posed.scan.stamp_ns
        self._started = min(self._started, now)
        if posed.restart or (arrival.rewound and self._passes.get(source) == self._pass):
            self._pass, self._started, self._sensors = self._pass + 1, now, {}
            self._expected = max(self._expected, len(self._passes))
        # Until a sensor goes back too, its scans belong before those that have.
        lags_behind = source in self._passes and any(
            stamp_ns - each.stamp_ns > AGREEMENT for each in self._sensors.values()
        )
        if arrival.rewound or not lags_behind or now - self._started > LONGEST_HOLD:
            self._passes[source] = self._pass
        if (own_pass := self._passes[source]) == self._pass:
            sensor = self._sensors.setdefault(source, _Sensor(stamp_ns, now))
            if stamp_ns > sensor.stamp_ns:
                sensor.intervals.append(stamp_ns - sensor.stamp_ns)
            sensor.stamp_ns, sensor.heard = stamp_ns, now
        entry = own_pass, stamp_ns, source, next(self._numbers), now, posed, arrival
        heapq.heappush(self._held, entry)

    def ready(self, now: float, final: bool) -> Iterator[tuple[PosedScan, Arrival]]:
        """In order of their stamps. final: wait for nothing more."""
        while self._held:
            own_pass, stamp_ns, source, _, since, posed, arrival = self._held[0]
            is_awaited = len(self._sensors) < self._expected and now - self._started < LONGEST_HOLD
            if own_pass == self._pass:
                others = (each for name, each in self._sensors.items() if name != source)
                is_awaited |= any(each.may_precede(stamp_ns, now) for each in others)
            if is_awaited and not final and now - since < LONGEST_HOLD:
                return
            heapq.heappop(self._held)
            yield posed, arrival
