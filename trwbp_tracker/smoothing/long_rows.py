"""The rows of a track that lasts too long to hold in memory, such as a guard's for a day."""

import weakref
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Integers, Mask
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.spool import Spool

# Rows that are read or written together. A selection of no more than these goes into memory.
PART = 2_000


class _Column:
    """An array on disk. Its file goes when the last `LongRows` that shares it does."""

    def __init__(self, folder: Path | None) -> None:
        self._parts: Spool[NDArray] = Spool(folder)
        self._starts = [0]
        weakref.finalize(self, self._parts.close)

    def __len__(self) -> int:
        return self._starts[-1]

    def extend(self, values: NDArray) -> None:
        for start in range(0, len(values), PART):
            self._parts.append(part := values[start : start + PART])
            self._starts.append(len(self) + len(part))

    def whole(self) -> NDArray:
        first = self._parts[0]
        values = np.empty((len(self), *first.shape[1:]), first.dtype)
        for index, start in enumerate(self._starts[:-1]):
            values[start : self._starts[index + 1]] = self._parts[index]
        return values

    def take(self, rows: Integers) -> NDArray:
        """rows: in rising order."""
        found, done = [self._parts[0][:0]] if not len(rows) else [], 0
        while done < len(rows):
            index = bisect_right(self._starts, rows[done]) - 1
            end = int(rows.searchsorted(self._starts[index + 1]))
            found.append(self._parts[index][rows[done:end] - self._starts[index]])
            done = end
        return np.concatenate(found)


class LongRows(Rows):
    """Reads a column from disk whenever it is asked for, so a step holds only those that it uses.

    Rows can be selected only in rising order, and a column cannot be changed in place.
    """

    def __init__(self, columns: dict[str, _Column], folder: Path | None) -> None:
        self._columns, self._folder = columns, folder

    @classmethod
    def of(cls, parts: Iterable[Rows], folder: Path | None) -> "LongRows":
        return cls({}, folder).with_columns(map(vars, parts))

    def __len__(self) -> int:
        return len(self._columns["ids"])

    def __getattr__(self, name: str) -> NDArray:
        if name not in vars(self).get("_columns", ()):
            raise AttributeError(name)
        return self._columns[name].whole()

    def select(self, rows: Integers | Mask) -> Rows:  # type: ignore[override]
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        assert (rows[1:] >= rows[:-1]).all()
        if len(rows) <= PART:
            return Rows(**{name: column.take(rows) for name, column in self._columns.items()})
        parts = (self.select(rows[start : start + PART]) for start in range(0, len(rows), PART))
        return LongRows.of(parts, self._folder)

    def replaced(self, **columns: NDArray) -> "LongRows":
        return self.with_columns([columns])

    def parts(self) -> Iterator[Rows]:
        for start in range(0, len(self), PART):
            yield self.select(np.arange(start, min(start + PART, len(self))))

    def with_columns(self, parts: Iterable[Mapping[str, NDArray]]) -> "LongRows":
        columns: dict[str, _Column] = {}
        for part in parts:
            columns = columns or {name: _Column(self._folder) for name in part}
            for name, values in part.items():
                columns[name].extend(values)
        return LongRows(self._columns | columns, self._folder)
