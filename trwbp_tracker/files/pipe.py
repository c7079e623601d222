"""A pipe before a file, for a library whose writer hangs once a write has failed."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

_BLOCK_BYTES = 2**16


class Pipe:
    """path: what the library is to open. No write to it fails, so call `check` to learn of one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._error: OSError | None = None

    def check(self) -> None:
        if self._error:
            raise self._error

    def _copy(self, source: BinaryIO, target: BinaryIO) -> None:
        """After an error it goes on emptying the pipe, so that the writer never waits."""
        with source:
            while block := source.read(_BLOCK_BYTES):
                try:
                    if not self._error:
                        target.write(block)
                except OSError as error:
                    self._error = error


@contextmanager
def piped_to(file: Path) -> Iterator[Pipe]:
    """The library must have closed the pipe by the end of the block."""
    if sys.platform == "win32":  # Its pipes have no path.
        yield Pipe(file)
        return
    with file.open("wb") as target:
        outlet, inlet = os.pipe()
        pipe = Pipe(Path(f"/dev/fd/{inlet}"))
        source = os.fdopen(outlet, "rb")
        thread = threading.Thread(target=pipe._copy, args=(source, target), daemon=True)
        thread.start()
        try:
            yield pipe
        finally:
            os.close(inlet)
            thread.join()
        pipe.check()
