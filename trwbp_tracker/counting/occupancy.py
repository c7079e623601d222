"""The most objects that were in a zone at once."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from trwbp_tracker.counting.intervals import Intervals


class Occupancy:
    """Stays are added under a key, such as a zone and a class, in any order of time."""

    def __init__(self, intervals: Intervals) -> None:
        self._intervals = intervals
        self._stays: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
        self._highest: dict[tuple[int, Hashable], int] = {}

    def add(self, key: Hashable, stays: Iterable[tuple[int, int]]) -> None:
        self._stays[key] += stays

    def highest(self, interval: int, key: Hashable) -> int:
        """As of the last `settle`."""
        return self._highest.get((interval, key), 0)

    def settle(self, before_ns: float = np.inf) -> None:
        """Note the peaks, and forget the stays that ended before any that is still to come."""
        starts = np.array(self._intervals.starts, np.int64)
        for key, stays in self._stays.items():
            if not stays:
                continue
            entries, exits = np.sort(np.array(stays, np.int64), axis=0).T
            # The count is highest just as someone comes in, or as an interval starts.
            moments = np.append(entries, starts)
            counts = entries.searchsorted(moments, "right") - exits.searchsorted(moments, "left")
            peaks = np.zeros(len(starts), np.int64)
            np.maximum.at(peaks, starts.searchsorted(moments, "right") - 1, counts)
            for interval in np.flatnonzero(peaks).tolist():
                peak = max(int(peaks[interval]), self.highest(interval, key))
                self._highest[interval, key] = peak
            stays[:] = [stay for stay in stays if stay[1] >= before_ns]

    def copy(self) -> "Occupancy":
        other = Occupancy(self._intervals)
        other._highest = self._highest.copy()
        for key, stays in self._stays.items():
            other.add(key, stays)
        return other
