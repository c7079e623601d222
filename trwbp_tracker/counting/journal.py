"""A folder of daily files, in which a node's counts outlast it.

The files of events and of health only grow. A day's totals are worked out from its events, and
written anew, since a path that ends late adds to intervals that are long over. `state.json` holds
what has begun and not ended, so that the next run can add it if this one is killed.
"""

import fcntl
import json
import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.counting import output
from trwbp_tracker.counting.events import Event
from trwbp_tracker.counting.intervals import Intervals, intervals_over
from trwbp_tracker.counting.journal_files import (
    Cells,
    append_rows,
    csv_text,
    read_rows,
    replace_text,
)
from trwbp_tracker.counting.journal_rows import (
    EVENT_COLUMNS,
    HEALTH_COLUMNS,
    day_of,
    midnight_ns,
    moments_of,
    ns_of,
    paths_in,
)
from trwbp_tracker.counting.places import Place
from trwbp_tracker.counting.totals import Totals
from trwbp_tracker.errors import InputError

# Rows of each kind that wait in memory for a full disk: about 70 MB, and two days of a busy site.
MOST_WAITING = 100_000

_COLUMNS = {"events": EVENT_COLUMNS, "health": HEALTH_COLUMNS}
# The columns by which a row of `state.json` is known in a daily file.
_KEYS = {"events": ("table", "path"), "health": ("start", "cause", "sensors")}

_log = logging.getLogger(__name__)


@dataclass
class State:
    """run: counts the node's starts.

    first_ns, latest_ns: of the journal's first and latest scan; 0 before there is one.
    reset_ns: when the user last reset the counts.
    unfinished: the rows of "events" and of "health" as they would be if everything ended now.
    """

    run: int = 0
    first_ns: int = 0
    latest_ns: int = 0
    reset_ns: int = 0
    unfinished: dict[str, list[Cells]] = field(default_factory=dict)


class Journal:
    """resumed: the state in which the last run left it.  fault: None while all is written."""

    def __init__(self, folder: Path, places: Sequence[Place], interval: float) -> None:
        self._folder, self._places, self._interval = folder, places, interval
        self._waiting: dict[str, list[Cells]] = {kind: [] for kind in _COLUMNS}
        self._stale_days: set[date] = set()
        self._totals_due_ns = self._lost = 0
        self.fault: Fault | None = None
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = (folder / ".lock").open("a")
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self.resumed = self._resume()
            except BaseException:
                self._lock.close()
                raise
        except BlockingIOError as error:
            raise InputError(f"counting.journal: another node is writing to {folder}") from error
        except OSError as error:
            raise InputError(f"counting.journal: cannot use {folder}: {error.strerror}") from error

    def close(self) -> None:
        self._lock.close()

    def paths_of(self, day: date, more: Sequence[Cells] = ()) -> Iterator[tuple[str, list[Event]]]:
        """The class and the events of each path of that day, and of the visits that reach it."""
        rows = [row for row in self._rows("events", day - timedelta(1)) if row.get("seconds")]
        unreadable: list[Cells] = []
        rows += [*self._rows("events", day), *self._waiting["events"], *more]
        yield from paths_in(rows, self._places, unreadable)
        if unreadable:
            path = self._path("events", day)
            _log.warning(f"the totals leave out {len(unreadable):,} spoiled rows of {path}")

    def write(self, finished: dict[str, list[Cells]], state: State, is_last: bool = False) -> None:
        """What a full disk does not take is kept for the next call."""
        for kind, rows in finished.items():
            waiting = self._waiting[kind]
            waiting += rows
            self._lost += max(len(waiting) - MOST_WAITING, 0)
            del waiting[MOST_WAITING:]
        try:
            for kind in _COLUMNS:
                self._append(kind)
            replace_text(self._folder / "state.json", json.dumps(asdict(state)))
            if is_last or state.latest_ns >= self._totals_due_ns:
                self._write_totals(state)
            self.fault = None
        except OSError as error:
            text = f"cannot write the journal in {self._folder}: {error.strerror}; "
            text += f"{len(self._waiting['events']):,} events wait in memory"
            self.fault = Fault(
                Cause.JOURNAL, text + f", and {self._lost:,} are lost" * bool(self._lost)
            )

    def _resume(self) -> State:
        path, state = self._folder / "state.json", State()
        try:
            stored = State(**json.loads(path.read_bytes()))
            for kind, rows in stored.unfinished.items():
                self._waiting[kind] = self._unwritten(kind, rows)
            self._stale_days = {day_of(stored.latest_ns)}
            stamps = int(stored.first_ns), int(stored.latest_ns), int(stored.reset_ns)
            state = State(int(stored.run), *stamps)
        except FileNotFoundError:
            pass
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError):
            _log.warning(f"{path} is damaged, so paths that had not ended when it was are lost")
        # A full disk may have taken a run's events and not its number.
        for newest in sorted(self._folder.glob("events-????-??-??.csv"))[-1:]:
            for row in read_rows(newest, EVENT_COLUMNS):
                state.run = max(
                    state.run, int(row["table"]) if str(row["table"]).isdecimal() else 0
                )
        return state

    def _unwritten(self, kind: str, rows: list[Cells]) -> list[Cells]:
        """The node may have been killed after adding a row and before storing its state."""

        def key(row: Cells) -> tuple[str, ...]:
            return tuple(str(row[column]) for column in _KEYS[kind])

        days = {_day_of_row(row) for row in rows}
        written = {(day, key(row)) for day in days for row in self._rows(kind, day)}
        return [row for row in rows if (_day_of_row(row), key(row)) not in written]

    def _append(self, kind: str) -> None:
        waiting = self._waiting[kind]
        waiting.sort(key=_day_of_row)
        for day, rows in [(day, list(rows)) for day, rows in groupby(waiting, _day_of_row)]:
            append_rows(self._path(kind, day), rows, _COLUMNS[kind])
            del waiting[: len(rows)]
            if kind == "events":
                self._stale_days |= {day, *(day_of(moments_of(row)[-1]) for row in rows)}

    def _write_totals(self, state: State) -> None:
        today, length = day_of(state.latest_ns), round(self._interval * 1e9)
        self._stale_days.add(today)
        for day in sorted(self._stale_days):
            first_ns = max(midnight_ns(day), state.first_ns)
            last_ns = min(midnight_ns(day, 1) - 1, state.latest_ns)
            if first_ns <= last_ns:
                rows = self._totals(day, first_ns, last_ns, state.unfinished.get("events", []))
                text = csv_text(rows, (*output.INTERVAL_COLUMNS, *output.TOTAL_COLUMNS), True)
                replace_text(self._path("totals", day), text)
        self._stale_days = {today}
        self._totals_due_ns = (
            state.latest_ns + length - (state.latest_ns - midnight_ns(today)) % length
        )

    def _totals(self, day: date, first_ns: int, last_ns: int, more: list[Cells]) -> Iterator[Cells]:
        own = intervals_over([(midnight_ns(day), midnight_ns(day, 1) - 1)], self._interval)
        # One more interval on each side takes what lies outside the day.
        edges = [0, *own.starts, own.ends[-1], 2**63 - 1]
        totals = Totals(self._places, Intervals(edges[:-1], edges[1:]))
        for class_name, events in self.paths_of(day, more):
            totals.add(class_name, events)
        totals.occupancy.settle()
        stops = [
            row for row in self._rows("health", day) if row["cause"] == Cause.NOT_RUNNING.value
        ]
        gaps = [_span_of(row) for row in stops]
        for record in totals.each_record():
            start, end = record["start"], record["end"]
            # A zero would say that nobody came.
            is_unwatched = any(since <= start and end <= until for since, until in gaps)
            if first_ns < end and start <= last_ns and not is_unwatched:
                yield output.as_cells(record)

    def _rows(self, kind: str, day: date) -> Iterator[Cells]:
        return read_rows(self._path(kind, day), _COLUMNS[kind])

    def _path(self, kind: str, day: date) -> Path:
        return self._folder / f"{kind}-{day}.csv"


def _day_of_row(row: Cells) -> date:
    return day_of(moments_of(row)[0] if "moments" in row else ns_of(row["start"]))


def _span_of(row: Cells) -> tuple[int, int]:
    try:
        return ns_of(row["start"]), ns_of(row["end"])
    except (ValueError, ArithmeticError, TypeError):
        return 0, 0
