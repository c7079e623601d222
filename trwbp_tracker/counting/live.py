"""Count scan by scan, for as long as a node runs."""

import math
from collections.abc import Callable, Iterable, Sequence

from trwbp_tracker.counting.counter import FlowCounter
from trwbp_tracker.counting.events import Event
from trwbp_tracker.counting.paths import Path, rows_of
from trwbp_tracker.counting.places import Place
from trwbp_tracker.counting.totals import Record, Totals, clipped
from trwbp_tracker.tracks import Tracks


class _TotalsSince(Totals):
    """Leaves out what happened before `since_ns`, on the paths that were open then."""

    def __init__(self, places: Sequence[Place], since_ns: int) -> None:
        super().__init__(places)
        self.since_ns = since_ns

    def add(self, class_name: str, events: Sequence[Event]) -> None:
        super().add(class_name, clipped(events, self.since_ns, 2**63 - 1))


class LiveCount:
    """first_ns, latest_ns: the stamps from and up to which it has counted; None before a scan.

    on_end: is given each path, with its events, when it has ended.
    """

    def __init__(
        self,
        places: Sequence[Place],
        on_end: Callable[[Path, list[Event]], None] | None = None,
    ) -> None:
        self.first_ns: int | None = None
        self.latest_ns: int | None = None
        self._counter, self._on_end = FlowCounter(Totals(places)), on_end

    def add(self, stamp_ns: int, tracks: Tracks, restart: bool = False) -> None:
        """restart: the stamps start again, as when a bag loops. The totals go on."""
        if self.first_ns is None:
            self.first_ns = stamp_ns
        if restart or self.latest_ns is None:
            self._close(math.inf)
            self.latest_ns = stamp_ns
            if isinstance(totals := self._counter.totals, _TotalsSince):
                totals.since_ns = min(totals.since_ns, stamp_ns)
        # As in the tracker, a second sensor's slightly older scan counts as simultaneous.
        self.latest_ns = max(stamp_ns, self.latest_ns)
        self._counter.add(rows_of(self.latest_ns, tracks))

    def reset(
        self, since_ns: int | None = None, earlier: Iterable[tuple[str, list[Event]]] = ()
    ) -> None:
        """Count only from `since_ns`, or else from the latest scan. Open paths go on.

        earlier: the class and the events of paths from before this run, which count too.
        """
        self._close(self.latest_ns or 0)
        self.first_ns = self.latest_ns if since_ns is None else since_ns
        self._counter.totals = totals = _TotalsSince(
            self._counter.totals.places, self.first_ns or 0
        )
        for class_name, events in earlier:
            totals.add(class_name, events)

    def open_paths(self) -> list[tuple[Path, list[Event]]]:
        """Those that have not ended, with their events as if they did now."""
        self._close(self.latest_ns or 0)
        return self._counter.open_events()

    def records(self) -> list[Record]:
        """The totals and the turns so far. A zone's record also has its present `occupancy`.

        This also lets go of the paths that have ended, so call it now and then.
        """
        now_ns = self.latest_ns or 0
        self._close(now_ns)
        totals, occupants = self._counter.totals_so_far(), self._counter.occupants(now_ns)
        records = totals.records()
        for record in records:
            if record["place"].kind == "zone":
                record["occupancy"] = occupants[record["place"], record["class"]]
        return records + totals.turn_records()

    def _close(self, now_ns: float) -> None:
        for path, events in self._counter.close(now_ns):
            if self._on_end:
                self._on_end(path, events)
