"""Rows of tracks in, totals out: for a whole table, or scan by scan in the node."""

import math
from collections import Counter
from collections.abc import Iterable

from trwbp_tracker.counting.events import Event, EventFinder, Visit
from trwbp_tracker.counting.paths import DEFAULT_MAX_GAP, Linker, Path, Row
from trwbp_tracker.counting.places import Place
from trwbp_tracker.counting.totals import Totals


class FlowCounter:
    """Counts one run of the tracker into `totals`, which several runs may share.

    A path enters `totals` when it is closed, since only then is its class known.
    """

    def __init__(self, totals: Totals, max_gap: float = DEFAULT_MAX_GAP) -> None:
        self.totals, self.linker = totals, Linker(max_gap)
        self._finder = EventFinder(totals.places)

    def add(self, rows: Iterable[Row]) -> None:
        """rows: in order of time, and none older than those before."""
        self._finder.add(self.linker.link(rows))

    def close(self, now_ns: float = math.inf) -> list[tuple[Path, list[Event]]]:
        """Count the paths that have ended by `now_ns`, and hand them out with their events."""
        closed = [(path, self._events(path)) for path in self.linker.close(now_ns)]
        for path, events in closed:
            self.totals.add(path.class_name, events)
            self._finder.forget(path)
        self.totals.occupancy.settle(min([now_ns, *map(self._earliest, self.linker.open_paths)]))
        return closed

    def totals_so_far(self) -> Totals:
        """The totals as they would be if every open path ended now."""
        totals = self.totals.copy()
        for path in self.linker.open_paths:
            totals.add(path.class_name, self._events(path))
        totals.occupancy.settle()
        return totals

    def open_events(self) -> list[tuple[Path, list[Event]]]:
        """Each open path, with its events as they would be if it ended now."""
        return [(path, self._events(path)) for path in self.linker.open_paths]

    def occupants(self, now_ns: int) -> Counter[tuple[Place, str]]:
        """By zone and class, the tracks listed at `now_ns` that were last seen inside it."""
        return Counter(
            (event.place, path.class_name)
            for path in self.linker.open_paths
            if path.last_row.stamp_ns == now_ns
            for event in self._events(path)
            if isinstance(event, Visit) and not event.left
        )

    def _events(self, path: Path) -> list[Event]:
        return self._finder.events(path, self.linker.end_of(path))

    def _earliest(self, path: Path) -> int:
        """The stamp before which this path can have no stay in a zone."""
        visits = [each.stamp_ns for each in self._events(path) if isinstance(each, Visit)]
        return min([(path.last_seen or path.last_row).stamp_ns, *visits])
