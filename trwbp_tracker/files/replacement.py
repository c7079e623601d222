"""Write an output so that a failure leaves the earlier one as it was."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from trwbp_tracker.errors import InputError


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a free path of the same name; what is made there becomes `path` if the block succeeds.

    Missing parent folders are made. An existing folder is never replaced, unless it is empty.
    """
    path = Path(path)
    if path.is_dir() and any(path.iterdir()):
        raise InputError(f"cannot write {path}: it is a folder that is not empty")
    # A pipe or a device such as /dev/stdout must be written to, not swapped for a file.
    is_stream = path.exists() and not (path.is_file() or path.is_dir())
    target = path if is_stream else path.resolve()
    try:
        if not is_stream:
            target.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.mkdtemp(prefix=".trwbp-", dir=None if is_stream else target.parent)
    except OSError as error:
        cause = "a file is in its path" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write {path}: {cause}") from error
    try:
        draft = Path(folder) / path.name
        yield draft
        if is_stream:
            with draft.open("rb") as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink)
        else:
            _move(draft, target, path)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _move(draft: Path, target: Path, shown: Path) -> None:
    try:
        if draft.is_file():
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {shown}: {error.strerror}") from error


def check_apart(written: Sequence[Path], read: Sequence[Path]) -> None:
    """Refuse an output that would replace an input, a file of an input folder or another output."""
    for index, path in enumerate(written):
        if any(path.resolve() == other.resolve() for other in written[:index]):
            raise InputError(f"{path} is named for two outputs")
        for source in read:
            if path.is_file() and source.exists() and path.samefile(source):
                raise InputError(f"cannot write {path}: it is an input")
            folder = source.parent if source.name == "metadata.yaml" else source
            if path.suffix.lower() == ".mcap" and path.resolve().parent == folder.resolve():
                raise InputError(f"cannot write {path}: it would become part of the input {folder}")


def is_stdout(path: Path) -> bool:
    with suppress(OSError):
        return os.path.samestat(path.stat(), os.fstat(1))
    return False
