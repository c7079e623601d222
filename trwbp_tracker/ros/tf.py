"""The TF topics. Without tf2_msgs, there are none."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Header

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


class ViewFrames:
    """Attaches frames of known names to the fixed frame and to the first sensor.

    So one RViz config serves every robot.
    """

    def __init__(self, node: Node, name: str) -> None:
        name = name and f"{node.get_namespace()}/{name}".lstrip("/")
        self._names = name, f"{name}_sensor"
        self._fixed_frame: str | None = None
        self._publisher = None
        if name and TFMessage:
            latest = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._publisher = node.create_publisher(TFMessage, "/tf_static", latest)

    def attach(self, fixed_frame: str, sensor_frame: str) -> None:
        if self._publisher and fixed_frame not in (self._fixed_frame, *self._names, ""):
            self._fixed_frame = fixed_frame
            identities = [
                TransformStamped(header=Header(frame_id=parent), child_frame_id=name)
                for parent, name in zip((fixed_frame, sensor_frame), self._names, strict=True)
            ]
            self._publisher.publish(TFMessage(transforms=identities))
