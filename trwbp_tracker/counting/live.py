"""Count scan by scan, for as long as a node runs."""

from collections.abc import Sequence

from trwbp_tracker.counting.counter import FlowCounter
from trwbp_tracker.counting.paths import rows_of
from trwbp_tracker.counting.places import Place
from trwbp_tracker.counting.totals import Record, Totals
from trwbp_tracker.tracks import Tracks


class LiveCount:
    """first_ns, latest_ns: the stamps of the first and the latest scan; None before the first."""

    def __init__(self, places: Sequence[Place]) -> None:
        self.first_ns: int | None = None
        self.latest_ns: int | None = None
        self._counter = FlowCounter(Totals(places))

    def add(self, stamp_ns: int, tracks: Tracks, restart: bool = False) -> None:
        """restart: the stamps start again, as when a bag loops. The totals go on."""
        if self.first_ns is None:
            self.first_ns = stamp_ns
        if restart or self.latest_ns is None:
            self._counter.close()
            self.latest_ns = stamp_ns
        # As in the tracker, a second sensor's slightly older scan counts as simultaneous.
        self.latest_ns = max(stamp_ns, self.latest_ns)
        self._counter.add(rows_of(self.latest_ns, tracks))

    def reset(self) -> None:
        """Start again from zero, at the latest scan."""
        self.first_ns = self.latest_ns
        self._counter = FlowCounter(Totals(self._counter.totals.places))

    def records(self) -> list[Record]:
        """The totals and the turns so far. A zone's record also has its present `occupancy`.

        This also lets go of the paths that have ended, so call it now and then.
        """
        now_ns = self.latest_ns or 0
        self._counter.close(now_ns)
        totals, occupants = self._counter.totals_so_far(), self._counter.occupants(now_ns)
        records = totals.records()
        for record in records:
            if record["place"].kind == "zone":
                record["occupancy"] = occupants[record["place"], record["class"]]
        return records + totals.turn_records()
