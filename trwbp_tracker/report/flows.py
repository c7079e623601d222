"""Files of events and of health, read as counts over time."""

import logging
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.common.text import is_name
from trwbp_tracker.counting.intervals import Intervals, intervals_over
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.table import read_table

EVENT_COLUMNS, HEALTH_COLUMNS = ("stamp", "place", "class"), ("start", "end", "cause")
# Seconds. The shortest of these that gives no more than _USUAL_BARS intervals is the default.
_ROUND_LENGTHS = (1, 5, 15, 60, 300, 900, 3600, 6 * 3600, 86_400, 7 * 86_400)
_USUAL_BARS, _MOST_BARS = 100, 5_000
# Seconds. Later than any stamp.
_LATEST = 2**32

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Series:
    """The events of one place, direction and class.

    direction: empty at a zone.  counts: (I,) in each interval.
    values: (N,) m/s of each crossing, or s of each visit, where known.
    """

    direction: str
    class_name: str
    counts: Integers
    values: Floats


@dataclass(frozen=True)
class Outage:
    """A time in which the counts may be too low. start, end: s."""

    start: float
    end: float
    cause: str
    finding: str

    @property
    def remedy(self) -> str:
        """Empty for a cause that a later release has added."""
        is_known = self.cause in {cause.value for cause in Cause}
        return Fault(Cause(self.cause), self.finding).remedy if is_known else ""


@dataclass(frozen=True)
class Flows:
    """places: by their label, such as `line door`."""

    intervals: Intervals
    places: dict[str, list[Series]]
    outages: list[Outage]


def read_flows(events: Sequence[Path], health: Sequence[Path], every: float | None) -> Flows:
    """every: s in an interval; None to choose."""
    tables, outages = list(map(_read_events, events)), [o for p in health for o in _outages(p)]
    table = {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}
    ends = [round(1e9 * each) for outage in outages for each in (outage.start, outage.end)]
    stamps = np.append(table["stamp_ns"], ends).astype(np.int64)
    if not len(stamps):
        raise InputError(f"{events[0]} holds no events")
    first, last = int(stamps.min()), int(stamps.max())
    seconds = (last - first) / 1e9
    every = every or next((n for n in _ROUND_LENGTHS if seconds <= _USUAL_BARS * n), seconds / 100)
    if seconds > _MOST_BARS * every:
        raise InputError(f"--every {every:g} would draw over {_MOST_BARS:,} bars")
    intervals = intervals_over([(first, last)], every)
    slots = np.searchsorted(intervals.starts, table["stamp_ns"], "right") - 1
    members: dict[tuple[str, ...], list[int]] = {}
    keys = (table[name].tolist() for name in ("place", "direction", "class"))
    for row, key in enumerate(zip(*keys, strict=True)):
        members.setdefault(key, []).append(row)
    places: dict[str, list[Series]] = {}
    for (place, direction, class_name), rows in sorted(members.items()):
        counts = np.bincount(slots[rows], minlength=len(intervals.starts))
        values = table["speed" if direction else "seconds"][rows]
        series = Series(direction, class_name, counts, values[np.isfinite(values)])
        places.setdefault(place, []).append(series)
    return Flows(intervals, places, sorted(outages, key=lambda outage: outage.start))


def _read_events(path: Path) -> dict[str, NDArray]:
    numbers, text = ("seconds", "speed"), ("place", "class", "direction")
    required = (*EVENT_COLUMNS, "direction", "seconds")
    table = read_table(path, required, ("speed",), may_be_empty=numbers, text=text)
    table.setdefault("speed", np.nan * table["stamp"])  # The first files of events had none.
    table |= {column: _names(path, table[column], table["line"]) for column in text}
    table["class"] = np.char.lower(table["class"])
    is_whole = (table["place"] != "") & ((table["direction"] != "") | ~np.isnan(table["seconds"]))
    if not is_whole[:-1].all():
        line = table["line"][is_whole.argmin()]
        raise InputError(f"{path}, line {line}: an event needs a place, and a direction or seconds")
    if not is_whole.all():
        _log.warning(f"{path}, line {table['line'][-1]}: the last row is cut off, and is left out")
    return {name: column[is_whole] for name, column in table.items()}


def _names(path: Path, cells: NDArray, lines: Integers) -> NDArray:
    """With one spelling for each name."""
    distinct, firsts, rows = np.unique(cells, return_index=True, return_inverse=True)
    for cell, line in zip(distinct.tolist(), lines[firsts], strict=True):
        if cell and ("\ufffd" in cell or not is_name(cell)):
            raise InputError(f"{path}, line {line}: {cell!r} is no name in UTF-8")
    names = [unicodedata.normalize("NFC", cell).replace("\xa0", " ") for cell in distinct.tolist()]
    return np.array(names, str)[rows]


def _outages(path: Path) -> list[Outage]:
    table = read_table(
        path, (*HEALTH_COLUMNS, "finding"), may_be_empty=("end",), text=("cause", "finding")
    )
    starts, ends = table["start"], np.fmax(table["end"], table["start"])
    if (is_wild := np.maximum(abs(starts), abs(ends)) >= _LATEST).any():
        raise InputError(f"{path}, line {table['line'][is_wild.argmax()]}: this is no stamp in s")
    columns = starts, ends, table["cause"], table["finding"]
    return [Outage(*row) for row in zip(*(each.tolist() for each in columns), strict=True)]
