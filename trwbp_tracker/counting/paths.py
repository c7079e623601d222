"""The rows of a tracks CSV, as one path after another."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers
from trwbp_tracker.errors import InputError
from trwbp_tracker.files import read_table
from trwbp_tracker.files.numbers import plain_number
from trwbp_tracker.limits import MAX_COORDINATE

_WORDS = re.compile(r"\w[\w .-]*")


@dataclass(frozen=True, eq=False)
class Paths:
    """R rows of T tracks, in order of track and time.

    track: (R,) from 0.  stamps_ns, positions: (R,).  ids, classes: (T,) text.
    """

    track: Integers
    stamps_ns: Integers
    positions: Complexes
    ids: list[str]
    classes: list[str]

    def stamps_at(self, where: Floats) -> Integers:
        """The time in ns at fractional rows."""
        before, after = (self.stamps_ns[f(where).astype(int)] for f in (np.floor, np.ceil))
        return before + np.rint(where % 1 * (after - before)).astype(np.int64)


def read_paths(path: Path) -> Paths:
    """A track's class is the one in most of its rows, and unknown without that column."""
    table = read_table(
        path, ("stamp", "id", "x", "y"), ("class",), may_be_empty=("x", "y"), text=("id", "class")
    )
    given = np.array([table["id"] != "", ~np.isnan(table["x"]), ~np.isnan(table["y"])])
    faults = {
        "give all of id, x and y, or none": given.any(0) & ~given.all(0),
        "a coordinate is over the limit": np.hypot(table["x"], table["y"]) > 2 * MAX_COORDINATE,
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{path}, line {table['line'][rows.argmax()]}: {fault}")
    table.setdefault("class", np.full(len(table["id"]), ""))
    table = {name: column[given[0]] for name, column in table.items()}
    ids, track = _numbered(path, table, "id")
    names, kind = _numbered(path, table, "class")
    pairs, votes = np.unique(track * len(names) + kind, return_counts=True)
    # Of several writes to one track, the one with most votes comes last and stays.
    winners = dict(divmod(pair, len(names)) for pair in pairs[votes.argsort(kind="stable")])
    order = np.lexsort([table["stamp_ns"], track])
    positions = table["x"][order] + 1j * table["y"][order]
    classes = [names[winners[each]] for each in range(len(ids))]
    return Paths(track[order], table["stamp_ns"][order], positions, ids, classes)


def _numbered(path: Path, table: dict, column: str) -> tuple[list[str], Integers]:
    """The column's different values, and the index (R,) of each row's among them."""
    cells, firsts, inverse = np.unique(table[column], return_index=True, return_inverse=True)
    values = []
    for cell, line in zip(cells.tolist(), table["line"][firsts], strict=True):
        cell = unicodedata.normalize("NFC", cell)
        if number := plain_number(cell):  # A spreadsheet may have made 7.00 of some.
            cell = re.sub(r"\.0*$", "", number)
        elif cell and not _WORDS.fullmatch(cell):
            raise InputError(f"{path}, line {line}: {column} is {cell!r}, not a word or a number")
        values.append(cell if column == "id" else cell.lower() or "unknown")
    names, merged = np.unique(np.array(values, str), return_inverse=True)
    return names.tolist(), merged[inverse]
