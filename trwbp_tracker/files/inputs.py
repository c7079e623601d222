"""Tell what kind of input a path is, and open it."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.parts import BAG_SUFFIXES, is_bag_file
from trwbp_tracker.files.detections import read_detections
from trwbp_tracker.files.order import files_in
from trwbp_tracker.files.recording import Recording
from trwbp_tracker.files.scans.folder import SCAN_SUFFIXES, read_scan_files
from trwbp_tracker.parameters.config import Config


def open_recording(
    path: str | Path,
    config: Config,
    topics: Sequence[str] = (),
    rate: float | None = None,
    poses: Path | None = None,
) -> AbstractContextManager[Recording]:
    """Open a bag, scan files, or a table of detections.

    topics: only for a bag.  rate (Hz), poses: only for scan files.
    """
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if path.name == "metadata.yaml":
        path = path.parent
    is_bag = bool(files_in(path, BAG_SUFFIXES)) if path.is_dir() else is_bag_file(path)
    scan_files = [] if is_bag else _scan_files(path)
    if topics and not is_bag:
        raise InputError(f"--topic is for bags, and {path} is not one")
    if scan_files:
        return nullcontext(read_scan_files(scan_files, rate, poses, config))
    if rate is not None or poses is not None:
        raise InputError(
            f"--rate and --poses are for .pcd, .ply and .bin scans, and {path} holds none"
        )
    if not is_bag and path.suffix.lower() != ".cdr":
        return nullcontext(read_detections(path))
    # Imported late, so that the other inputs work where rosbags is not installed.
    from trwbp_tracker.files.bags.reader import open_bag, read_serialised_cloud

    if not is_bag:
        return nullcontext(read_serialised_cloud(path))
    # The default topic is a guess, but one from a parameter is as binding as --topic.
    configured = () if config.topics == Config().topics else config.topics
    return open_bag(path, topics or configured, config)


def _scan_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path] if path.suffix.lower() in SCAN_SUFFIXES else []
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
