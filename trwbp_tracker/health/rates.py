"""Notice, from the stamps, sensors that are too slow or have fallen silent."""

from collections import deque

from trwbp_tracker.common.faults import Cause, Fault

# Scans a second below which a walker moves by their own width from one scan to the next.
SLOWEST = 3.0
# The rate is the median of so many intervals, so that a gap is not taken for it.
INTERVALS = 5
# Seconds without a scan from which a sensor is silent.
SILENCE = 2.5


class Rate:
    """Of one sensor."""

    def __init__(self, source: str, stamp_ns: int) -> None:
        self._source, self._latest_ns = source, stamp_ns
        self._intervals: deque[float] = deque(maxlen=INTERVALS)

    def add(self, stamp_ns: int) -> None:
        if stamp_ns > self._latest_ns:
            self._intervals.append((stamp_ns - self._latest_ns) / 1e9)
            self._latest_ns = stamp_ns

    def silence(self, now_ns: int) -> Fault | None:
        seconds = (now_ns - self._latest_ns) / 1e9
        if seconds <= SILENCE:
            return None
        return Fault(
            Cause.SILENT, f"no scans on {self._source} for {seconds:.0f} s", (self._source,)
        )

    def slowness(self) -> Fault | None:
        if len(self._intervals) < INTERVALS:
            return None
        rate = 1 / sorted(self._intervals)[INTERVALS // 2]
        if rate >= SLOWEST:
            return None
        text = (
            f"only {rate:.1f} scans a second are tracked on {self._source}, and below {SLOWEST:g} "
            "objects are found late and lose their ids"
        )
        return Fault(Cause.SLOW, text, (self._source,))
