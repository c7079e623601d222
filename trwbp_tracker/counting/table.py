"""Read a tracks CSV as rows in order of time."""

import logging
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Complexes, Integers
from trwbp_tracker.common.limits import MAX_COORDINATE
from trwbp_tracker.common.text import is_name
from trwbp_tracker.counting.paths import Row
from trwbp_tracker.counting.rounding import unrounded_stamps
from trwbp_tracker.errors import InputError
from trwbp_tracker.files import read_table
from trwbp_tracker.files.numbers import plain_number
from trwbp_tracker.files.spreadsheet import FORMULA_STARTS

_OPTIONAL_NUMBERS = ("vx", "vy", "semi_major", "age", "seen")
# How a spreadsheet's error values and formulas begin, and text in quotes that are not CSV's.
_NO_NAME_STARTS = ("#", *FORMULA_STARTS, *"'\"\u2018\u201c")
# Spaces without width, which come with pasted text and would make two names of one.
_INVISIBLE = dict.fromkeys((0xFEFF, 0x200B))
# Rows are Python objects only this many at a time, which bounds their memory.
_BATCH = 50_000

Columns = dict[str, NDArray]

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class TrackTable:
    """columns: an (R,) array for each field of `Row`, in order of time.

    further: the numbers that were asked for besides, NaN where the file lacks them.
    """

    columns: tuple[NDArray, ...]
    further: Columns

    @property
    def stamps_ns(self) -> Integers:
        return self.columns[Row._fields.index("stamp_ns")]

    @property
    def positions(self) -> Complexes:
        return self.columns[Row._fields.index("position")]

    def batches(self) -> Iterator[Iterator[Row]]:
        for start in range(0, len(self.stamps_ns), _BATCH):
            yield map(Row, *(column[start : start + _BATCH].tolist() for column in self.columns))


def read_tracks(path: Path, further: Sequence[str] = ()) -> TrackTable:
    table = read_table(
        path,
        ("stamp", "id", "x", "y"),
        ("class", *_OPTIONAL_NUMBERS, *further),
        may_be_empty=("x", "y", *_OPTIONAL_NUMBERS, *further),
        text=("id", "class"),
    )
    table = _without_cut_row(path, table)
    given = np.array([_is_given(table[name]) for name in ("id", "x", "y")])
    faults = {
        "give all of id, x and y, or none": given.any(0) & ~given.all(0),
        "a coordinate is over the limit": np.hypot(table["x"], table["y"]) > 2 * MAX_COORDINATE,
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{path}, line {table['line'][rows.argmax()]}: {fault}")
    table = {name: column[given[0]] for name, column in table.items()}
    count = len(table["id"])
    table.setdefault("class", np.full(count, ""))
    vx, vy, semi_major, age, seen = (
        table.get(name, np.full(count, np.nan)) for name in _OPTIONAL_NUMBERS
    )
    ids, classes = _names(path, table, "id"), _names(path, table, "class")
    positions, speeds = table["x"] + 1j * table["y"], np.hypot(vx, vy)
    stamps_ns = unrounded_stamps(path, table["stamp_ns"], ids, positions, age)
    order = stamps_ns.argsort(kind="stable")
    columns = stamps_ns, ids, positions, classes, speeds, semi_major, age, seen != 0
    others = {name: table.get(name, np.full(count, np.nan))[order] for name in further}
    return TrackTable(tuple(column[order] for column in columns), others)


def _is_given(column: NDArray) -> NDArray[np.bool_]:
    return column != "" if column.dtype.kind == "U" else ~np.isnan(column)


def _without_cut_row(path: Path, table: Columns) -> Columns:
    """A file that was cut short ends in a row whose last number may have lost its digits."""
    if len(table["id"]) < 2 or table["id"][-1] == "":
        return table
    of_tracks = table["id"][:-1] != ""
    for name, column in table.items():
        given = _is_given(column)
        if not given[-1] and of_tracks.any() and given[:-1][of_tracks].all():
            line = table["line"][-1]
            _log.warning(f"{path}, line {line}: the last row ends before {name}, and is left out")
            return {name: column[:-1] for name, column in table.items()}
    return table


def _names(path: Path, table: Columns, column: str) -> NDArray[np.object_]:
    """The column's cells (R,), with one spelling for each name."""
    cells, firsts, inverse = np.unique(table[column], return_index=True, return_inverse=True)
    names = []
    for cell, line in zip(cells.tolist(), table["line"][firsts], strict=True):
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        if number := plain_number(cell):  # A spreadsheet may have made 7.00 of some.
            cell = re.sub(r"\.0*$", "", number)
        elif "\ufffd" in cell:
            raise InputError(f"{path}, line {line}: {column} is not UTF-8; save the file as that")
        elif cell and (not is_name(cell) or cell.startswith(_NO_NAME_STARTS)):
            raise InputError(f"{path}, line {line}: {column} is {cell!r}, not a name or a number")
        names.append(cell if column == "id" else cell.lower() or "unknown")
    return np.array(names, object)[inverse]
