"""Tells the user how the node is doing: on /diagnostics, and in the log when nothing arrives."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from trwbp_tracker.intake import Intake
from trwbp_tracker.ros.clock import now
from trwbp_tracker.ros.following import Following
from trwbp_tracker.ros.health import OK, WARN, Health, Status
from trwbp_tracker.ros.scan_topic import ScanTopic, published_scan_topics

_REMINDER_INTERVAL = 30.0


class Monitor:
    def __init__(
        self,
        node: Node,
        topics: list[ScanTopic],
        health: Health,
        intake: Intake,
        following: Following,
    ) -> None:
        self._node, self._topics, self._health, self._intake = node, topics, health, intake
        self._following = following
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._complaints: dict[str, tuple[float, str]] = {}
        self.is_active = True

    def publish_diagnostics(self) -> None:
        status = self._health.status(self._intake, now())
        status.values["target"], is_lost = self._following.status()
        if is_lost and status.level == OK:
            status = Status(WARN, f"the target is {status.values['target']}", status.values)
        if not self.is_active:
            status = Status(OK, "not active", status.values)
        entry = DiagnosticStatus(
            level=bytes([status.level]),
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: tracking",
            message=status.message,
            hardware_id=", ".join(topic.name for topic in self._topics),
            values=[KeyValue(key=key, value=value) for key, value in status.values.items()],
        )
        message = DiagnosticArray(status=[entry])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def complain_of_silence(self) -> None:
        """Once when a topic falls silent, again when the reason changes, and then now and then."""
        time = now()
        silent = self._health.silent_topics(time) if self.is_active else {}
        earlier, self._complaints = self._complaints, {}
        for topic in self._topics:
            if topic.name not in silent:
                continue
            others = ", ".join(published_scan_topics(self._node)) or "none"
            reason = f"{topic.why_silent()}; the scan topics that exist are: {others}"
            said_at, said = earlier.get(topic.name, (time, ""))
            if reason != said or time - said_at > _REMINDER_INTERVAL:
                said_at = time
                self._node.get_logger().warning(
                    f"no scans on {topic.name} for {silent[topic.name]:.0f} s: {reason}"
                )
            self._complaints[topic.name] = said_at, reason
