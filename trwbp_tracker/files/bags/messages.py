"""The scans and poses in a bag's messages."""

from typing import Any

from trwbp_tracker import decoding
from trwbp_tracker.decoding.header import frame_of, stamp_ns_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.compression import ZSTD_MAGIC, expanded
from trwbp_tracker.files.bags.record import Record
from trwbp_tracker.files.bags.types import deserialised
from trwbp_tracker.files.recording import Event, Transform, Unreadable
from trwbp_tracker.intake.odometry import Odometry
from trwbp_tracker.intake.topics import ODOMETRY_TYPE, TRANSFORM_TYPES, is_static


def events_in(record: Record) -> list[Event]:
    topic, type_name, _ = record.channel
    try:
        message = _message(record)
        if type_name in TRANSFORM_TYPES:
            return [Transform(*_pose(each), is_static(topic), topic) for each in message.transforms]
        if type_name == ODOMETRY_TYPE:
            return [Odometry(*_pose(message), topic)]
        if type_name == decoding.MULTI_ECHO:
            return [decoding.decode_laser(decoding.single_echo(message), topic)]
        decode = decoding.decode_laser if type_name == decoding.LASER else decoding.decode_cloud
        return [decode(message, topic)]
    except InputError as error:
        return [Unreadable(f"{topic}: {error}", is_scan=type_name in decoding.SCAN_TYPES)]


def _message(record: Record) -> Any:
    _, type_name, encoding = record.channel
    if encoding not in ("cdr", "ros1"):
        raise InputError(f"the message encoding {encoding!r} is not supported")
    data = record.data
    if not isinstance(data, bytes | memoryview):  # A column of SQLite can hold any type.
        raise InputError(f"the message is not a valid {type_name}")
    if encoding == "cdr" and data[:4] == ZSTD_MAGIC:
        data = expanded(data, "zstd")
    if type_name in decoding.POINT_LISTS:
        return decoding.as_cloud(data, type_name, encoding)
    try:
        return deserialised(data, type_name, encoding)
    except Exception as error:  # Generated code, which fails in many ways.
        raise InputError(f"the message is not a valid {type_name}") from error


def _pose(item: Any) -> tuple[str, str, int, tuple[float, ...], tuple[float, ...]]:
    frames = frame_of(item.header), item.child_frame_id.lstrip("/")
    values = tuple(item.translation.tolist()), tuple(item.rotation.tolist())
    return *frames, stamp_ns_of(item.header), *values
