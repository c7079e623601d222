"""The stretches of time for which a study gives its totals."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone

from trwbp_tracker.errors import InputError

# The start of the year 2000. Earlier stamps count from a boot or from the start of a simulation.
_EARLIEST_DATE_NS = 946_684_800 * 10**9
_DAY_NS = 86_400 * 10**9
_MOST_INTERVALS = 100_000


@dataclass(frozen=True)
class Intervals:
    """Each includes its start and not its end, both in ns. They are in order, and never overlap."""

    starts: Sequence[int]
    ends: Sequence[int]

    def index_of(self, stamp_ns: int) -> int:
        return bisect_right(self.starts, stamp_ns) - 1

    def split(self, start_ns: int, end_ns: int) -> Iterator[tuple[int, int]]:
        """Each interval that a stretch of time touches, with the ns that lie in it."""
        for index in range(self.index_of(start_ns), self.index_of(end_ns) + 1):
            yield index, min(end_ns, self.ends[index]) - max(start_ns, self.starts[index])


ALL_TIME = Intervals([-(2**63)], [2**63 - 1])


def intervals_over(spans: Sequence[tuple[int, int]], seconds: float) -> Intervals:
    """spans: the first and the last stamp of each table, in ns.

    The time between two tables was not recorded, so it gets no intervals.
    """
    length = round(seconds * 1e9)
    if sum(last - first for first, last in spans) > _MOST_INTERVALS * length:
        raise InputError(f"--every {seconds:g} would make over {_MOST_INTERVALS:,} intervals")
    starts: list[int] = []
    ends: list[int] = []
    origin = min((first for first, _ in spans), default=0)
    for first, last in sorted(spans):
        while not ends or ends[-1] <= last:
            stamp = max([first, *ends[-1:]])
            start, end = _around(stamp, length, origin)
            starts.append(max([start, *ends[-1:]]))
            ends.append(end)
    return Intervals(starts, ends)


def is_date(stamp_ns: int) -> bool:
    return stamp_ns >= _EARLIEST_DATE_NS


def local_time(stamp_ns: int) -> datetime:
    return datetime.fromtimestamp(stamp_ns / 1e9, timezone.utc).astimezone()


def _around(stamp_ns: int, length: int, origin: int) -> tuple[int, int]:
    """The start and the end of the interval that holds a stamp."""
    if not is_date(origin):
        start = stamp_ns - (stamp_ns - origin) % length
        return start, start + length
    offset = _utc_offset(stamp_ns)
    midnight = (origin + _utc_offset(origin)) // _DAY_NS * _DAY_NS
    start = stamp_ns - (stamp_ns + offset - midnight) % length
    end = start + length
    # Where the clocks change, a day still ends at midnight. Short intervals need no correction.
    shift = offset - _utc_offset(end)
    if shift % length and end + shift > stamp_ns and _utc_offset(end + shift) != offset:
        end += shift
    return start, end


def _utc_offset(stamp_ns: int) -> int:
    offset = local_time(stamp_ns).utcoffset()
    return round(offset.total_seconds()) * 10**9 if offset else 0
