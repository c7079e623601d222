"""Which format the end of a file's name stands for."""

from collections.abc import Sequence
from pathlib import Path

from trwbp_tracker.errors import InputError

BAG_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd", ".bag", ".bag.active")
SCAN_SUFFIXES = (".pcd", ".ply", ".bin")
# Under one of these names, a file of another format would mislead.
_KNOWN_SUFFIXES = {
    *(*BAG_SUFFIXES, *SCAN_SUFFIXES, ".rrd", ".cdr", ".las", ".laz", ".e57", ".obj", ".label"),
    *(".csv", ".tsv", ".json", ".jsonl", ".geojson", ".yaml", ".yml", ".xml", ".kml", ".gpx"),
    *(".xls", ".xlsx", ".ods", ".parquet", ".feather", ".arrow", ".db", ".sqlite", ".h5", ".hdf5"),
    *(".npy", ".npz", ".pkl", ".mat", ".zip", ".tar", ".gz", ".bz2", ".xz", ".zst", ".zstd"),
    *(".html", ".htm", ".pdf", ".md", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".svg", ".gif"),
    *(".bmp", ".tif", ".tiff", ".webp", ".mp4", ".avi", ".mkv", ".webm", ".mov"),
}


def check_suffix(path: Path, flag: str, allowed: Sequence[str], has_default: bool = True) -> None:
    """has_default: a name that stands for no format, such as /dev/stdout, gets the first one."""
    suffix = path.suffix.lower()
    if suffix not in allowed and (suffix in _KNOWN_SUFFIXES or not has_default):
        listed = " or ".join(allowed[:2]) + "".join(f", or {each}" for each in allowed[2:])
        raise InputError(f"cannot write {path}: {flag} writes {listed}")


def check_report_name(path: Path, flag: str) -> None:
    if path.suffix.lower() != ".htm":
        check_suffix(path, flag, (".html", ".png"))


def check_folder_name(path: Path, flag: str) -> None:
    if path.suffix.lower() in _KNOWN_SUFFIXES and not path.is_dir():
        raise InputError(f"cannot write {path}: {flag} names a folder, not a {path.suffix} file")
