"""Keep what a stage of training made on disk, so that memory stays small and a run can resume."""

import os
import pickle
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

T = TypeVar("T")


def save(path: Path, value: object) -> None:
    """Whole or not at all."""
    draft = path.with_suffix(".draft")
    draft.write_bytes(pickle.dumps(value, 5))
    draft.replace(path)


def load(path: Path) -> Any:
    return pickle.loads(path.read_bytes())


def cached(path: Path, make: Callable[[], T]) -> T:
    if not path.exists():
        save(path, make())
    value: T = load(path)
    return value


class Shelf(Generic[T]):
    """A long list of items, of which only those in use are in memory."""

    def __init__(self) -> None:
        self._places: list[tuple[Path, int, int]] = []

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: int) -> T:
        path, start, end = self._places[index]
        with path.open("rb") as file:
            item: T = pickle.loads(os.pread(file.fileno(), end - start, start))
        return item

    def extend(self, path: Path, items: Iterable[T]) -> None:
        """`items` is only read if the file `path` is not there from an earlier run."""

        def written() -> Sequence[int]:
            with path.open("wb") as file:
                return np.cumsum(
                    [0, *(file.write(pickle.dumps(each, 5)) for each in items)]
                ).tolist()

        ends = cached(path.with_suffix(".index"), written)
        self._places += [(path, start, end) for start, end in pairwise(ends)]
