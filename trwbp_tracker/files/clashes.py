"""Refuse outputs that would change an input, or one another."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.formats import BAG_SUFFIXES, SCAN_SUFFIXES

# How our own tables, trajectories, pages and Rerun files begin. None is read from a folder.
_EARLIER_RESULTS = (
    b"stamp,id,x,y,vx,vy,semi_major,",
    b"# stamp x y z qx",
    b"<!DOCTYPE html>",
    b"RRF",
)


def check_apart(written: Sequence[Path], read: Sequence[Path]) -> None:
    """read: files, which need not exist, and folders that hold a recording."""
    targets = [_resolved(path) for path in written]
    folders = [source for source in read if source.is_dir()]
    files = [source for source in read if not source.is_dir()]
    for index, (path, target) in enumerate(zip(written, targets, strict=True)):
        if target in targets[:index]:
            raise InputError(f"{path} is named for two outputs")
        if _is_one_of(target, files):
            raise InputError(f"cannot write {path}: it is an input")
        if not target.exists() and target in map(_resolved, files):
            raise InputError(f"cannot write {path}: the next run would read it as an input")
        for folder in folders:
            _check_against_folder(path, target, folder)


def _check_against_folder(path: Path, target: Path, folder: Path) -> None:
    if _is_one_of(target, folder.iterdir()) and not _is_earlier_result(target):
        raise InputError(f"cannot write {path}: it is a file of the input {folder}")
    is_inside = folder.resolve() in (target.parent, _resolved(path.parent))
    names = path.name.lower(), target.name.lower()
    if is_inside and any(name.endswith(BAG_SUFFIXES + SCAN_SUFFIXES) for name in names):
        raise InputError(f"cannot write {path}: it would become part of the input {folder}")


def _is_one_of(file: Path, others: Iterable[Path]) -> bool:
    """Under any name, since data sets are often put together from links."""
    return file.is_file() and any(other.is_file() and file.samefile(other) for other in others)


def _is_earlier_result(file: Path) -> bool:
    with file.open("rb") as content:
        return content.read(64).startswith(_EARLIER_RESULTS)


def _resolved(path: Path) -> Path:
    try:
        return path.resolve()
    except RuntimeError as error:
        raise InputError(f"{path} is a loop of symbolic links") from error
