"""Turns the stamps of one sensor, whatever they are, into times that can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from trwbp_tracker.scan import Scan

# Seconds. A stamp at most this much older than the last is late; more, and time has jumped.
REORDERING = 0.5
# Seconds by which a step may exceed both the usual one and the time that really passed.
JITTER = 0.25
# Seconds for which a jump waits for a second scan, and stamps may fail to advance.
PATIENCE = 1.0


@dataclass(frozen=True)
class Arrival:
    """A scan with its arrival time in seconds; `rewound` if time went back just before it."""

    scan: Scan
    time: float
    rewound: bool = False


class StampFilter:
    """Passes on one sensor's scans in order of time.

    A jump in time is believed once the next scan continues from it. So a looping bag loses no
    scan, and a single wild stamp never reaches the tracker.
    """

    def __init__(self, refuse: Callable[[str, str], None], warn: Callable[[str], None]) -> None:
        self._refuse, self._warn = refuse, warn
        self._last: Arrival | None = None
        self._held: Arrival | None = None
        self._period = 0.0
        self._previous_stamp: int | None = None
        self._stuck_stamp: int | None = None
        self._stalled_since: float | None = None

    def add(self, scan: Scan, now: float) -> list[Arrival]:
        """Return the scans that this one clears for tracking: none, itself, or a held one too."""
        arrival = Arrival(scan, now)
        repeated = scan.stamp_ns == self._previous_stamp
        self._previous_stamp = scan.stamp_ns
        stalled = self._stalled_since is not None and now - self._stalled_since > PATIENCE
        if repeated and (stalled or scan.stamp_ns == 0) and self._stuck_stamp != scan.stamp_ns:
            self._stuck_stamp = scan.stamp_ns
            self._warn(
                f"every scan on {scan.source} has the stamp {scan.stamp_ns / 1e9:.3f}; "
                "using the time of arrival instead"
            )
        if scan.stamp_ns == self._stuck_stamp:
            held, self._held = self._held, None
            return [self._accept(self._restamped(each)) for each in (held, arrival) if each]
        self._stuck_stamp = None
        if stalled and self._last and scan.stamp_ns < self._last.scan.stamp_ns:
            self._held = None
            return [self._accept(arrival)]
        return self._settle_held(arrival) + self._judge(arrival)

    def overdue(self, now: float, final: bool) -> list[Arrival]:
        """Return the held scan if no other has come to speak for or against it."""
        held = self._held
        if held is None or not (final or now - held.time > max(PATIENCE, 3 * self._period)):
            return []
        self._held = None
        return [self._accept(held)]

    def _settle_held(self, arrival: Arrival) -> list[Arrival]:
        held, self._held = self._held, None
        if held is None:
            return []
        step = _step(held, arrival)
        if self._last is None:
            return [self._accept(held)]
        jump, from_last = _step(self._last, held), _step(self._last, arrival)
        old_time_goes_on = from_last > -REORDERING if jump < 0 else step < 0
        if step >= 0 and not old_time_goes_on:
            return [self._accept(held)]
        self._refuse(
            "wild stamp",
            f"a scan on {held.scan.source} is stamped {jump:+.3f} s from the one before, "
            "and the next does not follow it",
        )
        return []

    def _judge(self, arrival: Arrival) -> list[Arrival]:
        source = arrival.scan.source
        if self._last is None:
            jumped, step = arrival.scan.stamp_ns == 0, 1.0
        else:
            step = _step(self._last, arrival)
            expected = max(arrival.time - self._last.time, 2 * self._period)
            jumped = not -REORDERING <= step <= expected + JITTER
        if jumped:
            self._held = arrival
            return []
        if step > 0:
            return [self._accept(arrival)]
        if self._stalled_since is None:
            self._stalled_since = arrival.time
        if step == 0:
            self._refuse("repeated stamp", f"a scan on {source} repeats the stamp of the last")
        else:
            self._refuse("out of order", f"a scan on {source} is {-step:.3f} s older than the last")
        return []

    def _accept(self, arrival: Arrival) -> Arrival:
        if self._last is not None:
            step = _step(self._last, arrival)
            if step < 0:
                arrival = replace(arrival, rewound=True)
            else:
                # Capped, so that one long gap does not open the door to wild stamps.
                self._period = min(step, 2 * self._period + JITTER / 5)
        self._last, self._stalled_since = arrival, None
        return arrival

    def _restamped(self, arrival: Arrival) -> Arrival:
        return replace(arrival, scan=replace(arrival.scan, stamp_ns=round(arrival.time * 1e9)))


def _step(earlier: Arrival, later: Arrival) -> float:
    return (later.scan.stamp_ns - earlier.scan.stamp_ns) / 1e9
