"""A list that lies on disk."""

import pickle
import tempfile
from array import array
from pathlib import Path
from typing import Generic, TypeVar

from trwbp_tracker.errors import InputError

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """Items in a file that has no name, so that nothing is left behind however the process ends."""

    def __init__(self, folder: Path | None) -> None:
        folder = folder or Path(tempfile.gettempdir())
        # A hidden folder of drafts is gone by the time that the user reads its name.
        self._folder = folder.parent if folder.name.startswith(".") else folder
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._ends = array("q", [0])

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: int) -> Item:
        start, end = self._ends[index], self._ends[index + 1]
        self._file.seek(start)
        return pickle.loads(self._file.read(end - start))

    def append(self, item: Item) -> None:
        unwritten = memoryview(pickle.dumps(item, pickle.HIGHEST_PROTOCOL))
        self._file.seek(self._ends[-1])
        try:
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            raise InputError(
                f"cannot write temporary files in {self._folder}: {error.strerror}; "
                "TMPDIR can name another folder"
            ) from error
        self._ends.append(self._file.tell())

    def close(self) -> None:
        self._file.close()
