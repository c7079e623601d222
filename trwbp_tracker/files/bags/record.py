"""One message of a bag, still serialised."""

from typing import NamedTuple


class Channel(NamedTuple):
    """type: such as sensor_msgs/msg/LaserScan.  encoding: "cdr" or "ros1", if it can be read."""

    topic: str
    type: str
    encoding: str

    @classmethod
    def named(cls, topic: str, type_name: str, encoding: str) -> "Channel":
        """Spell ROS 1's names as ROS 2 does."""
        package, name = type_name.partition("/")[0], type_name.rpartition("/")[2]
        return cls("/" + topic.strip("/"), f"{package}/msg/{name}", encoding)


class Record(NamedTuple):
    """time_ns: when the recorder received it."""

    channel: Channel
    time_ns: int
    data: bytes | memoryview
