"""One file of a bag: MCAP, SQLite or ROS 1, whole or damaged."""

import logging
import math
import shutil
import sqlite3
import struct
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from errno import EINVAL, EOVERFLOW
from importlib import import_module
from pathlib import Path
from typing import Any

from trwbp_tracker.common.marks import MARKS
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags import mcap_records, ros1_records, sqlite_records
from trwbp_tracker.files.bags.compression import ZSTD_MAGIC, expanded_pieces, zstd
from trwbp_tracker.files.bags.record import Channel, Record
from trwbp_tracker.files.scratch import scratch_folder

_FORMATS = {".mcap": mcap_records, ".db3": sqlite_records, ".bag": ros1_records}
# On a damaged file, rosbags passes on whatever its parsers and decompressors raise: a wild length
# is a MemoryError or an OverflowError, and lz4 raises RuntimeError.
_DAMAGE = (
    *(AssertionError, EOFError, LookupError, MemoryError, OverflowError, RuntimeError, ValueError),
    *(sqlite3.Error, struct.error, zstd.ZstdError),
)
# Errors of the same kind from these packages, which are slow to import or may be absent.
_PARSERS = ("rosbags", "ruamel", "apsw")

_log = logging.getLogger(__name__)


class Storage:
    """Reads with rosbags, which needs the file's index, and salvages what it can where that fails.

    counts: messages per channel.  start_ns, end_ns: the times of its first and last message.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._has_warned = self._has_index = False
        self._cleanup = ExitStack()
        self._readable: Path | None = None
        self._reader: Any = None
        self.counts: Counter[Channel] = Counter()
        self.start_ns, self.end_ns = math.inf, -math.inf

    def count(self) -> None:
        """Fill in `counts` and the times."""
        path = self._prepared()
        if path is None:
            return
        with self._surviving_damage():
            reader = self._indexed(path)
            for connection in reader.connections:
                self.counts[_channel(connection)] += connection.msgcount
            if +self.counts:
                self.start_ns, self.end_ns = int(reader.start_time), int(reader.end_time)
                self._has_index = True
        if not self._has_index:
            self.counts.clear()
            for channel, time_ns, _ in self._unindexed(path, self._warn_of_damage):
                self.counts[channel] += 1
                self.start_ns, self.end_ns = min(self.start_ns, time_ns), max(self.end_ns, time_ns)

    def records(self, channels: Collection[Channel]) -> Iterator[Record]:
        path = self._prepared() if any(self.counts[channel] for channel in channels) else None
        if path is None:
            return
        latest_ns: dict[Channel, int] = {}
        if self._has_index:
            with self._surviving_damage():
                reader = self._indexed(path)
                selected = [c for c in reader.connections if _channel(c) in channels]
                by_id = {connection.id: _channel(connection) for connection in selected}
                for connection, time_ns, data in reader.messages(selected):
                    channel = by_id[connection.id]
                    latest_ns[channel] = int(time_ns)
                    yield Record(channel, latest_ns[channel], data)
                if latest_ns:
                    return
            if latest_ns:
                self._mark_damage()
        for record in self._unindexed(path, self._mark_damage):
            if record.channel in channels and record.time_ns > latest_ns.get(record.channel, -1):
                yield record

    def close(self) -> None:
        """Close the file and remove any temporary copy; reading again makes a new one."""
        self._cleanup.close()
        self._readable = self._reader = None

    @contextmanager
    def _surviving_damage(self) -> Iterator[None]:
        """End the block if rosbags cannot make sense of the file. Other failures are passed on."""
        try:
            yield
        except OSError as error:
            # bz2 gives no number, and a seek to a wild offset one of these.
            if error.errno not in (None, EINVAL, EOVERFLOW):
                raise InputError(f"cannot read {self._path}: {error.strerror}") from error
        except Exception as error:
            package = type(error).__module__.partition(".")[0]
            # In a damaged SQLite file, any column can hold a value of any type.
            is_sqlite = self._readable and self._readable.suffix == ".db3"
            is_mistyped = is_sqlite and isinstance(error, AttributeError | TypeError)
            if not (isinstance(error, _DAMAGE) or package in _PARSERS or is_mistyped):
                raise

    def _indexed(self, path: Path) -> Any:
        if self._reader is None:
            # Only the one that is needed, since each is slow to import.
            module = import_module(f"rosbags.rosbag{1 if path.suffix == '.bag' else 2}")
            try:
                self._reader = self._cleanup.enter_context(module.Reader(path))
            except (AttributeError, TypeError) as error:
                # rosbags takes the YAML in a bag, such as its QoS, to have the right shape.
                raise ValueError("the description of the bag's topics is damaged") from error
        return self._reader

    def _unindexed(self, path: Path, on_damage: Callable[[], None]) -> Iterator[Record]:
        return _FORMATS[path.suffix].read_records(path, on_damage)

    def _mark_damage(self) -> None:
        self._warn_of_damage()
        MARKS.warning(f"{self._path.name} is cut short or damaged here")

    def _warn_of_damage(self) -> None:
        if not self._has_warned:
            _log.warning(f"{self._path} is cut short or damaged; using its readable part")
        self._has_warned = True

    def _prepared(self) -> Path | None:
        """The file as rosbags takes it: uncompressed, and with the suffix of its format."""
        if self._readable:
            return self._readable
        path = self._path
        if _start_of(path).startswith(ZSTD_MAGIC):
            path = self._temporary("expanded")
            with self._copying(), self._path.open("rb") as source, path.open("wb") as target:
                target.writelines(expanded_pieces(source, "zstd"))
        start = _start_of(path)
        suffixes = [suffix for suffix, form in _FORMATS.items() if start.startswith(form.MAGIC)]
        if not suffixes and any(form.MAGIC.startswith(start) for form in _FORMATS.values()):
            self._warn_of_damage()
            return None
        if not suffixes:
            raise InputError(f"{self._path} is not an MCAP, SQLite or ROS 1 (version 2.0) bag")
        log = Path(f"{path}-wal")
        if log.is_file() and log.stat().st_size:
            path = self._with_log_applied(path, log)
        # rosbags puts an SQLite file's path into a URI as it is.
        elif path.suffix != suffixes[0] or set("?#%") & set(str(path)):
            link = self._temporary(f"link{suffixes[0]}")
            link.symlink_to(path.absolute())
            path = link
        self._readable = path
        return path

    def _with_log_applied(self, path: Path, log: Path) -> Path:
        """After a crash the newest messages are in SQLite's log. Merge a copy, not the original."""
        copy = self._temporary("merged.db3")
        with self._copying():
            shutil.copyfile(path, copy)
            shutil.copyfile(log, f"{copy}-wal")
        with suppress(sqlite3.Error), closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
        self._warn_of_damage()
        return copy

    def _temporary(self, name: str) -> Path:
        return self._cleanup.enter_context(scratch_folder()) / name

    @contextmanager
    def _copying(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot unpack {self._path} in {tempfile.gettempdir()}: {error.strerror}; "
                "TMPDIR can name another folder"
            ) from error


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _channel(connection: Any) -> Channel:
    encoding = getattr(connection.ext, "serialization_format", "ros1")
    return Channel.named(connection.topic, connection.msgtype, encoding)
