"""PCL's point cloud files: ascii, binary and binary_compressed."""

import os
import struct
import warnings
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.decoding.points import check_point_count
from trwbp_tracker.errors import InputError

_MOST_HEADER_LINES = 200
_LONGEST_HEADER_LINE = 10_000
# LZF turns three bytes into 264 at most.
_MOST_EXPANSION = 88
_NUMBER_TYPES = {"f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"}


@dataclass(frozen=True)
class _Layout:
    """For each of x, y and z: its type, its byte offset in a point and its column in a text row."""

    count: int
    point_size: int
    types: list[np.dtype]
    offsets: list[int]
    columns: list[int]


def read_pcd(path: Path) -> list[NDArray]:
    """The arrays x, y and z, no-returns included."""
    readers = {"ascii": _read_text, "binary": _read_binary, "binary_compressed": _read_compressed}
    with path.open("rb") as file:
        header = _read_header(file)
        form = " ".join(header["data"])
        if form not in readers:
            raise InputError(f"its DATA is {form[:40]!r}, not one of: {', '.join(readers)}")
        layout = _layout(header)
        if layout.count == 0:
            return [np.empty(0, np.float32)] * 3
        return readers[form](file, layout)


def _read_header(file: BinaryIO) -> dict[str, list[str]]:
    header = {}
    for _ in range(_MOST_HEADER_LINES):
        words = file.readline(_LONGEST_HEADER_LINE).decode("utf-8-sig", "replace").lower().split()
        if words:
            header[words[0]] = words[1:]
        if "data" in header:
            return header
    raise InputError("it has no PCD header that ends in a DATA line")


def _layout(header: dict[str, list[str]]) -> _Layout:
    names, kinds = header.get("fields", []), header.get("type", [])
    sizes = _integers(header, "size")
    counts = _integers(header, "count") or [1] * len(names)
    if missing := [name for name in "xyz" if name not in names]:
        raise InputError(f"it has no field {missing[0]!r}; its fields are: {' '.join(names[:20])}")
    if not len(names) == len(kinds) == len(sizes) == len(counts):
        raise InputError("its FIELDS, SIZE, TYPE and COUNT lines differ in length")
    places = [names.index(name) for name in "xyz"]
    types = [f"{kinds[place]}{sizes[place]}" for place in places]
    if not _NUMBER_TYPES.issuperset(types) or not all(counts[place] for place in places):
        raise InputError("its x, y and z are not of a known number type")
    offsets = [0, *accumulate(size * count for size, count in zip(sizes, counts, strict=True))]
    columns = [0, *accumulate(counts)]
    return _Layout(
        _point_count(header),
        offsets[-1],
        [np.dtype("<" + name) for name in types],
        [offsets[place] for place in places],
        [columns[place] for place in places],
    )


def _point_count(header: dict[str, list[str]]) -> int:
    points, width, height = (_integers(header, key) for key in ("points", "width", "height"))
    if not points and not width:
        raise InputError("it has neither POINTS nor WIDTH")
    count = points[0] if points else width[0] * (height or [1])[0]
    check_point_count(count, "it")
    return count


def _integers(header: dict[str, list[str]], key: str) -> list[int]:
    words = header.get(key, [])
    if not all(word.isdecimal() and len(word) < 16 for word in words):
        raise InputError(f"its {key.upper()} line holds something other than counts")
    return [int(word) for word in words]


def _read_text(file: BinaryIO, layout: _Layout) -> list[NDArray]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About blank lines, and about there being no rows.
            rows = np.loadtxt(
                (line for line in file if line.strip()),
                usecols=layout.columns,
                max_rows=layout.count,
                ndmin=2,
                encoding="latin1",
            )
    except (ValueError, IndexError) as error:
        raise InputError(f"its points are not rows of numbers: {str(error)[:100]}") from error
    if len(rows) < layout.count:
        raise InputError(f"it is cut short: {len(rows):,} of {layout.count:,} points")
    return list(rows.T)


def _read_binary(file: BinaryIO, layout: _Layout) -> list[NDArray]:
    data = _read_exactly(file, layout.count * layout.point_size)
    return [
        np.ndarray(layout.count, dtype, data, offset, (layout.point_size,))
        for dtype, offset in zip(layout.types, layout.offsets, strict=True)
    ]


def _read_compressed(file: BinaryIO, layout: _Layout) -> list[NDArray]:
    """The fields are stored one after another, not point by point."""
    import lzf  # Only here, since no ROS distribution packages it.

    stored_size, size = struct.unpack("<II", _read_exactly(file, 8))
    if size != layout.count * layout.point_size:
        raise InputError("the size of its compressed data does not match its header")
    stored = _read_exactly(file, stored_size)
    try:
        data = lzf.decompress(stored, size) if size <= _MOST_EXPANSION * stored_size else None
    except ValueError:
        data = None
    if data is None or len(data) != size:
        raise InputError("its compressed data is damaged")
    fields = zip(layout.types, layout.offsets, strict=True)
    return [np.frombuffer(data, dtype, layout.count, layout.count * at) for dtype, at in fields]


def _read_exactly(file: BinaryIO, size: int) -> bytes:
    left = os.fstat(file.fileno()).st_size - file.tell()
    if left < size:
        raise InputError(f"it is cut short: {left:,} of {size:,} bytes of points")
    return file.read(size)
