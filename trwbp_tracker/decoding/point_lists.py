"""Messages that list their points one by one: Livox's CustomMsg and sensor_msgs/PointCloud.

Deserialising makes an object of every point, which takes longer than tracking them. Their bytes
already are the data of a PointCloud2, so only what stands before them is read.
"""

import struct
from types import SimpleNamespace
from typing import Any

from trwbp_tracker.errors import InputError

POINT_CLOUD = "sensor_msgs/msg/PointCloud"
LIVOX_TYPES = tuple(
    f"{package}/msg/CustomMsg"
    for package in ("livox_ros_driver2", "livox_ros_driver", "livox_interfaces")
)

_UINT8, _UINT32, _FLOAT32 = 2, 6, 7
_XYZ_FIELDS = (("x", 0, _FLOAT32), ("y", 4, _FLOAT32), ("z", 8, _FLOAT32))
_LIVOX_FIELDS = (
    ("offset_time", 0, _UINT32),
    *((name, 4 + offset, kind) for name, offset, kind in _XYZ_FIELDS),
    ("intensity", 16, _UINT8),
    ("tag", 17, _UINT8),
    ("line", 18, _UINT8),
)
_LIVOX_POINT_SIZE = 19


def as_cloud(data: bytes | memoryview, type_name: str, encoding: str = "cdr") -> Any:
    """A serialised message, with the attributes of a PointCloud2. encoding: "cdr" or "ros1"."""
    try:
        cursor = _Cursor(memoryview(data), encoding == "cdr")
        header = cursor.header()
        if type_name == POINT_CLOUD:
            count, step, fields = cursor.number("I"), 12, _XYZ_FIELDS
            points = cursor.take(count * step)
        else:
            step, fields = _LIVOX_POINT_SIZE + cursor.is_cdr, _LIVOX_FIELDS  # type: ignore[assignment]
            count = _livox_count(cursor, step)
            # CDR pads every point but the last.
            points = memoryview(bytes(cursor.take(cursor.left)).ljust(count * step))[: count * step]
    except (struct.error, ValueError) as error:
        raise InputError(f"the message is not a valid {type_name}") from error
    return SimpleNamespace(
        header=header,
        height=1,
        width=count,
        fields=[
            SimpleNamespace(name=n, offset=at, datatype=kind, count=1) for n, at, kind in fields
        ],
        is_bigendian=cursor.order == ">",
        point_step=step,
        row_step=count * step,
        data=points,
        is_dense=False,
    )


def _livox_count(cursor: "_Cursor", step: int) -> int:
    """Move on to the points. The time base before them is the same as the header's stamp."""
    cursor.number("Q")
    cursor.take(8)
    # The first releases of the ROS 1 driver had one more number before the list.
    for fewest in (0, 1):
        count = cursor.number("I")
        if count >= fewest and -cursor.is_cdr <= cursor.left - count * step <= 3 * cursor.is_cdr:
            return count
    raise ValueError("the points do not fill the message")


class _Cursor:
    def __init__(self, data: memoryview, is_cdr: bool) -> None:
        if is_cdr and data[:2] not in (b"\0\0", b"\0\1"):
            raise ValueError("not plain CDR")
        self.is_cdr = is_cdr
        self.order = ">" if is_cdr and data[1] == 0 else "<"
        # ROS 1 begins with a sequence number, and CDR with its kind; alignment counts from there.
        self._data, self._at = data[4:], 0

    @property
    def left(self) -> int:
        return len(self._data) - self._at

    def take(self, size: int) -> memoryview:
        if size > self.left:
            raise ValueError("cut short")
        self._at += size
        return self._data[self._at - size : self._at]

    def number(self, code: str) -> int:
        size = struct.calcsize(self.order + code)
        self.take(-self._at % size if self.is_cdr else 0)
        return int(struct.unpack(self.order + code, self.take(size))[0])

    def header(self) -> Any:
        stamp = SimpleNamespace(sec=self.number("i"), nanosec=self.number("I"))
        frame = str(self.take(self.number("I")), "utf-8").rstrip("\0")
        return SimpleNamespace(stamp=stamp, frame_id=frame)
