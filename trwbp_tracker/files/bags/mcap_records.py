"""Read a cut or damaged MCAP file from front to back.

rosbags refuses a file without its footer, and the mcap package drops the chunk that was cut, which
can be minutes of a laser's scans. Files with ROS 1 messages, which rosbags refuses, also come here.
"""

import os
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from trwbp_tracker.files.bags.compression import LARGEST_BLOCK, expanded
from trwbp_tracker.files.bags.record import Channel, Record

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_PREFIX = struct.Struct("<BQ")
_MESSAGE_HEADER = struct.Struct("<H4xQ8x")


def read_records(path: Path, on_damage: Callable[[], None]) -> Iterator[Record]:
    """Every whole message, in the order of the file. A damaged chunk costs only its own."""
    channels = _Channels()
    with path.open("rb") as file:
        for opcode, body in _file_entries(file, on_damage):
            try:
                entries = _chunk_entries(body, on_damage) if opcode == _CHUNK else [(opcode, body)]
                for inner_opcode, content in entries:
                    channels.note(inner_opcode, content)
                    if inner_opcode == _MESSAGE:
                        key, time_ns = _MESSAGE_HEADER.unpack_from(content)
                        data = content[_MESSAGE_HEADER.size :]
                        if key in channels.by_id:
                            yield Record(channels.by_id[key], time_ns, data)
            except struct.error:
                on_damage()


class _Channels:
    def __init__(self) -> None:
        self.by_id: dict[int, Channel] = {}
        self._type_names: dict[int, str] = {}

    def note(self, opcode: int, body: memoryview) -> None:
        if opcode == _SCHEMA:
            self._type_names[struct.unpack_from("<H", body)[0]] = _string(body, 2)[0]
        elif opcode == _CHANNEL:
            key, schema = struct.unpack_from("<HH", body)
            topic, end = _string(body, 4)
            type_name = self._type_names.get(schema, "")
            self.by_id[key] = Channel.named(topic, type_name, _string(body, end)[0])


def _string(body: memoryview, at: int) -> tuple[str, int]:
    end = at + 4 + struct.unpack_from("<I", body, at)[0]
    return str(body[at + 4 : end], "utf-8", "replace"), end


def _file_entries(
    file: BinaryIO, on_damage: Callable[[], None]
) -> Iterator[tuple[int, memoryview]]:
    at, size = len(MAGIC), file.seek(0, os.SEEK_END)
    while at + _PREFIX.size <= size:
        file.seek(at)
        opcode, length = _PREFIX.unpack(file.read(_PREFIX.size))
        at += _PREFIX.size
        if opcode == _FOOTER:
            return
        if opcode == 0:  # After a power cut, the end of a file is often zeros.
            break
        is_whole = at + length <= size
        if opcode == _CHUNK or (is_whole and opcode in (_SCHEMA, _CHANNEL, _MESSAGE)):
            yield opcode, memoryview(file.read(min(length, size - at, LARGEST_BLOCK)))
        at += length
    on_damage()


def _chunk_entries(
    body: memoryview, on_damage: Callable[[], None]
) -> Iterator[tuple[int, memoryview]]:
    size, checksum = struct.unpack_from("<QI", body, 16)
    compression, at = _string(body, 28)
    (stored_size,) = struct.unpack_from("<Q", body, at)
    stored = body[at + 8 :][:stored_size]
    content = expanded(stored, compression)
    if len(content) != size or (checksum and zlib.crc32(content) != checksum):
        on_damage()
        if len(stored) == stored_size:  # Corrupt rather than cut, so none of it can be trusted.
            return
    while len(content) >= _PREFIX.size:
        opcode, length = _PREFIX.unpack_from(content)
        end = _PREFIX.size + length
        if opcode == 0 or end > len(content):
            on_damage()
            return
        yield opcode, content[_PREFIX.size : end]
        content = content[end:]
