"""Decompress as far as the data goes, since a crash leaves streams unfinished."""

import bz2
import io
import sys
from collections.abc import Iterator
from typing import IO, Any

import lz4.frame

from trwbp_tracker.errors import InputError

# Whichever it is, rosbags depends on it too.
if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
# Room for the largest scan allowed, at 100 bytes a point.
LARGEST_BLOCK = 2**30
_OPENERS: dict[str, Any] = {"zstd": zstd.open, "lz4": lz4.frame.open, "bz2": bz2.open}


def expanded_pieces(file: IO[bytes], compression: str) -> Iterator[bytes]:
    """The content of a compressed stream, up to its end or its first fault."""
    if compression not in _OPENERS:
        raise InputError(f"the compression {compression[:20]!r} is not supported")
    with _OPENERS[compression](file, "rb") as stream:
        try:
            yield from iter(lambda: stream.read1(2**16), b"")
        except (EOFError, OSError, RuntimeError, zstd.ZstdError):
            return


def expanded(data: bytes | memoryview, compression: str) -> memoryview:
    """The readable part of one chunk or message."""
    if compression in ("", "none"):
        return memoryview(data)
    content = bytearray()
    for piece in expanded_pieces(io.BytesIO(data), compression):
        content += piece
        if len(content) > LARGEST_BLOCK:
            raise InputError(f"a compressed block is over the limit of {LARGEST_BLOCK:,} bytes")
    return memoryview(content)
