"""Which files make up the bag in a folder."""

import logging
import re
from pathlib import Path, PureWindowsPath

import yaml

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.order import files_in

BAG_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd", ".bag", ".bag.active")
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
    # A crash during compression leaves a part twice, and only the original is whole.
    present = [p for p in present if p.suffix != ".zstd" or p.with_suffix("") not in present]
    listed = _listed_names(folder / "metadata.yaml")
    parts = [path for path in present if path.name.removesuffix(".zstd") in listed]
    if parts and len(parts) < len(listed):
        _log.warning(f"{folder} lacks {len(listed) - len(parts)} of its {len(listed)} files")
    if parts:
        return parts
    if len({re.sub(r"[0-9]+|\..*", "", path.name) for path in present}) > 1:
        names = ", ".join(path.name for path in present[:10])
        raise InputError(f"{folder} holds several bags; name one of them: {names}")
    if not listed and ".bag" not in present[0].suffixes:
        _log.warning(f"{folder} has no readable metadata.yaml; using the files that are there")
    return present


def _listed_names(metadata: Path) -> set[str]:
    try:
        information = yaml.load(metadata.read_bytes(), yaml.BaseLoader)
        names = information["rosbag2_bagfile_information"]["relative_file_paths"]
        return {PureWindowsPath(name).name.removesuffix(".zstd") for name in names}
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return set()
