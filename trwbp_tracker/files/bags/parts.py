"""Which files make up the bag in a folder."""

import logging
import re
from pathlib import Path, PureWindowsPath

import yaml

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.formats import BAG_SUFFIXES
from trwbp_tracker.files.order import files_in

_BAG_STARTS = (b"\x89MCAP", b"SQLite format 3", b"#ROSBAG", b"\x28\xb5\x2f\xfd")

_log = logging.getLogger(__name__)


def is_bag_file(path: Path) -> bool:
    """By its name or its first bytes. A pipe is never looked into, which would consume it."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return path.name.lower().endswith(BAG_SUFFIXES) or file.read(16).startswith(_BAG_STARTS)


def parts_of(folder: Path) -> list[Path]:
    """The bag's files in order of time."""
    present = files_in(folder, BAG_SUFFIXES)
    names = _listed_names(folder / "metadata.yaml")
    # A part can be there twice: a crash leaves its compression unfinished, and the player leaves
    # a copy that it may not have finished expanding. The metadata names only what was completed.
    twins = {p: p.with_suffix("") for p in present if p.suffix == ".zstd"}
    spare = {plain if p.name in names else p for p, plain in twins.items() if plain in present}
    present = [path for path in present if path not in spare]
    listed = {name.removesuffix(".zstd") for name in names}
    parts = [path for path in present if path.name.removesuffix(".zstd") in listed]
    if parts and len(parts) < len(listed):
        _log.warning(f"{folder} lacks {len(listed) - len(parts)} of its {len(listed)} files")
    if parts:
        return parts
    if len({re.sub(r"[0-9]+|\..*", "", path.name) for path in present}) > 1:
        found = ", ".join(path.name for path in present[:10])
        raise InputError(f"{folder} holds several bags; name one of them: {found}")
    if not listed and ".bag" not in present[0].suffixes:
        _log.warning(f"{folder} has no readable metadata.yaml; using the files that are there")
    return present


def files_beside(path: Path) -> list[Path]:
    """The other files that belong to a bag's folder or file, whether they exist or not."""
    if path.is_dir():
        return [path / "metadata.yaml"]
    metadata, log = path.with_name("metadata.yaml"), Path(f"{path}-wal")
    names = _listed_names(metadata)
    return [log, metadata, *(path.parent / name for name in names)] if path.name in names else [log]


def _listed_names(metadata: Path) -> set[str]:
    try:
        information = yaml.load(metadata.read_bytes(), yaml.BaseLoader)
        names = information["rosbag2_bagfile_information"]["relative_file_paths"]
        return {PureWindowsPath(name).name for name in names}
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return set()
