"""The TF topics. Without tf2_msgs, there are none."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.intake import Intake
from trwbp_tracker.ros.inbox import Inbox
from trwbp_tracker.ros.messages import message_class

TFMessage = message_class("tf2_msgs/msg/TFMessage")
DYNAMIC_QOS = QoSProfile(depth=1000)
STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def transform_inboxes(node: Node, notify: Callable[[], None]) -> dict[Inbox, bool]:
    """Each inbox, and whether its transforms are static."""
    if TFMessage is None:
        return {}
    return {
        Inbox(node, TFMessage, "/tf_static", STATIC_QOS, notify): True,
        Inbox(node, TFMessage, "/tf", DYNAMIC_QOS, notify): False,
    }


def add_transforms(intake: Intake, message: Any, static: bool) -> None:
    for item in message.transforms:
        shift, turn = item.transform.translation, item.transform.rotation
        intake.add_transform(
            item.header.frame_id,
            item.child_frame_id,
            stamp_ns_of(item.header),
            (shift.x, shift.y, shift.z),
            (turn.x, turn.y, turn.z, turn.w),
            static,
        )


class ViewFrame:
    """Attaches a frame of known name to the fixed frame, so that one RViz config always works."""

    def __init__(self, node: Node, name: str) -> None:
        self._name = f"{node.get_namespace()}/{name}".lstrip("/")
        self._parent: str | None = None
        self._publisher = None
        if name and TFMessage:
            latest = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._publisher = node.create_publisher(TFMessage, "/tf_static", latest)

    def attach(self, frame: str) -> None:
        if self._publisher and frame not in (self._parent, self._name, ""):
            self._parent = frame
            identity = TransformStamped(child_frame_id=self._name)
            identity.header.frame_id = frame
            self._publisher.publish(TFMessage(transforms=[identity]))
