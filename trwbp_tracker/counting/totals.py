"""Events added up by place, class and direction, and written as CSV or JSON."""

import csv
import json
from collections.abc import Sequence
from typing import Any, TextIO

from trwbp_tracker.counting.events import Event
from trwbp_tracker.counting.places import Place
from trwbp_tracker.files.numbers import format_stamp

# Its `place` is a Place; the other values are text, numbers or None.
Row = dict[str, Any]

LINE_COLUMNS = ("place", "class", "direction", "crossings")
ZONE_COLUMNS = (
    *("place", "class", "visits", "entered", "left"),
    *("seconds", "mean_seconds", "longest_seconds"),
)
TOTAL_COLUMNS = (*LINE_COLUMNS, *ZONE_COLUMNS[2:])
EVENT_COLUMNS = ("stamp", "place", "id", "class", "direction", "seconds")
_DECIMALS = 3


def totals_at(place: Place, events: Sequence[Event], classes: Sequence[str]) -> list[Row]:
    """Rows for every class and direction, so that a count of nothing shows as 0."""
    rows = []
    for name in classes:
        own = [event for event in events if event.class_name == name]
        figures = _crossings(place, own) if place.kind == "line" else [_visits(own)]
        rows += [{"place": place, "class": name, **each} for each in figures]
    return rows


def _crossings(place: Place, events: Sequence[Event]) -> list[Row]:
    return [
        {"direction": way, "crossings": sum(event.direction == way for event in events)}
        for way in dict.fromkeys(place.directions)
    ]


def _visits(events: Sequence[Event]) -> Row:
    seconds = [event.seconds for event in events]
    return {
        "visits": len(events),
        "entered": sum(event.entered for event in events),
        "left": sum(event.left for event in events),
        "seconds": round(float(sum(seconds)), _DECIMALS),
        "mean_seconds": round(sum(seconds) / len(seconds), _DECIMALS) if seconds else None,
        "longest_seconds": round(max(seconds), _DECIMALS) if seconds else None,
    }


def event_rows(events: Sequence[Event]) -> list[Row]:
    return [
        {
            "stamp": format_stamp(round(event.stamp_ns, _DECIMALS - 9))[: _DECIMALS - 9],
            "place": event.place,
            "id": event.track_id,
            "class": event.class_name,
            **(
                {"direction": event.direction}
                if event.place.kind == "line"
                else {"seconds": round(event.seconds, _DECIMALS)}
            ),
        }
        for event in sorted(events, key=lambda event: event.stamp_ns)
    ]


def write_csv(file: TextIO, rows: Sequence[Row], columns: Sequence[str]) -> None:
    writer = csv.DictWriter(file, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows({**row, "place": row["place"].label} for row in rows)


def write_json(file: TextIO, rows: Sequence[Row]) -> None:
    sections: dict[str, list[Row]] = {"lines": [], "zones": []}
    for row in rows:
        figures = dict(row)
        place = figures.pop("place")
        if "stamp" in figures:
            figures["stamp"] = float(figures["stamp"])
        sections[f"{place.kind}s"].append({"name": place.name, **figures})
    print(json.dumps(sections), file=file)
