"""Temporary folders that a later run removes if the run that made them was killed."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

SCRATCH_PREFIX = ".trwbp-"
# The owner of a folder holds a lock on this file, which the system releases however it ends.
_LOCK = ".trwbp-lock"


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A new hidden folder in `parent`, or in the system's temporary folder."""
    parent = parent or Path(tempfile.gettempdir())
    _remove_abandoned(parent)
    folder = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX, dir=parent))
    try:
        # The file gets its name only once it is locked, so that no other run can get there first.
        with (folder / f"{_LOCK}-new").open("wb") as lock:
            if _locked(lock):
                Path(lock.name).rename(folder / _LOCK)
            try:
                yield folder
            finally:
                _remove(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _remove_abandoned(parent: Path) -> None:
    """Remove the scratch folders in `parent` whose process no longer runs."""
    for folder in parent.glob(f"{SCRATCH_PREFIX}*"):
        with suppress(OSError), (folder / _LOCK).open("rb+") as lock:
            if not folder.is_symlink() and _locked(lock):
                _remove(folder)


def _remove(folder: Path) -> None:
    """The lock goes last, so that a folder is still recognised if this is cut short."""
    with suppress(OSError):
        for entry in list(os.scandir(folder)):
            if entry.is_dir(follow_symlinks=False):
                shutil.rmtree(entry, ignore_errors=True)
            elif entry.name != _LOCK:
                Path(entry).unlink()
    shutil.rmtree(folder, ignore_errors=True)


def _locked(file: IO[bytes]) -> bool:
    """Try to lock the file until it is closed. Without locks, no folder counts as abandoned."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
