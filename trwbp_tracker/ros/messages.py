"""rclpy's message classes, by name."""

from array import array
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np


@cache
def message_class(type_name: str) -> Any:
    """The class of a type such as `std_msgs/msg/Header`, or None where it is not installed."""
    package, _, name = type_name.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        return None


def make(type_name: str, **fields: Any) -> Any:
    """Create a message, as `trwbp_tracker.display` asks for."""
    if isinstance(fields.get("data"), np.ndarray):
        data = fields["data"]
        fields["data"] = (
            array("b", data.tobytes()) if data.dtype == np.int8 else byte_array(data.data)
        )
    return message_class(type_name)(**fields)


def byte_array(data: bytes | memoryview) -> array:
    """rclpy checks any other kind of sequence byte by byte."""
    result = array("B")
    result.frombytes(data)
    return result
