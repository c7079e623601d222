"""The few message types that are read, for rosbags to deserialise.

They are the same in every release of ROS, so a bag's own definitions are not needed. A whole
distribution's types would take as long to load as thirty road scans take to read.
"""

from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from trwbp_tracker.decoding import CLOUD, LASER, MULTI_ECHO
from trwbp_tracker.intake.topics import ODOMETRY_TYPE, TRANSFORM_TYPES

_HEADER = "std_msgs/Header header;"
_SWEEP = _HEADER + (
    "float32 angle_min; float32 angle_max; float32 angle_increment; float32 time_increment;"
    "float32 scan_time; float32 range_min; float32 range_max;"
)
# Both encodings lay nested numbers out end to end, so these need no types of their own.
_POSE = _HEADER + "string child_frame_id; float64[3] translation; float64[4] rotation;"
_DEFINITIONS = {
    CLOUD: {
        "sensor_msgs/msg/PointField": "string name; uint32 offset; uint8 datatype; uint32 count",
        CLOUD: _HEADER + "uint32 height; uint32 width; PointField[] fields; bool is_bigendian;"
        "uint32 point_step; uint32 row_step; uint8[] data; bool is_dense",
    },
    LASER: {LASER: _SWEEP + "float32[] ranges; float32[] intensities"},
    MULTI_ECHO: {
        "sensor_msgs/msg/LaserEcho": "float32[] echoes",
        MULTI_ECHO: _SWEEP + "LaserEcho[] ranges; LaserEcho[] intensities",
    },
    TRANSFORM_TYPES[0]: {
        "geometry_msgs/msg/TransformStamped": _POSE,
        TRANSFORM_TYPES[0]: "geometry_msgs/TransformStamped[] transforms",
    },
    ODOMETRY_TYPE: {
        ODOMETRY_TYPE: _POSE + "float64[36] covariance; float64[6] twist; float64[36] spread"
    },
}


def deserialised(data: bytes | memoryview, type_name: str, encoding: str) -> Any:
    """encoding: "cdr" or "ros1". Arrays in the message share the memory of `data`."""
    type_name = TRANSFORM_TYPES[0] if type_name in TRANSFORM_TYPES else type_name
    store = _store(type_name, encoding)
    deserialise = store.deserialize_cdr if encoding == "cdr" else store.deserialize_ros1
    return deserialise(memoryview(data), type_name)


@cache
def _store(type_name: str, encoding: str) -> Any:
    header = "uint32 seq;" * (encoding == "ros1") + "builtin_interfaces/Time stamp; string frame_id"
    store, types = get_typestore(Stores.EMPTY), {}
    for name, text in {"std_msgs/msg/Header": header, **_DEFINITIONS[type_name]}.items():
        types.update(get_types_from_msg("\n".join(map(str.strip, text.split(";"))), name))
    store.register(types)
    return store
