"""Read a damaged SQLite bag page by page.

SQLite reaches rows through a tree whose upper pages may lie past the cut, and then finds none.
The rows themselves are in the leaf pages: https://www.sqlite.org/fileformat2.html
"""

import mmap
import struct
from collections.abc import Callable, Iterator
from pathlib import Path

from trwbp_tracker.files.bags.record import Channel, Record

MAGIC = b"SQLite format 3\0"
_TABLE_LEAF = 13
_NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)
# Enough of a row for every column but a message's data.
_HEAD_SIZE = 1000

_Column = int | str | bytes | None


def read_records(path: Path, on_damage: Callable[[], None]) -> Iterator[Record]:
    """Every whole message, in order of time."""
    on_damage()  # Or rosbags would have read it.
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        pages = _Pages(content)
        channels: dict[int, Channel] = {}
        messages: dict[int, tuple[int, int, int, int]] = {}
        for cell in pages.cells():
            match pages.row(cell, _HEAD_SIZE):
                case key, [None, int(topic_id), int(time_ns), bytes()]:
                    messages[key] = time_ns, key, topic_id, cell
                case key, [None, str(topic), str(type_name), "cdr", *_]:
                    channels[key] = Channel.named(topic, type_name, "cdr")
        for time_ns, _, topic_id, cell in sorted(messages.values()):
            match pages.row(cell, len(content)):
                case _, [_, _, _, bytes(data)] if topic_id in channels:
                    yield Record(channels[topic_id], time_ns, data)


class _Pages:
    def __init__(self, content: mmap.mmap) -> None:
        self._content = content
        stated = int.from_bytes(content[16:18], "big")
        self._size = stated if stated >= 512 else 65536
        self._usable = self._size - int.from_bytes(content[20:21], "big")

    def cells(self) -> Iterator[int]:
        """Where each row starts. The first page holds only the schema."""
        for start in range(self._size, len(self._content) - self._size + 1, self._size):
            kind, count = struct.unpack_from(">B2xH", self._content, start)
            if kind == _TABLE_LEAF and 8 + 2 * count <= self._size:
                offsets = struct.unpack_from(f">{count}H", self._content, start + 8)
                yield from (start + offset for offset in offsets)

    def row(self, cell: int, most_bytes: int) -> tuple[int, list[_Column]] | None:
        """The row's id and columns, as far as `most_bytes` go; None if some of that is lost."""
        try:
            size, at = _varint(self._content, cell)
            key, at = _varint(self._content, at)
            return key, _columns(self._payload(at, size, min(size, most_bytes)))
        except IndexError:
            return None

    def _payload(self, at: int, size: int, length: int) -> bytes:
        most, least = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        local = size if size <= most else least + (size - least) % (self._usable - 4)
        local = local if local <= most else least
        pieces, link = [self._content[at : at + local]], at + local
        for _ in range(local, length, self._usable - 4):
            link = (int.from_bytes(self._content[link : link + 4], "big") - 1) * self._size
            if not 0 < link <= len(self._content) - self._size:
                raise IndexError("the row goes on in a page that is lost")
            pieces.append(self._content[link + 4 : link + self._usable])
        return b"".join(pieces)[:length]


def _columns(payload: bytes) -> list[_Column]:
    start, at = _varint(payload, 0)
    header_end = start
    columns: list[_Column] = []
    while at < header_end and len(columns) < 10:
        code, at = _varint(payload, at)
        size = _NUMBER_SIZES[code] if code < 12 else (code - 12) // 2
        value, start = payload[start : start + size], start + size
        if code >= 12:
            columns.append(value.decode(errors="replace") if code % 2 else value)
        elif code in (8, 9):
            columns.append(code - 8)
        else:
            columns.append(int.from_bytes(value, "big", signed=True) if code else None)
    return columns


def _varint(data: bytes | mmap.mmap, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    return value << 8 | data[at + 8], at + 9
