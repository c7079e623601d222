"""Counts scan by scan, and keeps a journal of it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from weakref import WeakKeyDictionary

from trwbp_tracker.counting.events import Event
from trwbp_tracker.counting.intervals import is_date
from trwbp_tracker.counting.journal import Journal
from trwbp_tracker.counting.journal_files import Cells
from trwbp_tracker.counting.journal_rows import day_of, event_row, midnight_ns
from trwbp_tracker.counting.live import LiveCount
from trwbp_tracker.counting.outages import Outages
from trwbp_tracker.counting.paths import Path
from trwbp_tracker.counting.places import Place
from trwbp_tracker.result import Result


class Recorder:
    """count: holds the present day's totals, those of earlier runs included.

    Stamps that are no dates, such as those since a boot, are shifted to the computer's time.
    """

    def __init__(self, journal: Journal, places: Sequence[Place], sources: Sequence[str]) -> None:
        self._journal, self._sources = journal, sources
        self._state = replace(journal.resumed, run=journal.resumed.run + 1)
        self._finished: list[Cells] = []
        self.count = LiveCount(places, lambda *path: self._finished.extend(self._rows(*path)))
        self._outages: Outages | None = None
        self._numbers: WeakKeyDictionary[Path, int] = WeakKeyDictionary()
        self._next_number = count(1)
        self._offset_ns = self._day_ends_ns = 0

    def add(self, result: Result, restart: bool) -> None:
        state = self._state
        if restart or self._outages is None or is_date(result.stamp_ns):
            self._offset_ns = 0 if is_date(result.stamp_ns) else time.time_ns() - result.stamp_ns
        stamp_ns = result.stamp_ns + self._offset_ns
        self.count.add(stamp_ns, result.tracks, restart)
        if self._outages is None:
            self._outages = Outages(self._sources, stamp_ns, state.latest_ns)
            day, first_ns = day_of(stamp_ns), min(state.first_ns or stamp_ns, stamp_ns)
            since_ns = max(
                midnight_ns(day), first_ns, state.reset_ns * (state.reset_ns <= stamp_ns)
            )
            self.count.reset(since_ns, self._journal.paths_of(day))
            self._day_ends_ns = midnight_ns(day, 1)
        elif stamp_ns >= self._day_ends_ns:
            self.count.reset(midnight_ns(day_of(stamp_ns)))
            self._day_ends_ns = midnight_ns(day_of(stamp_ns), 1)
        self._outages.add(result.source, stamp_ns, result.faults)
        state.first_ns = min(state.first_ns or stamp_ns, stamp_ns)
        state.latest_ns = max(state.latest_ns, stamp_ns)

    def reset(self) -> None:
        """The count starts again from zero, also for later runs. The files keep everything."""
        self.count.reset()
        self._state.reset_ns = self.count.latest_ns or time.time_ns()

    def entry(self, is_last: bool = False) -> Callable[[], None]:
        """What writes the news to the journal. It may run on another thread, one at a time."""
        if self._outages is None:
            return lambda: None
        events = [row for path in self.count.open_paths() for row in self._rows(*path)]
        finished = {"events": self._finished, "health": self._outages.finished}
        unfinished = {"events": events, "health": self._outages.unfinished()}
        self._finished, self._outages.finished = [], []
        if is_last:
            finished, unfinished = {k: finished[k] + unfinished[k] for k in finished}, {}
        state = replace(self._state, unfinished=unfinished)
        return partial(self._journal.write, finished, state, is_last)

    def _rows(self, path: Path, events: list[Event]) -> list[Cells]:
        if events and path not in self._numbers:
            self._numbers[path] = next(self._next_number)
        return [event_row(each, path, self._state.run, self._numbers[path]) for each in events]
