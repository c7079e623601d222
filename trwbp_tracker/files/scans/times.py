"""When each scan file was taken: by a file of times, by its name, or by a rate."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import TypeVar

from trwbp_tracker.common.text import read_lines
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.numbers import plain_number, seconds_to_ns
from trwbp_tracker.files.order import numeric_order
from trwbp_tracker.files.scans.names import calendar_ns, name_of, numbers_in, times_in, usual_step

DEFAULT_RATE = 10.0
_LOWEST_RATE, _HIGHEST_RATE = 0.01, 1000.0
# A numbering in longer steps counts something other than a lidar's scans.
_LONGEST_STRIDE = 10
# Seconds. A longer gap is taken as this long: it ends every track, and stamps stay in range.
_LONGEST_GAP = 3600

Row = TypeVar("Row")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Series:
    """The files of one folder, with their stamps in ns and a sentence on where those are from."""

    files: list[Path]
    stamps: list[int]
    origin: str
    is_measured: bool = True


def time_files(folder: Path) -> list[Path]:
    """Where KITTI's odometry and raw recordings keep the times of the scans in `folder`."""
    places = folder, folder.resolve().parent
    return [place / name for place in places for name in ("times.txt", "timestamps.txt")]


def timed_scans(files: Sequence[Path], rate: float | None) -> tuple[list[Path], list[int], str]:
    """The files in order of time, their stamps in ns, and a sentence on where those are from.

    rate: Hz. It overrules the times that names and files give.
    """
    if rate is not None and not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        allowed = f"[{_LOWEST_RATE:g}, {_HIGHEST_RATE:g}] Hz"
        raise InputError(f"--rate is {rate:g}, outside the allowed range {allowed}")
    folders: dict[Path, list[Path]] = {}
    for file in files:
        folders.setdefault(file.parent, []).append(file)
    groups = [_without_strays(sorted(each, key=numeric_order)) for each in folders.values()]
    series = [_series_of(group, rate) for group in groups]
    whole = series[0] if len(series) == 1 else _joined(series, rate)
    pairs = sorted(zip(whole.stamps, whole.files, strict=True))
    return [file for _, file in pairs], [stamp for stamp, _ in pairs], whole.origin


def rows_for(files: Sequence[Path], rows: Sequence[Row]) -> list[Row] | None:
    """Each file's row of a list: in order if there is one for each, and else by its number."""
    if len(rows) == len(files):
        return list(rows)
    numbers = numbers_in([name_of(file) for file in files])
    if not numbers or max(numbers) >= len(rows):
        return None
    return [rows[number] for number in numbers]


def _without_strays(files: list[Path]) -> list[Path]:
    """Among numbered scans, a file such as map.pcd is not one."""
    numbered = [file for file in files if re.search("[0-9]", name_of(file))]
    if len(numbered) == len(files) or len(numbered) <= len(files) / 2:
        return files
    strays = ", ".join(file.name for file in sorted(set(files) - set(numbered))[:5])
    _log.warning(f"left out {strays}: the other scans in {files[0].parent} have numbers")
    return numbered


def _series_of(files: list[Path], rate: float | None) -> _Series:
    named = times_in([name_of(file) for file in files])
    if rate is None and (listed := _listed_times(files)):
        return listed
    if rate is None and named:
        return _Series(files, named, "taking the scans' times from their names")
    numbers = None if named else numbers_in([name_of(file) for file in files])
    if keys := named or numbers:
        files = [file for _, file in sorted(zip(keys, files, strict=True))]
    return _counted(files, sorted(numbers or range(len(files))), rate)


def _counted(files: list[Path], numbers: list[int], rate: float | None) -> _Series:
    """Without a rate, the numbers count the scans of a lidar at the default rate."""
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    stride = min(steps, default=1)
    if rate is None:
        rate = DEFAULT_RATE / stride if stride <= _LONGEST_STRIDE else DEFAULT_RATE
    # Longer steps may be uneven, as those of a clock in milliseconds are.
    stride = stride if stride <= _LONGEST_STRIDE else usual_step(numbers)
    periods = [min(max(round(step / stride), 1), round(_LONGEST_GAP * rate)) for step in steps]
    stamps = [round(count * 1e9 / rate) for count in accumulate(periods, initial=0)]
    gaps = ", with a gap wherever numbers are missing" if max(periods, default=1) > 1 else ""
    return _Series(files, stamps, f"taking the scans to come at {rate:.3g} Hz{gaps}", False)


def _listed_times(files: list[Path]) -> _Series | None:
    for path in filter(Path.is_file, time_files(files[0].parent)):
        try:
            listed = _read_times(path)
            if stamps := rows_for(files, listed):
                return _Series(files, stamps, f"taking the scans' times from {path}")
            _log.warning(f"ignored {path}: it has {len(listed):,} times for {len(files):,} scans")
        except InputError as error:
            _log.warning(f"ignored {error}")
    return None


def _read_times(path: Path) -> list[int]:
    """One on each line, in seconds or as a date and time. Lines of words above them are a title."""
    stamps: list[int] = []
    for line, text in enumerate(read_lines(path), start=1):
        cell = text.partition("#")[0].strip().strip('\ufeff\x1a",;').strip()
        try:
            stamp = seconds_to_ns(plain) if (plain := plain_number(cell)) else calendar_ns(cell)
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {cell[:40]}: {error}") from error
        if stamp is None and cell and (stamps or cell[0].isdigit()):
            raise InputError(f"{path}, line {line}: {cell[:40]!r} is not a time")
        if stamp is not None and stamps and stamp <= stamps[-1]:
            raise InputError(f"{path}, line {line}: the time is not later than the one before")
        stamps += [] if stamp is None else [stamp]
    return stamps


def _joined(series: list[_Series], rate: float | None) -> _Series:
    """Folders whose times or numbers begin again follow one another, in the order given."""
    files = [file for each in series for file in each.files]
    stamps = [stamp for each in series for stamp in each.stamps]
    if all(each.is_measured for each in series) and len(set(stamps)) == len(stamps):
        return _Series(files, stamps, series[0].origin)
    names = [name_of(file) for file in files]
    if not any(each.is_measured for each in series) and (times_in(names) or numbers_in(names)):
        return _series_of(sorted(files, key=numeric_order), rate)
    stamps = []
    for each in series:
        start = stamps[-1] + (usual_step(stamps) or round(1e9 / DEFAULT_RATE)) if stamps else 0
        stamps += [start + stamp - min(each.stamps) for stamp in each.stamps]
    return _Series(files, stamps, f"{series[0].origin}, with the folders in the order given")
