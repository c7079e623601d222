"""Counts at the lines and zones of `counting.places`, and publishes the totals."""

import json

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from trwbp_tracker.counting.live import LiveCount
from trwbp_tracker.counting.output import as_json
from trwbp_tracker.counting.places import configured_places
from trwbp_tracker.display.counts import count_markers
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result
from trwbp_tracker.ros.messages import make

# Seconds between messages. Adding up costs more than a scan's counting, and people read slowly.
_PERIOD = 0.5
# A subscriber that comes late gets the latest totals, also while a bag is paused.
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Counting:
    """Without a file of places, it opens no topic and does nothing."""

    def __init__(self, node: Node, config: Config) -> None:
        self._places = configured_places(config)
        self._count = LiveCount(self._places)
        self._frame, self._has_news = "", False
        self._sum_of_feet, self._feet = 0.0, 0
        if self._places:
            self._totals = node.create_publisher(String, "counts", _LATCHED)
            self._markers = node.create_publisher(MarkerArray, "count_markers", _LATCHED)
            node.create_service(Trigger, "~/reset_counts", self._on_reset)
            node.create_timer(_PERIOD, self._publish, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def add(self, result: Result, restart: bool) -> None:
        if self._places:
            self._count.add(result.stamp_ns, result.tracks, restart)
            self._frame, self._has_news = result.frame, True
            # The frame's origin may be up on a pole, so places are drawn at the tracks' feet.
            self._sum_of_feet += float(result.tracks.heights[:, 0].sum())
            self._feet += len(result.tracks)

    def _publish(self) -> None:
        first_ns, latest_ns = self._count.first_ns, self._count.latest_ns
        if not self._has_news or first_ns is None or latest_ns is None:
            return
        self._has_news, records = False, self._count.records()
        heading = {"frame": self._frame, "start": first_ns / 1e9, "end": latest_ns / 1e9}
        document = heading | as_json(records, ("lines", "zones", "turns"))
        self._totals.publish(String(data=json.dumps(document)))
        height = self._sum_of_feet / max(self._feet, 1)
        self._markers.publish(count_markers(make, (latest_ns, self._frame), height, records))

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._count.reset()
        self._has_news = True
        response.success, response.message = True, "the counts start again from zero"
        return response
