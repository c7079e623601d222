"""TF's message type, which is None without tf2_msgs, and the QoS of its two topics."""

from rclpy.qos import DurabilityPolicy, QoSProfile

from trwbp_tracker.ros.messages import message_class

TFMessage = message_class("tf2_msgs/msg/TFMessage")
DYNAMIC_QOS = QoSProfile(depth=1000)
STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
