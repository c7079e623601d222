"""Keeps the scans of all sensors in one order of time, and notices when that time goes back."""

from collections.abc import Callable
from dataclasses import replace

from trwbp_tracker.intake.stamps import PATIENCE, REORDERING, Arrival
from trwbp_tracker.scan import PosedScan

# Seconds. A scan that is older than another sensor's last by less takes that one's stamp.
SIMULTANEOUS = 0.1


class Order:
    def __init__(
        self, report: Callable[[str, str], None], refuse: Callable[[str, str], None]
    ) -> None:
        self._report, self._refuse = report, refuse
        self._released: dict[str, Arrival] = {}

    def release(self, posed: PosedScan, arrival: Arrival) -> PosedScan | None:
        """The scan, marked as a restart if time went back; None if it comes too late."""
        scan, arrival = posed.scan, replace(arrival, scan=posed.scan)
        own = self._released.get(scan.source)
        newest = max(self._released.values(), key=lambda each: each.scan.stamp_ns, default=arrival)
        behind = (newest.scan.stamp_ns - scan.stamp_ns) / 1e9
        # The first sensor to go back restarts for all, which clears `_released` for the others.
        went_back = own is not None and (
            arrival.rewound or own.scan.stamp_ns - scan.stamp_ns > REORDERING * 1e9
        )
        if not went_back and not posed.restart and behind > SIMULTANEOUS:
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
            posed = replace(posed, restart=True)
        if posed.restart:
            self._released.clear()
        elif behind > 0 and newest.scan.source != scan.source:
            posed = replace(posed, scan=replace(scan, stamp_ns=newest.scan.stamp_ns))
            arrival = replace(arrival, scan=posed.scan)
        self._released[scan.source] = arrival
        return posed
