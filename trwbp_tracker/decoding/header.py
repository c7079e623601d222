"""The stamp and frame of a message."""

from typing import Any


def stamp_ns_of(header: Any) -> int:
    return int(header.stamp.sec) * 10**9 + int(header.stamp.nanosec)


def frame_of(header: Any) -> str:
    return str(header.frame_id).lstrip("/")
