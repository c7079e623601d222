"""CSV files that stay whole through a kill, a power cut or a full disk."""

import csv
import io
import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

Cells = dict[str, Any]

# Bytes. No row is longer, unless it is a visit of thousands of stays.
_LONGEST_ROW = 1 << 20

_log = logging.getLogger(__name__)


def csv_text(rows: Iterable[Cells], columns: Sequence[str], has_header: bool) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    if has_header:
        writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def append_rows(path: Path, rows: Sequence[Cells], columns: Sequence[str]) -> None:
    """Add all of the rows, or raise OSError and add none."""
    mend(path, columns)
    with path.open("ab", buffering=0) as file:
        size = file.tell()
        data = csv_text(rows, columns, has_header=not size).encode()
        try:
            while data:
                data = data[file.write(data) :]
            os.fsync(file.fileno())
        except OSError:
            file.truncate(size)
            if not size:
                path.unlink()
            raise


def replace_text(path: Path, text: str) -> None:
    """A reader finds the old text or the new one, and never a part."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def read_rows(path: Path, columns: Sequence[str]) -> Iterator[Cells]:
    """None if there is no such file."""
    mend(path, columns)
    if path.exists():
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            yield from csv.DictReader(file)


def mend(path: Path, columns: Sequence[str]) -> None:
    """Make the file fit to be added to. What is taken out of it is kept beside it."""
    if not path.exists():
        return
    with path.open("r+b") as file:
        header = file.readline(_LONGEST_ROW).decode("utf-8-sig", "replace")
        if next(csv.reader([header.strip().replace("\r", " ").replace("\0", " ")])) != [*columns]:
            if header:
                _log.warning(f"{path} has been changed, and is set aside as {_spare(path).name}")
                path.rename(_spare(path))
            else:
                path.unlink()
            return
        start = file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_ROW, 0))
        whole, newline, torn = file.read().rpartition(b"\n")
        if torn:
            _log.warning(f"{path} ends in a torn row, which is moved to {_spare(path).name}")
            _spare(path).write_bytes(torn)
            file.truncate(start + len(whole + newline))


def _spare(path: Path) -> Path:
    number = 1
    while (spare := path.with_name(f"{path.name}.{number}.kept")).exists():
        number += 1
    return spare
