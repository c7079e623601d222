"""Turn the cells of a table into arrays, refusing what is ambiguous."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.numbers import plain_number, seconds_to_ns

_TRUTH_VALUES = {"true": "1", "false": "0", "yes": "1", "no": "0"}
_NO_VALUE = {"", "nan", "na", "n/a", "#n/a", "null", "none"}
_MAY_GROUP_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_LONGEST_TEXT = 200


class ColumnParser:
    """Parses a table batch by batch, and keeps watch over its decimal mark."""

    def __init__(
        self, path: Path, delimiter: str, may_be_empty: Collection[str], text: Collection[str]
    ) -> None:
        self._path, self._delimiter = path, delimiter
        self._may_be_empty, self._text = may_be_empty, text
        # For "." and ",": the first number in which it may group thousands, with its line.
        self._ambiguous: dict[str, tuple[int, str]] = {}
        self._certain_marks: set[str] = set()

    def parse(self, cells: dict[str, list[str]], lines: list[int]) -> dict[str, NDArray]:
        arrays: dict[str, NDArray] = {"line": np.array(lines, np.int64)}
        for name, column in cells.items():
            if name in self._text:
                arrays[name] = np.array([cell.strip()[:_LONGEST_TEXT] for cell in column], str)
                continue
            self._note_marks(column, lines)
            numbers = _if_all_plain(column)
            if numbers is None:
                column = [self._plain(name, *entry) for entry in zip(column, lines, strict=True)]
                numbers = np.array([float(cell) for cell in column])
            arrays[name] = numbers
            if name == "stamp":
                arrays["stamp_ns"] = self._stamps_ns(column, lines)
        return arrays

    def check_decimal_marks(self) -> None:
        """Refuse a number such as 1,234 unless the rest of the table shows what its mark means."""
        for mark, other in (",.", ".,"):
            if mark not in self._ambiguous:
                continue
            other_is_used = other in self._certain_marks or other in self._ambiguous
            is_usual = mark == "." or self._delimiter == ";"
            if mark not in self._certain_marks and (other_is_used or not is_usual):
                line, cell = self._ambiguous[mark]
                raise InputError(
                    f"{self._path}, line {line}: {cell!r} may hold a decimal mark or a thousands "
                    "separator; save the numbers with one decimal mark and no separators"
                )

    def _note_marks(self, column: list[str], lines: list[int]) -> None:
        joined = "".join(column)
        for mark in ".,":
            if mark in self._certain_marks or mark not in joined:
                continue
            for cell, line in zip(column, lines, strict=True):
                if _MAY_GROUP_THOUSANDS.fullmatch(cell.strip()) and mark in cell:
                    self._ambiguous.setdefault(mark, (line, cell.strip()))
                elif mark in cell:
                    self._certain_marks.add(mark)
                    break

    def _plain(self, name: str, cell: str, line: int) -> str:
        word = cell.strip().lower()
        if word in _NO_VALUE and name in self._may_be_empty:
            return "nan"
        plain = plain_number(_TRUTH_VALUES.get(word, word))
        if plain is None:
            found = repr(cell.strip()[:40]) if word else "empty"
            expected = "a number of seconds" if name == "stamp" else "a finite number"
            raise InputError(
                f"{self._path}, line {line}: {name} is {found}, but must be {expected}"
            )
        return plain

    def _stamps_ns(self, column: list[str], lines: list[int]) -> NDArray[np.int64]:
        exact = {}
        for cell in dict.fromkeys(column):
            try:
                exact[cell] = seconds_to_ns(cell)
            except ValueError as error:
                line = lines[column.index(cell)]
                raise InputError(f"{self._path}, line {line}: {cell[:40]}: {error}") from error
        return np.array([exact[cell] for cell in column], np.int64)


def _if_all_plain(column: list[str]) -> NDArray[np.float64] | None:
    """The fast way, for a column as programs write it."""
    try:
        numbers = np.fromiter(map(float, column), np.float64, len(column))
    except ValueError:
        return None
    # Python, unlike any spreadsheet, reads 1_0 as ten.
    return numbers if np.isfinite(numbers).all() and "_" not in "".join(column) else None
