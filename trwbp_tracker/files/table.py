"""Read named columns of a CSV file, as programs, people and spreadsheets save them."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.text import read_lines
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.columns import ColumnParser

MAX_TABLE_ROWS = 50_000_000
_DELIMITERS = ",;\t| "
_LINES_ABOVE_HEADER = 100
_ROWS_AT_ONCE = 20_000
_NAME_AND_UNIT = re.compile(r"(.*?) ?[(\[](.*)[)\]]")
# Not a spreadsheet's error value or overflow, which stands where a number should.
_COMMENT = re.compile(r"#(?!([A-Z][A-Z/0.]+[!?]?|#+)[,;\t|])")
_SI_UNITS = {"s", "sec", "seconds", "m", "metres", "meters", "m/s", "rad", "-", ""}


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    width: int
    positions: dict[str, int]


def read_table(
    path: str | Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    may_be_empty: Collection[str] = (),
    text: Collection[str] = (),
    check: Callable[[dict[str, NDArray]], None] = lambda batch: None,
) -> dict[str, NDArray]:
    """Each of the lower-case `required` columns, and the `optional` ones that exist, as an array.

    Columns are finite float64 (`true` and `false` are 1 and 0), except that an empty cell is NaN in
    those that `may_be_empty`, and that those in `text` hold stripped strings. Two more entries come
    along: "line", each row's line in the file, and with a column "stamp" the exact "stamp_ns".
    `check` sees each batch of rows as it is read, so that it can refuse a large file early.
    """
    path = Path(path)
    with closing(read_lines(path)) as lines:
        header = _find_header(path, lines, required, optional)
        _check_length(path)
        parser = ColumnParser(path, header.delimiter, may_be_empty, text)
        rows = _rows(path, lines, header)
        parts: list[dict[str, NDArray]] = []
        count = 0
        while (batch := list(islice(rows, _ROWS_AT_ONCE))) or not parts:
            count += len(batch)
            if count > MAX_TABLE_ROWS:
                raise _too_long(path)
            cells = {name: [row[at] for _, row in batch] for name, at in header.positions.items()}
            parts.append(parser.parse(cells, [line for line, _ in batch]))
            check(parts[-1])
    parser.check_decimal_marks()
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def has_columns(path: Path, names: Sequence[str]) -> bool:
    """Whether the file has a header with all of these. A pipe is never looked into."""
    if not path.is_file():
        return False
    with closing(read_lines(path)) as lines:
        try:
            _find_header(path, lines, names, ())
        except InputError:
            return False
    return True


def _check_length(path: Path) -> None:
    """Counting lines is a hundred times quicker than parsing them up to the limit."""
    if path.is_file() and path.stat().st_size > MAX_TABLE_ROWS:
        with path.open("rb") as file:
            counts = (block.count(b"\n") for block in iter(lambda: file.read(2**20), b""))
            if any(total > MAX_TABLE_ROWS + _LINES_ABOVE_HEADER for total in accumulate(counts)):
                raise _too_long(path)


def _too_long(path: Path) -> InputError:
    return InputError(f"{path} is over the limit of {MAX_TABLE_ROWS:,} rows")


def _find_header(
    path: Path, lines: Iterator[str], required: Sequence[str], optional: Sequence[str]
) -> _Header:
    """Consume the lines up to the first that names every required column."""
    nearest: tuple[int, list[str]] | None = None
    for number, line in enumerate(islice(lines, _LINES_ABOVE_HEADER), start=1):
        for delimiter in _DELIMITERS if line.strip() else ():
            try:
                cells = next(_reader(iter([line.lstrip("\ufeff#%")]), delimiter))
            except (csv.Error, StopIteration):
                continue
            names = [_name_and_unit(cell)[0] for cell in cells]
            missing = [name for name in required if name not in names]
            if not missing:
                used = [name for name in (*required, *optional) if name in names]
                _check_names(path, cells, used)
                return _Header(number, delimiter, len(cells), {n: names.index(n) for n in used})
            if nearest is None or len(missing) < len(nearest[1]):
                nearest = number, missing
    needed = f"it needs a header with the columns {', '.join(required)}"
    if nearest is None:
        raise InputError(f"{path} is empty; {needed}")
    raise InputError(f"{path}, line {nearest[0]}: no column {', '.join(nearest[1])}; {needed}")


def _name_and_unit(cell: str) -> tuple[str, str]:
    words = " ".join(cell[:200].lower().split()).strip("\"'\ufeff\u200b")
    match = _NAME_AND_UNIT.fullmatch(words)
    name, unit = match.groups() if match else (words, "")
    return name.replace(" ", "_").replace("-", "_"), unit.strip()


def _check_names(path: Path, cells: list[str], used: list[str]) -> None:
    columns = [_name_and_unit(cell) for cell in cells]
    for name in used:
        units = [unit for other, unit in columns if other == name]
        if len(units) > 1:
            raise InputError(f"{path} has {len(units)} columns named {name}")
        if units[0] not in _SI_UNITS:
            raise InputError(
                f"{path}: column {name} is in {units[0]!r}; use seconds, metres and radians"
            )


def _reader(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    # A comment may hold a lone quote, which would otherwise swallow the rows after it.
    kept = ("" if _COMMENT.match(line) and line[1:2] != delimiter else line for line in lines)
    if delimiter == " ":
        kept = (line.strip() for line in kept)
    return csv.reader(kept, delimiter=delimiter, skipinitialspace=True)


def _rows(path: Path, lines: Iterator[str], header: _Header) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, with their line numbers."""
    reader = _reader(lines, header.delimiter)
    line = header.line
    try:
        for row in reader:
            first, line = line + 1, header.line + reader.line_num  # type: ignore[attr-defined]
            if not "".join(row).strip(" \t\xa0\x1a"):
                continue
            if line > first and any(cell.count(header.delimiter) >= header.width for cell in row):
                raise InputError(f"{path}, line {first}: a quote is never closed")
            if len(row) != header.width:
                if "".join(row[header.width :]).strip():
                    hint = " (decimal commas need semicolons between cells)"
                    raise InputError(
                        f"{path}, line {first}: {len(row)} cells under {header.width} columns"
                        + (hint if header.delimiter == "," else "")
                    )
                row += [""] * (header.width - len(row))
            yield first, row
    except csv.Error as error:
        raise InputError(f"{path}, line {line + 1}: {error}; is a quote never closed?") from error
