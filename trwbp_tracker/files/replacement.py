"""Write outputs so that a failure leaves all of the earlier ones as they were."""

import os
import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.clashes import check_apart
from trwbp_tracker.files.scratch import SCRATCH_PREFIX, scratch_folder

__all__ = ["Drafts", "check_apart", "drafting", "is_stdout", "naming", "replacing"]

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/[0-9]+(?:/task/[0-9]+)?)/fd/([0-9]+)")
# Linux follows no more symbolic links in one path.
_MOST_LINKS = 40


@dataclass(frozen=True)
class _Draft:
    """shown: as the user typed it.  target: without symbolic links.  path: what is written.

    descriptor: under which this process already holds the target open, as after a shell's `>>`.
    """

    shown: Path
    target: Path
    path: Path
    is_stream: bool
    descriptor: int | None

    def open_stream(self) -> BinaryIO:
        """Never truncates: a descriptor of another process may lead to a file with content."""
        if self.descriptor is None:
            return self.target.open("ab" if self.target.is_file() else "wb")
        return open(self.descriptor, "wb", closefd=False)


class Drafts:
    """Outputs in the making. They lie in hidden folders on the disk of their destination.

    folder: the first of those folders that is not a stream's, for other large temporary files.
    """

    def __init__(self, cleanup: ExitStack) -> None:
        self.folder: Path | None = None
        self._cleanup = cleanup
        self._drafts: list[_Draft] = []

    def add(self, path: Path, is_folder: bool = False) -> Path:
        """Check that `path` can be written, and return a free path with the same name."""
        with naming(path):
            descriptor = None if is_folder else _own_descriptor(path)
            is_stream = descriptor is not None or _check_destination(path, is_folder)
            target = path if is_stream else path.resolve()
            # An existing folder is filled, not replaced: it may be a mount point or someone's cwd.
            nearest = None if is_stream else next(filter(Path.is_dir, [target, *target.parents]))
            scratch = self._cleanup.enter_context(scratch_folder(nearest))
        self.folder = self.folder or (nearest and scratch)
        draft = _Draft(path, target, scratch / (path.name or "folder"), is_stream, descriptor)
        self._drafts.append(draft)
        return draft.path

    def commit(self) -> None:
        """Put every draft in its place, or none."""
        for draft in self._drafts:
            with naming(draft.shown):
                _flush(draft.path)
        # What a stream has taken cannot be undone, and it is the likeliest to fail.
        for draft in filter(lambda each: each.is_stream, self._drafts):
            with naming(draft.shown), draft.path.open("rb") as file, draft.open_stream() as to:
                shutil.copyfileobj(file, to)
        with ExitStack() as undo:
            # A folder goes before the outputs that lie in it.
            for draft in sorted(self._drafts, key=lambda each: len(each.target.parts)):
                if not draft.is_stream:
                    with naming(draft.shown):
                        _make_folder(draft.target.parent, undo)
                        _move(draft.path, draft.target, undo)
            undo.pop_all()


@contextmanager
def drafting() -> Iterator[Drafts]:
    """The drafts become the outputs if the block succeeds. Missing parent folders are made."""
    with ExitStack() as cleanup:
        yield (drafts := Drafts(cleanup))
        drafts.commit()


@contextmanager
def replacing(path: str | Path, is_folder: bool = False) -> Iterator[Path]:
    """`drafting` for one output. Yields the path to write."""
    with drafting() as drafts, naming(Path(path)):
        yield drafts.add(Path(path), is_folder)


@contextmanager
def naming(output: Path) -> Iterator[None]:
    """Name the output in a failure to write it. The system names nothing, or a hidden draft."""
    try:
        yield
    except OSError as error:
        if isinstance(error, BrokenPipeError):  # The reader has had enough, which is no fault.
            raise
        raise InputError(f"cannot write {output}: {error.strerror or error}") from error


def is_stdout(path: Path) -> bool:
    return _is_open_as(path, 1)


def _is_open_as(path: Path, descriptor: int) -> bool:
    with suppress(OSError):
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    return False


def _own_descriptor(path: Path) -> int | None:
    """Writing through it keeps the position and the append mode that the shell gave it."""
    named = _descriptor_named(path)
    descriptor = next((n for n in (named, 1, 2) if n is not None and _is_open_as(path, n)), None)
    if descriptor is not None and path.is_file():
        os.write(descriptor, b"")  # Fails now, not after the run, if it is open only for reading.
    return descriptor


def _descriptor_named(path: Path) -> int | None:
    """The N of /dev/fd/N or /proc/PID/fd/N, if the path or a link on its way has such a name."""
    for _ in range(_MOST_LINKS):
        if match := _DESCRIPTOR.fullmatch(str(path.parent.resolve() / path.name)):
            return int(match[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _check_destination(path: Path, is_folder: bool) -> bool:
    """Returns whether it is a pipe or a device, which must be written to and not replaced."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return False
    except NotADirectoryError as error:
        raise InputError(f"cannot write {path}: a file is in its path") from error
    if stat.S_ISDIR(mode) != is_folder:
        found, expected = ("file", "folder") if is_folder else ("folder", "file")
        raise InputError(f"cannot write {path}: it is a {found}, and this output is a {expected}")
    if is_folder and any(not each.name.startswith(SCRATCH_PREFIX) for each in path.iterdir()):
        raise InputError(f"cannot write {path}: it is a folder that is not empty")
    is_stream = not is_folder and (not stat.S_ISREG(mode) or _descriptor_named(path) is not None)
    if is_stream and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: Permission denied")
    return is_stream


def _flush(draft: Path) -> None:
    """Some file systems report a full disk only now. A folder of drafts replaces nothing."""
    if draft.is_file():
        with draft.open("rb+") as file:
            os.fsync(file.fileno())


def _make_folder(folder: Path, undo: ExitStack) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent, undo)
        folder.mkdir(exist_ok=True)
        undo.callback(_remove_if_empty, folder)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _move(draft: Path, target: Path, undo: ExitStack) -> None:
    if draft.is_dir() and target.is_dir():
        for entry in list(draft.iterdir()):
            _move(entry, target / entry.name, undo)
    elif target.is_file():
        earlier = draft.with_name(f"{SCRATCH_PREFIX}earlier")
        with suppress(PermissionError):  # FAT has no modes.
            shutil.copymode(target, draft)
        try:
            os.link(target, earlier)
        except OSError:  # Nor has it links.
            target.rename(earlier)
        undo.callback(earlier.replace, target)
        draft.replace(target)
    else:
        draft.rename(target)
        undo.callback(target.rename, draft)
