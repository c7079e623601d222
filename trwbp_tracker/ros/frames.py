"""Publishes the TF frames that the tracker adds."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from trwbp_tracker.display import Robot
from trwbp_tracker.display.frames import Link, static_links
from trwbp_tracker.display.parts import transforms
from trwbp_tracker.parameters.output import OutputParameters
from trwbp_tracker.result import Result
from trwbp_tracker.ros.messages import make, message_class

_LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_DEPTH = 100


class Frames:
    def __init__(self, node: Node, settings: OutputParameters) -> None:
        self.view = own_frame(node.get_namespace(), settings.view_frame)
        self.world = own_frame(node.get_namespace(), settings.odometry_frame)
        self._attached_to: str | None = None
        self._static = _publishers(node, "tf_static", _LATEST)
        self._moving = _publishers(node, "tf", _DEPTH) if settings.odometry_tf else []

    def publish(self, result: Result, robot: Robot, sensor_frame: str, moving: list[Link]) -> None:
        if result.frame != self._attached_to:
            self._attached_to = result.frame
            _send(self._static, 0, static_links(result, robot, self.view, sensor_frame))
        if self._moving:
            _send(self._moving, result.stamp_ns, moving)


def own_frame(namespace: str, name: str) -> str:
    """The namespace goes in front, so that several trackers can share a TF tree."""
    return name and f"{namespace}/{name}".lstrip("/")


def _publishers(node: Node, topic: str, qos: QoSProfile | int) -> list[Any]:
    """Some robots keep TF in their namespace, and some do not."""
    kind = message_class("tf2_msgs/msg/TFMessage")
    names = {node.resolve_topic_name(name): name for name in (topic, f"/{topic}")}
    return [node.create_publisher(kind, name, qos) for name in names.values()] if kind else []


def _send(publishers: list[Any], stamp_ns: int, links: list[Link]) -> None:
    for publisher in publishers if links else ():
        publisher.publish(transforms(make, stamp_ns, links))
