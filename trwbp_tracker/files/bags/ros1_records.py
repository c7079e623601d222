"""Read a cut or damaged ROS 1 bag from front to back.

rosbags needs the index, which the recorder writes last; `rosbag reindex` needs ROS 1.
"""

import io
import os
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.compression import LARGEST_BLOCK, expanded
from trwbp_tracker.files.bags.record import Channel, Record

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"
_LARGEST_HEADER = 2**20

_Fields = dict[bytes, bytes]


def read_records(path: Path, on_damage: Callable[[], None]) -> Iterator[Record]:
    """Every whole message, in the order of the file."""
    on_damage()  # Or rosbags would have read it.
    channels: dict[bytes, Channel] = {}
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        for header, data in _unchunked(file):
            opcode, key = header[b"op"], header.get(b"conn", b"")
            if header.get(b"encryptor"):
                raise InputError(f"{path} is encrypted")
            if opcode == _CONNECTION:
                topic, type_name = _text(header, b"topic"), _text(_fields(data), b"type")
                channels[key] = Channel.named(topic, type_name, "ros1")
            elif opcode == _MESSAGE and key in channels and len(header.get(b"time", b"")) == 8:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield Record(channels[key], seconds * 10**9 + nanoseconds, data)


def _unchunked(file: BinaryIO) -> Iterator[tuple[_Fields, bytes]]:
    for header, data in _entries(file):
        if header[b"op"] == _CHUNK:
            yield from _entries(io.BytesIO(expanded(data, _text(header, b"compression"))))
        else:
            yield header, data


def _entries(file: BinaryIO) -> Iterator[tuple[_Fields, bytes]]:
    """Records up to the first that is not whole; only a chunk is of use in part."""
    start, end = file.tell(), file.seek(0, os.SEEK_END)
    file.seek(start)
    while 0 < (header_size := int.from_bytes(file.read(4), "little")) < _LARGEST_HEADER:
        header = _fields(file.read(header_size))
        size, left = int.from_bytes(file.read(4), "little"), end - file.tell()
        if b"op" not in header or (size > left and header[b"op"] != _CHUNK):
            return
        # The recorder fills in a chunk's size only when it closes the chunk.
        if header[b"op"] == _CHUNK and size == 0:
            size = left
        yield header, file.read(min(size, left, LARGEST_BLOCK))


def _fields(data: bytes) -> _Fields:
    fields, at = {}, 0
    while size := int.from_bytes(data[at : at + 4], "little"):
        name, _, value = data[at + 4 : at + 4 + size].partition(b"=")
        fields[name] = value
        at += 4 + size
    return fields


def _text(fields: _Fields, name: bytes) -> str:
    return fields.get(name, b"").decode(errors="replace")
