"""Publishes nav2_msgs/SpeedLimit, where that package is installed."""

from rclpy.node import Node

from trwbp_tracker.display import Robot
from trwbp_tracker.display.parts import header
from trwbp_tracker.following.snapshot import Snapshot
from trwbp_tracker.following.speed_limit import SpeedLimiter
from trwbp_tracker.parameters.following import SpeedLimitParameters
from trwbp_tracker.result import Result
from trwbp_tracker.ros.clock import BLIND_TIME, now
from trwbp_tracker.ros.messages import make, message_class

# Not `speed_limit`, which Nav2's controller server would obey without having been asked to.
TOPIC = "people_speed_limit"


class SpeedLimitTopic:
    """The limit is a percentage, since Nav2 takes one in m/s even if it is above its maximum."""

    def __init__(self, node: Node) -> None:
        self._node, self._kind = node, message_class("nav2_msgs/msg/SpeedLimit")
        self._publisher = self._kind and node.create_publisher(self._kind, TOPIC, 10)
        self._limiter, self._frame, self._tracked_at = SpeedLimiter(), "", now()

    def publish(self, result: Result, robot: Robot, settings: SpeedLimitParameters) -> None:
        self._frame, self._tracked_at = robot.frame, now()
        if self._is_wanted():
            percent = self._limiter.update(Snapshot.of(result, robot.pose), settings)
            self._send(result.stamp_ns, percent)

    def check_silence(self, settings: SpeedLimitParameters) -> None:
        """Nav2 keeps the last limit, which must not be a high one while nobody can be seen."""
        if now() - self._tracked_at > BLIND_TIME and self._is_wanted():
            self._send(self._node.get_clock().now().nanoseconds, settings.min_percent)

    def _is_wanted(self) -> bool:
        return bool(self._publisher and self._publisher.get_subscription_count())

    def _send(self, stamp_ns: int, percent: float) -> None:
        stamped = header(make, stamp_ns, self._frame)
        self._publisher.publish(self._kind(header=stamped, percentage=True, speed_limit=percent))
