"""Sensor messages and bags, made without ROS."""

from types import SimpleNamespace

import numpy as np

DATATYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 8}
HEADER = SimpleNamespace(stamp=SimpleNamespace(sec=12, nanosec=5), frame_id="/lidar")


def cloud(points, offsets=(0, 4, 8), step=12, number="<f4", height=1, padding=0):
    layout = np.dtype(
        {"names": list("xyz"), "formats": [number] * 3, "offsets": offsets, "itemsize": step}
    )
    records = np.zeros(len(points), layout)
    for name, column in zip("xyz", np.transpose(points), strict=True):
        records[name] = column
    rows = [row.tobytes() + b"\xff" * padding for row in records.reshape(height, -1)]
    fields = [
        SimpleNamespace(name=name, offset=offset, datatype=DATATYPES[number[1:]], count=1)
        for name, offset in zip("xyz", offsets, strict=True)
    ]
    return SimpleNamespace(
        header=HEADER,
        height=height,
        width=len(points) // height,
        fields=fields,
        is_bigendian=number[0] == ">",
        point_step=step,
        row_step=len(rows[0]),
        data=b"".join(rows),
        is_dense=True,
    )


def laser(ranges, first, increment, range_min=0.1, range_max=10.0):
    last = first + increment * (len(ranges) - 1)
    angles = {"angle_min": first, "angle_max": last, "angle_increment": increment}
    return SimpleNamespace(
        header=HEADER, ranges=ranges, range_min=range_min, range_max=range_max, **angles
    )
