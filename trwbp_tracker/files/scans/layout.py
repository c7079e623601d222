"""Points as rows of text or as records of one size, which is how PCD and PLY both hold them."""

import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.decoding.points import INTENSITY_FIELDS, check_point_count
from trwbp_tracker.errors import InputError

_MOST_HEADER_LINES = 1000
_LONGEST_HEADER_LINE = 10_000
# Bytes. A point of PCL's largest descriptors takes about 8,000.
_LARGEST_POINT = 1_000_000
_NUMBER_TYPES = {"f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"}


@dataclass(frozen=True)
class Field:
    """kind: "f", "i" or "u".  size: bytes of each of its `count` numbers."""

    name: str
    kind: str
    size: int
    count: int = 1


@dataclass(frozen=True)
class Layout:
    """For each field to read: its type, its byte offset in a point and its column in a text row."""

    count: int
    point_size: int
    types: list[np.dtype]
    offsets: list[int]
    columns: list[int]

    @classmethod
    def of(
        cls, fields: Sequence[Field], count: int, with_intensity: bool, byte_order: str = "<"
    ) -> "Layout":
        """Of x, y and z, and then of the intensity if that is wanted and there."""
        check_point_count(count, "it")
        places = places_of_xyz([field.name for field in fields])
        types = [f"{fields[place].kind}{fields[place].size}" for place in places]
        if not _NUMBER_TYPES.issuperset(types) or not all(fields[each].count for each in places):
            raise InputError("its x, y and z are not of a known number type")
        for place in _places_of_intensity(fields)[:with_intensity]:
            places.append(place)
            types.append(f"{fields[place].kind}{fields[place].size}")
        offsets = [0, *accumulate(field.size * field.count for field in fields)]
        columns = [0, *accumulate(field.count for field in fields)]
        if offsets[-1] > _LARGEST_POINT:
            raise InputError(
                f"its header gives each point {offsets[-1]:,} bytes; "
                f"the limit is {_LARGEST_POINT:,}"
            )
        return cls(
            count,
            offsets[-1],
            [np.dtype(byte_order + name) for name in types],
            [offsets[place] for place in places],
            [columns[place] for place in places],
        )


def places_of_xyz(names: list[str]) -> list[int]:
    if missing := [name for name in "xyz" if name not in names]:
        raise InputError(f"it has no field {missing[0]!r}; its fields are: {' '.join(names[:20])}")
    return [names.index(name) for name in "xyz"]


def _places_of_intensity(fields: Sequence[Field]) -> list[int]:
    return [
        place
        for name in INTENSITY_FIELDS
        for place, field in enumerate(fields)
        if field.name == name and field.count and f"{field.kind}{field.size}" in _NUMBER_TYPES
    ]


def header_lines(file: BinaryIO) -> Iterator[list[str]]:
    """The words of each line that has any, in lower case."""
    for _ in range(_MOST_HEADER_LINES):
        line = file.readline(_LONGEST_HEADER_LINE).decode("utf-8-sig", "replace")
        if words := line.lower().split():
            yield words


def counts_in(words: Sequence[str], line: str) -> list[int]:
    if not all(word.isdecimal() and len(word) < 16 for word in words):
        raise InputError(f"its {line} line holds something other than counts")
    return [int(word) for word in words]


def read_text(file: BinaryIO, layout: Layout) -> list[NDArray]:
    if layout.count == 0:
        return [np.empty(0, np.float32)] * len(layout.types)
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


def read_binary(file: BinaryIO, layout: Layout) -> list[NDArray]:
    data = read_exactly(file, layout.count * layout.point_size) or bytes(layout.point_size)
    return [
        np.ndarray(layout.count, dtype, data, offset, (layout.point_size,))
        for dtype, offset in zip(layout.types, layout.offsets, strict=True)
    ]


def read_exactly(file: BinaryIO, size: int) -> bytes:
    left = os.fstat(file.fileno()).st_size - file.tell()
    if left < size:
        raise InputError(f"it is cut short: {left:,} of {size:,} bytes of points")
    return file.read(size)
