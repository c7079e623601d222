"""Points as sensor_msgs/PointCloud2."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.display.colours import packed_colours
from trwbp_tracker.display.parts import Make, header
from trwbp_tracker.result import Result

_UINT32, _FLOAT32 = 6, 7
_XYZ = [("x", _FLOAT32), ("y", _FLOAT32), ("z", _FLOAT32)]


def point_cloud(make: Make, stamp_ns: int, frame: str, points: NDArray[np.floating]) -> Any:
    """points: (N, 3) m, all finite."""
    return _cloud(make, stamp_ns, frame, _XYZ, np.ascontiguousarray(points, "<f4"))


def detection_cloud(make: Make, result: Result) -> Any:
    """The detections, each with the id and the colour of the track that it is associated with."""
    rows = np.empty((len(result.detections), 5), "<u4")
    rows.view("<f4")[:, :3] = result.detections
    rows[:, 3] = result.detection_ids
    rows[:, 4] = packed_colours(result.detection_ids)
    # By PCL's convention, the packed colour is declared as a float.
    fields = [*_XYZ, ("track_id", _UINT32), ("rgb", _FLOAT32)]
    return _cloud(make, result.stamp_ns, result.frame, fields, rows)


def _cloud(
    make: Make, stamp_ns: int, frame: str, fields: list[tuple[str, int]], rows: NDArray
) -> Any:
    return make(
        "sensor_msgs/msg/PointCloud2",
        header=header(make, stamp_ns, frame),
        height=1,
        width=len(rows),
        fields=[
            make("sensor_msgs/msg/PointField", name=name, offset=4 * i, datatype=datatype, count=1)
            for i, (name, datatype) in enumerate(fields)
        ],
        is_bigendian=False,
        point_step=4 * len(fields),
        row_step=rows.nbytes,
        data=rows.reshape(-1).view(np.uint8),
        is_dense=True,
    )
