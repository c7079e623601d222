"""A bag as a recording."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from trwbp_tracker.decoding import CLOUD
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.messages import events_in
from trwbp_tracker.files.bags.parts import parts_of
from trwbp_tracker.files.bags.record import Channel, Record
from trwbp_tracker.files.bags.storage import Storage
from trwbp_tracker.files.bags.topics import pose_channels, scan_channels
from trwbp_tracker.files.recording import Event, Recording
from trwbp_tracker.parameters.config import Config

_log = logging.getLogger(__name__)


@contextmanager
def open_bag(path: Path, named: Sequence[str], config: Config) -> Iterator[Recording]:
    """Stream the scans on the topics that `scan_channels` chooses, and their poses."""
    with ExitStack() as stack:
        parts = parts_of(path) if path.is_dir() else [path]
        storages = [stack.enter_context(closing(Storage(part))) for part in parts]
        counts: Counter[Channel] = Counter()
        for storage in storages:
            try:
                storage.count()
            except InputError as error:
                if storage is storages[0]:
                    raise
                _log.warning(f"{error}; using the bag's other files")
            counts += storage.counts
            if storage is not storages[0]:  # A long compressed bag may not fit the disk at once.
                storage.close()
        scans = scan_channels(path, counts, named, config.topics)
        events = _events(storages, {*scans, *pose_channels(path, counts, scans, config.input)})
        yield Recording(events, sum(counts[channel] for channel in scans))


def read_serialised_cloud(path: Path) -> Recording:
    """A file that holds one PointCloud2 as ROS 2 sends it."""
    [event] = events_in(Record(Channel(path.name, CLOUD, "cdr"), 0, path.read_bytes()))
    return Recording(iter([(0, event)]), 1)


def _events(storages: list[Storage], channels: set[Channel]) -> Iterator[tuple[int, Event]]:
    for storage in storages:
        for record in storage.records(channels):
            yield from ((record.time_ns, event) for event in events_in(record))
        storage.close()
