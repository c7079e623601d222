"""What is added to each sensor's stamps as they come in: the user's offsets, and learned ones."""

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from trwbp_tracker.common.faults import Fault
from trwbp_tracker.intake.transforms import frame_name
from trwbp_tracker.parameters.input import parse_clock_offsets
from trwbp_tracker.scan import Scan

# The least delay of so many scans is the one without queueing.
RECENT = 20
# Seconds within which the movers and the times of arrival must agree on a lag.
AGREEING = 0.1


class Offsets:
    """learned: s by source."""

    def __init__(self, items: tuple[str, ...], warn: Callable[[str], None]) -> None:
        self._given, self._warn = parse_clock_offsets(items), warn
        self.learned: dict[str, float] = {}
        self._delays: dict[str, deque[float]] = defaultdict(partial(deque, maxlen=RECENT))

    def applied(self, scan: Scan, now: float) -> Scan:
        """now: s, its time of arrival. A stamp of zero means that there is none, and stays."""
        names = [name for name in self._given if f"/{scan.source}".endswith(f"/{name}")]
        offset = self._given.get(max(names, key=len, default=frame_name(scan.frame)), 0.0)
        if (offset := offset + self.learned.get(scan.source, 0.0)) and scan.stamp_ns:
            scan = replace(scan, stamp_ns=scan.stamp_ns + round(offset * 1e9))
        self._delays[scan.source].append(now - scan.stamp_ns / 1e9)
        return scan

    def learn(self, fault: Fault) -> None:
        """Put a clock right that the movers show to lag, if its scans seem as much later too.

        Either sign alone may mislead: scans may just travel slowly, and movers are hard to match.
        """
        ahead, behind = fault.sensors[:: 1 if fault.lag > 0 else -1]
        lag = min(self._delays[behind]) - min(self._delays[ahead])
        if lag > AGREEING and abs(lag - abs(fault.lag)) < AGREEING:
            self.learned[behind] = self.learned.get(behind, 0.0) + lag
            self._delays[behind] = deque([min(self._delays[ahead])], RECENT)
            self._warn(
                f"the clock of {behind} is {lag:.3f} s behind that of {ahead}, which is made up "
                f"for from now on; to have that from the start, add '{behind} "
                f"{self.learned[behind]:.3f}' to input.clock_offsets"
            )
