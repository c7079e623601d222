"""The rows of a journal, and the local days that they belong to."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from trwbp_tracker.common.faults import Fault
from trwbp_tracker.counting import output
from trwbp_tracker.counting.events import Crossing, Event, Visit
from trwbp_tracker.counting.intervals import local_time
from trwbp_tracker.counting.journal_files import Cells
from trwbp_tracker.counting.paths import Path
from trwbp_tracker.counting.places import Place
from trwbp_tracker.files.numbers import format_stamp

# After the columns of `trwbp count --events` come those that the totals are rebuilt from.
EVENT_COLUMNS = (*output.EVENT_COLUMNS, "path", "entered", "left", "moments")
HEALTH_COLUMNS = ("start", "end", "cause", "sensors", "finding")


def day_of(stamp_ns: int) -> date:
    return local_time(stamp_ns // 10**9 * 10**9).date()


def midnight_ns(day: date, days_later: int = 0) -> int:
    """The start of a local day."""
    return round(datetime.combine(day + timedelta(days_later), time()).timestamp()) * 10**9


def ns_of(seconds: str) -> int:
    return int(Decimal(seconds).scaleb(9))


def moments_of(row: Cells) -> list[int]:
    """In ns: that of a crossing, or the start and the end of each stay of a visit."""
    return [ns_of(each) for each in row["moments"].split()]


def event_row(event: Event, path: Path, run: int, number: int) -> Cells:
    """number: tells the path from the others of the run, since one id may have several."""
    row = output.as_cells(output.event_record(event, path, run)) | {"path": number}
    moments = [event.stamp_ns]
    if isinstance(event, Visit):
        moments = [moment for stay in event.stays for moment in stay]
        row |= {"entered": int(event.entered), "left": int(event.left)}
    return row | {"moments": " ".join(map(format_stamp, moments))}


def health_row(fault: Fault, start_ns: int, end_ns: int) -> Cells:
    cells = format_stamp(start_ns), format_stamp(end_ns), fault.cause.value, " ".join(fault.sensors)
    return dict(zip(HEALTH_COLUMNS, (*cells, fault.finding), strict=True))


def paths_in(
    rows: Iterable[Cells], places: Sequence[Place], unreadable: list[Cells]
) -> Iterator[tuple[str, list[Event]]]:
    """Each path's class and its events at these places. Spoiled rows go to `unreadable`."""
    by_label = {place.label: place for place in places}
    paths: dict[tuple[str, ...], list[Event]] = defaultdict(list)
    for row in rows:
        try:
            if place := by_label.get(row["place"]):
                event = _event(row, place)
                paths[row["class"], str(row["table"]), str(row["path"])].append(event)
        except (ValueError, ArithmeticError, AttributeError, TypeError):
            unreadable.append(row)
    for (class_name, *_), events in paths.items():
        yield class_name, sorted(events, key=lambda event: event.stamp_ns)


def _event(row: Cells, place: Place) -> Event:
    moments, speed = (
        moments_of(row),
        math.nan if row["speed"] in ("", None) else float(row["speed"]),
    )
    if not moments or moments != sorted(moments):
        raise ValueError(moments)
    if place.kind == "line":
        return Crossing(place, moments[0], speed, row["direction"])
    stays = tuple(zip(moments[::2], moments[1::2], strict=True))
    return Visit(place, speed, stays, bool(int(row["entered"])), bool(int(row["left"])))
