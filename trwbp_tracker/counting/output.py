"""Totals, turns and events as CSV and JSON. Later releases may add columns at the end."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TextIO

from trwbp_tracker.counting.events import Crossing, Event
from trwbp_tracker.counting.intervals import is_date, local_time
from trwbp_tracker.counting.paths import Path
from trwbp_tracker.counting.places import Place
from trwbp_tracker.counting.totals import SPEED_DECIMALS, TIME_DECIMALS, Record
from trwbp_tracker.files.numbers import format_stamp

_CROSSINGS, _SPEEDS = ("direction", "crossings"), ("mean_speed", "speed_85")
_VISITS = ("visits", "entered", "left", "seconds", "mean_seconds", "longest_seconds")
_OCCUPANCY = ("highest_occupancy", "highest_occupancy_all")
LINE_COLUMNS = ("place", "class", *_CROSSINGS, *_SPEEDS)
ZONE_COLUMNS = ("place", "class", *_VISITS, *_OCCUPANCY)
TOTAL_COLUMNS = ("place", "class", *_CROSSINGS, *_VISITS, *_SPEEDS, *_OCCUPANCY)
TURN_COLUMNS = ("from", "to", "class", "turns")
EVENT_COLUMNS = ("stamp", "place", "id", "class", "direction", "seconds", "speed", "table")
INTERVAL_COLUMNS = ("start", "end", "local_time")
# These hold ns in a record, and are written as seconds.
_STAMPS = ("stamp", "start", "end")


def event_record(event: Event, path: Path, table: int) -> Record:
    """table: the number of the table that the path is from, starting at 1."""
    return {
        "stamp": event.stamp_ns,
        "place": event.place,
        "id": path.last_row.track_id,
        "class": path.class_name,
        **(
            {"direction": event.direction}
            if isinstance(event, Crossing)
            else {"seconds": round(event.seconds, TIME_DECIMALS)}
        ),
        "speed": round(event.speed, SPEED_DECIMALS) if math.isfinite(event.speed) else None,
        "table": table,
    }


def as_cells(record: Record) -> dict[str, Any]:
    """With places as their labels, and stamps as text in seconds."""
    cells = {name: each.label if isinstance(each, Place) else each for name, each in record.items()}
    for name in record.keys() & _STAMPS:
        cells[name] = _stamp_text(record[name])
    if "start" in record:
        start = record["start"]
        cells["local_time"] = local_time(start).isoformat() if is_date(start) else None
    return cells


@lru_cache(4)  # The records of one interval follow each other.
def _stamp_text(stamp_ns: int) -> str:
    return format_stamp(round(stamp_ns, TIME_DECIMALS - 9))[: TIME_DECIMALS - 9]


def write_csv(file: TextIO, records: Iterable[Record], columns: Sequence[str]) -> None:
    writer = csv.DictWriter(file, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(as_cells, records))


def as_json(records: Iterable[Record], sections: Sequence[str]) -> dict[str, list[dict[str, Any]]]:
    """sections: those of "lines", "zones" and "turns" that the records can belong to."""
    document: dict[str, list[dict[str, Any]]] = {section: [] for section in sections}
    for record in records:
        document[_section(record)].append(_item(record))
    return document


def write_json(
    file: TextIO, records: Callable[[], Iterable[Record]], sections: Sequence[str]
) -> None:
    """The text of `as_json`, without holding it. `records` is called for each section."""
    for number, section in enumerate(sections):
        file.write(f'{", " if number else "{"}"{section}": [')
        own = (record for record in records() if _section(record) == section)
        file.writelines(", " * bool(n) + json.dumps(_item(each)) for n, each in enumerate(own))
        file.write("]")
    file.write("}\n")


def _section(record: Record) -> str:
    return f"{record['place'].kind}s" if "place" in record else "turns"


def _item(record: Record) -> dict[str, Any]:
    item = as_cells(record)
    item |= {name: float(item[name]) for name in record.keys() & _STAMPS}
    item |= {name: each.name for name, each in record.items() if isinstance(each, Place)}
    return {"name": item.pop("place"), **item} if "place" in record else item
