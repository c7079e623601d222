"""Write CSV files that a spreadsheet opens as they were meant."""

from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from trwbp_tracker.files.numbers import plain_number

# A spreadsheet takes a cell that begins with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@")
_TEXT_MARK = "'"


def as_text(cell: str) -> str:
    """With an apostrophe before what would be a formula, or has one. `from_text` undoes this."""
    is_risky = cell.lstrip().startswith((*FORMULA_STARTS, _TEXT_MARK)) and not plain_number(cell)
    return _TEXT_MARK + cell if is_risky else cell


def from_text(cell: str) -> str:
    return cell[1:] if cell and as_text(cell[1:]) == cell else cell


def write_marked(path: Path, write: Callable[[TextIO], None]) -> None:
    """As ASCII, or else again with a byte order mark, without which Excel misreads UTF-8."""
    try:
        with path.open("w", encoding="ascii", newline="") as file:
            write(file)
    except UnicodeEncodeError:
        with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
            write(file)
