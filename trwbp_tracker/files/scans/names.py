"""What the names of scan files say: the time of each scan, or its number."""

import re
from collections.abc import Sequence
from datetime import datetime, timezone
from itertools import pairwise
from pathlib import Path
from statistics import median_low

_SECOND = 10**9
# Stamps in seconds that are taken for dates: from 1973, to 2106 when ROS 1's stamps end.
_DATES = range(10**8, 2**32)
# Nanoseconds between scans. With other steps, a number that looks like a date is not one.
_PERIODS = range(2 * 10**6, 3600 * _SECOND)
# No numbering counts in such steps. They are nanoseconds, as a simulator's clock gives them.
_LEAST_NANOSECOND_STEP = 10**6
_CALENDAR = re.compile(
    r"(?<![0-9])((?:19|20)[0-9]{2})[-_]?([0-9]{2})[-_]?([0-9]{2})[-_Tt ]?"
    r"([0-9]{2})[-_:.]?([0-9]{2})[-_:.]?([0-9]{2})(?:[-_.,]?([0-9]{1,9}))?(?![0-9])"
)
# Seconds and their fraction, as in 12.5 or 1700000000_500000; or else a whole number.
_NUMBER = re.compile(r"([0-9]+)\.([0-9]+)|([0-9]{9,10})[-_]([0-9]{3,9})(?![0-9])|([0-9]+)")


def name_of(file: Path) -> str:
    """Without its suffix, or both of nuScenes's .pcd.bin."""
    return file.name[:-8] if file.name.lower().endswith(".pcd.bin") else file.stem


def calendar_ns(text: str) -> int | None:
    """The date and time in `text`, such as 2011-09-26 13:02:25.964389445, taken as UTC."""
    if not (match := _CALENDAR.search(text)):
        return None
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    try:
        moment = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc)
    except ValueError:
        return None
    return round(moment.timestamp()) * _SECOND + _fraction_ns(match[7] or "")


def times_in(names: Sequence[str]) -> list[int] | None:
    """The stamp in ns that each name gives, or None unless every name has one of its own."""
    dates = [date for name in names if (date := calendar_ns(name)) is not None]
    if len(set(dates)) == len(names):
        return dates
    for column in _columns(names):
        wholes, fractions = zip(*column, strict=True)
        numbers = [int(whole) for whole in wholes]
        stamps = _decimal_times(numbers, fractions) if any(fractions) else _whole_times(numbers)
        if not stamps or len(set(stamps)) < len(names) or max(stamps) >= _DATES.stop * _SECOND:
            continue
        # With shorter steps, as from run1.0001 to run1.0002, the point only parts two numbers.
        if len(names) == 1 or usual_step(stamps) >= _PERIODS.start:
            return stamps
    return None


def numbers_in(names: Sequence[str]) -> list[int] | None:
    """The number of each name, or None unless they are alike but for one number of their own."""
    parts = [re.split(r"([0-9]+)", name) for name in names]
    if len({len(each) for each in parts}) > 1:
        return None
    columns = list(zip(*parts, strict=True))
    varying = [at for at, column in enumerate(columns) if len(set(column)) > 1]
    if len(names) == 1 and len(columns) > 1:
        varying = [len(columns) - 2]
    if len(varying) != 1 or varying[0] % 2 == 0:
        return None
    numbers = [int(text) for text in columns[varying[0]]]
    return numbers if len(set(numbers)) == len(names) else None


def usual_step(values: Sequence[int]) -> int:
    """Between neighbouring values, in whatever order they are given."""
    return median_low([b - a for a, b in pairwise(sorted(values))] or [0])


def _columns(names: Sequence[str]) -> list[tuple[tuple[str, str], ...]]:
    """For each place in the names that holds a number, its whole part and fraction in each."""
    rows = [
        [(a or b or whole, c or d) for a, c, b, d, whole in _NUMBER.findall(name)] for name in names
    ]
    return list(zip(*rows, strict=True)) if len({len(row) for row in rows}) == 1 else []


def _decimal_times(seconds: list[int], fractions: Sequence[str]) -> list[int]:
    """Programs that print a stamp's two fields often leave out the leading zeros of the second."""
    readings = [[_fraction_ns(text) for text in fractions]]
    if max(map(len, fractions)) == 9:
        readings.append([int(text or 0) for text in fractions])
    stamps = [[s * _SECOND + ns for s, ns in zip(seconds, each, strict=True)] for each in readings]
    return min(stamps, key=_unevenness)


def _unevenness(stamps: list[int]) -> int:
    step = usual_step(stamps)
    return sum(abs(b - a - step) for a, b in pairwise(sorted(stamps)))


def _whole_times(numbers: list[int]) -> list[int] | None:
    step = usual_step(numbers)
    for unit_ns in (1, 10**3, 10**6, _SECOND):
        is_date = min(numbers) * unit_ns // _SECOND in _DATES
        if is_date and (len(numbers) == 1 or step * unit_ns in _PERIODS):
            return [number * unit_ns for number in numbers]
    return numbers if step >= _LEAST_NANOSECOND_STEP else None


def _fraction_ns(digits: str) -> int:
    return int(digits[:9].ljust(9, "0"))
