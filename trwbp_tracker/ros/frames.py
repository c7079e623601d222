"""The TF frames that the node adds. Each is a leaf, so none can give a frame a second parent."""

from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from trwbp_tracker.display.parts import transforms
from trwbp_tracker.parameters.output import OutputParameters
from trwbp_tracker.result import Result
from trwbp_tracker.ros.messages import make, message_class

_LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_DEPTH = 100


class Frames:
    """Frames of known names on the fixed frame and the first sensor, so that one RViz config
    serves every robot, and on request the frame of `odometry`."""

    def __init__(self, node: Node, settings: OutputParameters) -> None:
        view = own_frame(node.get_namespace(), settings.view_frame)
        self._views = view, f"{view}_sensor"
        self._world = own_frame(node.get_namespace(), settings.odometry_frame)
        self._fixed_frame: str | None = None
        self._static = _publishers(node, "tf_static", _LATEST) if view else []
        self._moving = _publishers(node, "tf", _DEPTH) if settings.odometry_tf else []

    def publish(self, result: Result, sensor_frame: str) -> None:
        fixed = result.frame
        if self._static and fixed not in (self._fixed_frame, *self._views, ""):
            self._fixed_frame = fixed
            links = zip((fixed, sensor_frame or fixed), self._views, [np.eye(4)] * 2, strict=True)
            _send(self._static, transforms(make, 0, links))
        if self._moving and result.workings and self._world and fixed not in (self._world, ""):
            link = fixed, self._world, result.motion.to_frame
            _send(self._moving, transforms(make, result.stamp_ns, [link]))


def own_frame(namespace: str, name: str) -> str:
    """The namespace goes in front, so that several trackers can share a TF tree."""
    return name and f"{namespace}/{name}".lstrip("/")


def _publishers(node: Node, topic: str, qos: QoSProfile | int) -> list[Any]:
    """Some robots keep TF in their namespace, and some do not."""
    kind = message_class("tf2_msgs/msg/TFMessage")
    names = {node.resolve_topic_name(name): name for name in (topic, f"/{topic}")}
    return [node.create_publisher(kind, name, qos) for name in names.values()] if kind else []


def _send(publishers: list[Any], message: Any) -> None:
    for publisher in publishers:
        publisher.publish(message)
