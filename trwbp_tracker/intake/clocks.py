"""Notices a sensor that stamps by a clock of its own, and measures how far off it is."""

from trwbp_tracker.intake.history import SECOND

# Two clocks that differ by less count as the same; latency explains that much.
AGREEMENT = SECOND
# The offset follows this share of each measurement: enough for drift, too little for jitter.
DRIFT_GAIN = 0.01


class SensorClock:
    """`offset` is what to add to the sensor's stamps, in ns, to get the reference clock's."""

    def __init__(self) -> None:
        self.offset = 0
        self._newest: int | None = None
        self._suspected: int | None = None

    def compare(self, stamp: int, span: tuple[int, int], lead: int) -> bool:
        """Compare a scan that has just arrived with the reference; True if the offset is new.

        span: the times that the reference (TF, or another sensor) covers at this moment.
        lead: how far a stamp may be ahead of it and still be on the same clock.
        """
        oldest, newest = span
        running, self._newest = self._newest not in (None, newest), newest
        measured = newest - stamp
        if abs(measured) < AGREEMENT:
            self.offset, self._suspected = 0, None
        elif running and self.offset and abs(measured - self.offset) < AGREEMENT:
            self.offset += round(DRIFT_GAIN * (measured - self.offset))
            self._suspected = None
        elif not self.offset and oldest - AGREEMENT <= stamp <= newest + lead:
            self._suspected = None
        elif running:
            # A reference that has stopped is no other clock, and one measurement is no proof.
            suspected, self._suspected = self._suspected, measured
            if suspected is not None and abs(measured - suspected) < AGREEMENT:
                self.offset, self._suspected = measured, None
                return True
        return False
