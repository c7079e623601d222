"""The TF topics. Without tf2_msgs, there are none."""

from collections.abc import Callable
from typing import Any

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
