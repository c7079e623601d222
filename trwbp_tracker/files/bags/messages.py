"""Deserialise the scans and transforms of a bag."""

from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from trwbp_tracker.decoding import decode_cloud, decode_laser
from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.compression import ZSTD_MAGIC, expanded
from trwbp_tracker.files.bags.record import Record
from trwbp_tracker.files.bags.topics import CLOUD, TRANSFORMS
from trwbp_tracker.files.recording import Event, Transform, Unreadable


def events_in(record: Record) -> list[Event]:
    topic, type_name, _ = record.channel
    try:
        message = _deserialised(record)
        if type_name in TRANSFORMS:
            return [_transform(item, topic.endswith("_static")) for item in message.transforms]
        return [(decode_cloud if type_name == CLOUD else decode_laser)(message, topic)]
    except InputError as error:
        return [Unreadable(f"{topic}: {error}", is_scan=type_name not in TRANSFORMS)]


def _deserialised(record: Record) -> Any:
    _, type_name, encoding = record.channel
    if encoding not in ("cdr", "ros1"):
        raise InputError(f"the message encoding {encoding!r} is not supported")
    data = record.data
    if encoding == "cdr" and data[:4] == ZSTD_MAGIC:
        data = expanded(data, "zstd")
    store = _typestore(encoding)
    deserialise = store.deserialize_cdr if encoding == "cdr" else store.deserialize_ros1
    try:
        return deserialise(data, TRANSFORMS[0] if type_name in TRANSFORMS else type_name)
    except Exception as error:  # Generated code, which fails in many ways.
        raise InputError(f"the message is not a valid {type_name}") from error


@cache
def _typestore(encoding: str) -> Any:
    """The three types are the same in every release, so a bag's own definitions are not needed."""
    store = get_typestore(Stores.ROS2_HUMBLE if encoding == "cdr" else Stores.ROS1_NOETIC)
    if TRANSFORMS[0] not in store.types:
        definition = "geometry_msgs/TransformStamped[] transforms"
        store.register(get_types_from_msg(definition, TRANSFORMS[0]))
    return store


def _transform(item: Any, is_static: bool) -> Transform:
    shift, turn = item.transform.translation, item.transform.rotation
    return Transform(
        item.header.frame_id.lstrip("/"),
        item.child_frame_id.lstrip("/"),
        stamp_ns_of(item.header),
        (shift.x, shift.y, shift.z),
        (turn.x, turn.y, turn.z, turn.w),
        is_static,
    )
