"""One or several bags as a recording."""

import heapq
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from operator import attrgetter
from pathlib import Path

from trwbp_tracker.decoding import CLOUD, SCAN_TYPES
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.messages import events_in
from trwbp_tracker.files.bags.parts import parts_of
from trwbp_tracker.files.bags.record import Channel, Record
from trwbp_tracker.files.bags.storage import Storage
from trwbp_tracker.files.bags.topics import pose_channels, scan_channels
from trwbp_tracker.files.recording import WHOLE, Event, Recording, Span
from trwbp_tracker.intake.topics import is_static
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import Scan

# Seconds by which poses are read beyond each end of a span, so that its scans lie between two.
_POSE_MARGIN = 2.0
_PLACEHOLDER = Channel("", "", "")

_log = logging.getLogger(__name__)


@contextmanager
def open_bag(
    paths: Path | Sequence[Path], named: Sequence[str], config: Config, span: Span = WHOLE
) -> Iterator[Recording]:
    """Stream the scans on the topics that `scan_channels` chooses, and their poses."""
    paths = [paths] if isinstance(paths, Path) else paths
    with ExitStack() as stack:
        bags = [_counted(parts, stack, len(paths) == 1) for parts in _parts(paths)]
        storages = [storage for bag in bags for storage in bag]
        counts = sum((storage.counts for storage in storages), Counter[Channel]())
        scans = scan_channels(paths[0], counts, named, config.topics)
        channels = {*scans, *pose_channels(paths[0], counts, scans, config.input)}
        merged = heapq.merge(*(_records(bag, channels) for bag in bags), key=attrgetter("time_ns"))
        records = _within(span, (each for each in merged if each.channel != _PLACEHOLDER))
        events = ((record.time_ns, event) for record in records for event in events_in(record))
        count = sum(counts[channel] for channel in scans) * _share(span, storages)
        yield Recording(events, round(count), tuple(dict.fromkeys(scan.topic for scan in scans)))


def read_serialised_clouds(paths: Sequence[Path], span: Span = WHOLE) -> Recording:
    """Files that each hold one PointCloud2 as ROS 2 sends it."""
    source = paths[0].name

    def read(path: Path) -> Event:
        return events_in(Record(Channel(source, CLOUD, "cdr"), 0, path.read_bytes()))[0]

    stamps = {path: scan.stamp_ns for path in paths if isinstance(scan := read(path), Scan)}
    first_ns = min(stamps.values(), default=0)
    timed = sorted((stamps.get(path, first_ns), path) for path in paths)
    chosen = [(stamp, path) for stamp, path in timed if span.holds(stamp - first_ns)]
    if not chosen:
        raise span.error(timed[-1][0] - first_ns)
    return Recording(((stamp, read(path)) for stamp, path in chosen), len(chosen), (source,))


def _parts(paths: Sequence[Path]) -> list[list[Path]]:
    bags = [parts_of(path) if path.is_dir() else [path] for path in paths]
    for part, count in Counter(part.resolve() for bag in bags for part in set(bag)).items():
        if count > 1 and len(bags) > 1:
            raise InputError(f"{part} is among the inputs twice")
    return bags


def _counted(parts: list[Path], stack: ExitStack, keeps_first_open: bool) -> list[Storage]:
    storages = [stack.enter_context(closing(Storage(part))) for part in parts]
    for storage in storages:
        try:
            storage.count()
        except InputError as error:
            if storage is storages[0]:
                raise
            _log.warning(f"{error}; using the bag's other files")
        # A long compressed recording may not fit the disk at once.
        if not (keeps_first_open and storage is storages[0]):
            storage.close()
    return storages


def _records(storages: list[Storage], channels: set[Channel]) -> Iterator[Record]:
    for storage in storages:
        if any(storage.counts[channel] for channel in channels):
            # The merge waits at this, so that a file is opened only when its time has come.
            yield Record(_PLACEHOLDER, int(storage.start_ns), b"")
            yield from storage.records(channels)
        storage.close()


def _within(span: Span, records: Iterator[Record]) -> Iterator[Record]:
    """The span's scans, the poses about it, and every static transform up to its end."""
    first_ns, elapsed_ns, is_empty = None, 0, True
    for record in records:
        is_scan = record.channel.type in SCAN_TYPES
        if is_scan and first_ns is None:
            first_ns = record.time_ns
        if first_ns is not None:
            elapsed_ns = max(elapsed_ns, record.time_ns - first_ns)
        if elapsed_ns / 1e9 > span.end + _POSE_MARGIN:
            break
        if is_scan and span.holds(elapsed_ns):
            is_empty = False
            yield record
        elif not is_scan and (
            elapsed_ns / 1e9 >= span.start - _POSE_MARGIN or is_static(record.channel.topic)
        ):
            yield record
    if is_empty and first_ns is not None:
        raise span.error(elapsed_ns)


def _share(span: Span, storages: list[Storage]) -> float:
    """Of the recording's duration."""
    start_ns = min(storage.start_ns for storage in storages)
    duration = (max(storage.end_ns for storage in storages) - start_ns) / 1e9
    return max(min(span.end, duration) - span.start, 0) / duration if duration > 0 else 1.0
