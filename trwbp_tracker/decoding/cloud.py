"""sensor_msgs/PointCloud2, read through its field table."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.decoding.header import frame_of, stamp_ns_of
from trwbp_tracker.decoding.points import (
    INTENSITY_FIELDS,
    check_point_count,
    returns_in_records,
    returns_of,
)
from trwbp_tracker.decoding.times import TIME_FIELDS, point_times
from trwbp_tracker.errors import InputError
from trwbp_tracker.scan import Readings, Scan

_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}


def decode_cloud(message: Any, source: str) -> Scan:
    """The cloud's returns. NaN, Inf and (0, 0, 0) are dropped, whatever `is_dense` says."""
    points, is_return = _returns(message)
    stamp_ns, values = stamp_ns_of(message.header), _time_values(message) if len(points) else None
    times = None if values is None else point_times(values, is_return, stamp_ns)
    frame, readings = frame_of(message.header), partial(_readings, message, is_return)
    return Scan(stamp_ns, frame, points, "cloud", source, times=times, readings=readings)


def keep_points(message: Any, mask: NDArray[np.bool_]) -> bytes:
    """The points that `mask` selects from `decode_cloud(message).points`, with all their fields.

    They are packed `point_step` apart, as the data of a cloud of height 1.
    """
    _, is_return = _returns(message)
    if not is_return.any():
        return b""
    kept = is_return.copy()
    kept[is_return] = mask
    records = _view(message, np.dtype((np.void, int(message.point_step))), 0)
    return records[kept.reshape(records.shape)].tobytes()


def _returns(message: Any) -> tuple[NDArray[np.floating], NDArray[np.bool_]]:
    count, step = int(message.height) * int(message.width), int(message.point_step)
    if count == 0:  # Drivers send empty clouds without fields, too.
        return returns_of([np.empty(0, np.float32)] * 3)
    check_point_count(count, "the cloud")
    fields = [_field(message, name) for name in "xyz"]
    axes = [_view(message, *field) for field in fields]
    has_padded_rows = axes[0].strides[0] != int(message.width) * step
    if has_padded_rows or any(axis.dtype != np.float32 for axis in axes):
        return returns_of(axes)
    records = np.ndarray((count, step), np.uint8, message.data)
    return returns_in_records(records, [offset for _, offset in fields])


def _time_values(message: Any) -> NDArray | None:
    name = next((field.name for field in message.fields if field.name in TIME_FIELDS), None)
    try:
        return None if name is None else _view(message, *_field(message, name))
    except InputError:  # The points are of use without their times.
        return None


def _readings(message: Any, is_return: NDArray[np.bool_]) -> Readings:
    for name in INTENSITY_FIELDS:
        with suppress(InputError):
            return Readings(is_return, _view(message, *_field(message, name)).ravel())
    return Readings(is_return)


def _field(message: Any, name: str) -> tuple[np.dtype, int]:
    """The type and offset of one field."""
    matches = [field for field in message.fields if field.name == name]
    matches = matches or [field for field in message.fields if field.name == name.upper()]
    if not matches:
        present = ", ".join(repr(field.name) for field in message.fields[:20]) or "none"
        raise InputError(f"the cloud has no field {name!r}; its fields are: {present}")
    datatype, offset = int(matches[0].datatype), int(matches[0].offset)
    if datatype not in _NUMBER_TYPES:
        raise InputError(f"the cloud's field {name!r} has the unknown datatype {datatype}")
    dtype = np.dtype((">" if message.is_bigendian else "<") + _NUMBER_TYPES[datatype])
    if offset + dtype.itemsize > message.point_step:
        raise InputError(
            f"the cloud's field {name!r} ends at byte {offset + dtype.itemsize}, "
            f"past its point_step of {message.point_step}"
        )
    return dtype, offset


def _view(message: Any, dtype: np.dtype, offset: int) -> NDArray:
    """One field of every point as (height, width), without a copy."""
    height, width, point_step = int(message.height), int(message.width), int(message.point_step)
    size, packed_row = len(message.data), width * point_step
    row_step = int(message.row_step)
    # Hand-made clouds often leave row_step unset, or give it the size of the whole buffer.
    if height == 1 or (row_step in (0, size) and size == height * packed_row):
        row_step = packed_row
    if row_step < packed_row:
        raise InputError(
            f"the cloud's row_step of {row_step} is less than a row of "
            f"{width} points of {point_step} bytes"
        )
    needed = (height - 1) * row_step + packed_row
    if size < needed:
        raise InputError(
            f"the cloud's data is too short: {size:,} bytes, "
            f"but {height} x {width} points need {needed:,}"
        )
    return np.ndarray((height, width), dtype, message.data, offset, (row_step, point_step))
