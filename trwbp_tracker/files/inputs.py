"""Tell what kind of input a path is, and open it."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.parts import files_beside, is_bag_file
from trwbp_tracker.files.detections import read_detections
from trwbp_tracker.files.formats import BAG_SUFFIXES, SCAN_SUFFIXES
from trwbp_tracker.files.order import files_in
from trwbp_tracker.files.recording import WHOLE, Recording, Span
from trwbp_tracker.files.scans.folder import read_scan_files
from trwbp_tracker.files.scans.poses import calibration_files
from trwbp_tracker.files.scans.times import time_files
from trwbp_tracker.parameters.config import Config

_BAG, _SCANS, _CLOUD, _TABLE = "a bag", "scan files", "a serialised cloud", "a table"


def open_recording(
    inputs: str | Path | Sequence[Path],
    config: Config,
    topics: Sequence[str] = (),
    rate: float | None = None,
    poses: Path | None = None,
    span: Span = WHOLE,
) -> AbstractContextManager[Recording]:
    """Open bags, scan files or tables of detections as one recording.

    topics: only for bags.  rate (Hz), poses: only for scan files.
    """
    paths = [_input(path) for path in ([inputs] if isinstance(inputs, str | Path) else inputs)]
    kind, first = _common_kind(paths), paths[0]
    if topics and kind != _BAG:
        raise InputError(f"--topic is for bags, and {first} is not one")
    if kind == _SCANS:
        files = [file for path in paths for file in _scan_files(path)]
        _refuse_repeats(files, paths)
        return nullcontext(read_scan_files(files, rate, poses, config, span))
    if rate is not None or poses is not None:
        raise InputError(
            f"--rate and --poses are for .pcd, .ply and .bin scans, and {first} holds none"
        )
    _refuse_repeats(paths, paths)
    if kind == _TABLE:
        return nullcontext(read_detections(*paths, span=span))
    # Imported late, so that the other inputs work where rosbags is not installed.
    from trwbp_tracker.files.bags.reader import open_bag, read_serialised_clouds

    if kind == _CLOUD:
        return nullcontext(read_serialised_clouds(paths, span))
    # The default topic is a guess, but one from a parameter is as binding as --topic.
    configured = () if config.topics == Config().topics else config.topics
    return open_bag(paths, topics or configured, config, span)


def paths_read(inputs: Sequence[Path], poses: Path | None = None) -> list[Path]:
    """The inputs, and the files that belong to them or would if they existed."""
    paths = [_input(path) for path in inputs]
    kind, others = _common_kind(paths), [poses] if poses else []
    if kind == _SCANS:
        for folder in {path if path.is_dir() else path.parent for path in paths}:
            others += time_files(folder) + (calibration_files(poses, folder) if poses else [])
    elif kind == _BAG:
        others += [file for path in paths for file in files_beside(path)]
    return paths + others


def _input(given: str | Path) -> Path:
    if not (path := Path(given)).exists():
        raise InputError(f"{path} does not exist")
    return path.parent if path.name == "metadata.yaml" else path


def _common_kind(paths: Sequence[Path]) -> str:
    kinds = {_kind(path): path for path in paths}
    if len(kinds) > 1:
        found = " and ".join(f"{kind} ({path})" for kind, path in kinds.items())
        raise InputError(f"the inputs must be of one kind, but they are {found}")
    return next(iter(kinds))


def _kind(path: Path) -> str:
    if files_in(path, BAG_SUFFIXES) if path.is_dir() else is_bag_file(path):
        return _BAG
    if path.is_dir() or path.suffix.lower() in SCAN_SUFFIXES:
        return _SCANS
    return _CLOUD if path.suffix.lower() == ".cdr" else _TABLE


def _refuse_repeats(files: Sequence[Path], inputs: Sequence[Path]) -> None:
    seen: set[Path] = set()
    for file in files if len(inputs) > 1 else ():
        if (place := file.parent.resolve() / file.name) in seen:
            raise InputError(f"{file} is among the inputs twice")
        seen.add(place)


def _scan_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := files_in(path, SCAN_SUFFIXES):
        return files
    inner = sorted(
        str(folder)
        for folder in path.iterdir()
        if folder.is_dir() and files_in(folder, BAG_SUFFIXES + SCAN_SUFFIXES)
    )
    hint = f"; name one of its folders: {', '.join(inner[:10])}" if inner else ""
    raise InputError(
        f"{path} holds no bag (.mcap, .db3, .bag) and no scans (.pcd, .ply, .bin){hint}"
    )
