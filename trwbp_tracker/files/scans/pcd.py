"""PCL's point cloud files: ascii, binary and binary_compressed.

Read here rather than by pypcd4, which passes a cut file for a smaller cloud, sets no limit on
size, and takes compressed fields of several numbers for several fields.
"""

import math
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.common.quaternions import pose_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.scans import layout
from trwbp_tracker.files.scans.layout import Field, Layout
from trwbp_tracker.intake.transforms import fault_of

_FORMS = ("ascii", "binary", "binary_compressed")
# LZF turns three bytes into 264 at most.
_MOST_EXPANSION = 88

_Header = dict[str, list[str]]


def read_pcd(path: Path, with_intensity: bool = False) -> list[NDArray]:
    """The arrays x, y and z, no-returns included; then the intensity, if wanted and there."""
    with path.open("rb") as file:
        header = _read_header(file)
        form = " ".join(header["data"])
        if form not in _FORMS:
            raise InputError(f"its DATA is {form[:40]!r}, not one of: {', '.join(_FORMS)}")
        fields, count = _fields(header), _point_count(header)
        if form == "binary_compressed" and count:
            return _read_compressed(file, fields, count, with_intensity)
        read = layout.read_text if form == "ascii" else layout.read_binary
        return read(file, Layout.of(fields, count, with_intensity))


def read_viewpoint(path: Path) -> Floats:
    """The sensor's (4, 4) pose, which is the identity in a file that does not say."""
    with path.open("rb") as file:
        words = _read_header(file).get("viewpoint")
    try:
        *position, w, x, y, z = [float(word) for word in words or "0001000"]
    except ValueError:
        position, w, x, y, z = [], *[math.nan] * 4
    if len(position) != 3 or fault_of("world", "sensor", tuple(position), (x, y, z, w)):
        raise InputError("its VIEWPOINT is not a position x y z and a unit quaternion w x y z")
    return pose_of(position, (x, y, z, w))


def _read_header(file: BinaryIO) -> _Header:
    header = {}
    for key, *words in layout.header_lines(file):
        header[key] = words
        if key == "data":
            return header
    raise InputError("it has no PCD header that ends in a DATA line")


def _fields(header: _Header) -> list[Field]:
    """As in PCL, they are single float32 numbers unless the header says otherwise."""
    names = header.get("fields") or header.get("columns", [])
    layout.places_of_xyz(names)
    kinds = header.get("type") or ["f"] * len(names)
    sizes = _counts(header, "size") or [4] * len(names)
    counts = _counts(header, "count") or [1] * len(names)
    if not len(names) == len(kinds) == len(sizes) == len(counts):
        raise InputError("its FIELDS, SIZE, TYPE and COUNT lines differ in length")
    return list(map(Field, names, kinds, sizes, counts))


def _point_count(header: _Header) -> int:
    points, width, height = (_counts(header, key) for key in ("points", "width", "height"))
    if not points and not width:
        raise InputError("it has neither POINTS nor WIDTH")
    return points[0] if points else width[0] * (height or [1])[0]


def _counts(header: _Header, key: str) -> list[int]:
    return layout.counts_in(header.get(key, []), key.upper())


def _read_compressed(
    file: BinaryIO, fields: list[Field], count: int, with_intensity: bool
) -> list[NDArray]:
    """The fields are stored one after another, not point by point."""
    import lzf  # Only here, since no ROS distribution packages it.

    stored_size, size = struct.unpack("<II", layout.read_exactly(file, 8))
    points = Layout.of(fields, count, with_intensity)
    if size != count * points.point_size:  # PCL does not store padding; other writers do.
        points = Layout.of([field for field in fields if field.name != "_"], count, with_intensity)
    if size != count * points.point_size:
        raise InputError("the size of its compressed data does not match its header")
    stored = layout.read_exactly(file, stored_size)
    try:
        data = lzf.decompress(stored, size) if size <= _MOST_EXPANSION * stored_size else None
    except ValueError:
        data = None
    if data is None or len(data) != size:
        raise InputError("its compressed data is damaged")
    planes = zip(points.types, points.offsets, strict=True)
    return [np.frombuffer(data, dtype, count, count * at) for dtype, at in planes]
