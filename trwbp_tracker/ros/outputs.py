"""Publishes results. An optional output is built only while something subscribes to it."""

from array import array
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rclpy.node import Node
from sensor_msgs.msg import LaserScan, PointCloud2
from visualization_msgs.msg import MarkerArray

from trwbp_tracker import display
from trwbp_tracker.decoding import keep_points
from trwbp_tracker.result import Result
from trwbp_tracker.ros.messages import byte_array, make, message_class
from trwbp_tracker.ros.scan_topic import ReceivedScan

_DEPTH = 10
# Small messages, which a subscriber should get in full even when many are published at once.
_TRACKS_DEPTH = 100


class Outputs:
    def __init__(self, node: Node, sources: list[str]) -> None:
        self._tracks = _optional(node, "trwbp_tracker/msg/TrackArray", "tracks")
        self._boxes = _optional(node, "vision_msgs/msg/Detection3DArray", "detections_3d")
        self._markers = node.create_publisher(MarkerArray, "markers", _DEPTH)
        self._detections = node.create_publisher(PointCloud2, "detections", _DEPTH)
        self._static = {}
        for number, source in enumerate(sources, 1):
            suffix = f"_{number}" if number > 1 else ""
            for kind, topic in ((PointCloud2, "static_points"), (LaserScan, "static_scan")):
                self._static[source, kind] = node.create_publisher(kind, topic + suffix, _DEPTH)
        self._drawing = display.Markers(make)
        self._last: tuple[int, str] | None = None
        if self._tracks is None:
            node.get_logger().warning(
                "`tracks` is not published, since only a colcon build generates its messages; "
                "the other topics are"
            )
        if self._boxes is None:
            node.get_logger().info("`detections_3d` is not published: vision_msgs is not installed")

    def publish(self, result: Result, scan: ReceivedScan, trail_duration: float) -> None:
        if self._tracks:
            self._tracks.publish(display.track_array(make, result))
        self._last = result.stamp_ns, result.frame
        if _is_wanted(self._boxes):
            self._boxes.publish(display.detection_array(make, result))
        if _is_wanted(static := self._static[scan.source, type(scan.message)]):
            without = _laser_without if scan.kind == "laser" else _cloud_without
            static.publish(without(scan, result.moving_points()))
        if _is_wanted(self._detections):
            self._detections.publish(display.detection_cloud(make, result))
        if _is_wanted(self._markers):
            self._markers.publish(self._drawing.draw(result, trail_duration))
        else:
            self._drawing = display.Markers(make)

    def clear_markers(self) -> None:
        if self._last:
            self._markers.publish(self._drawing.clear(*self._last))


def _optional(node: Node, type_name: str, topic: str) -> Any:
    kind = message_class(type_name)
    return node.create_publisher(kind, topic, _TRACKS_DEPTH) if kind else None


def _is_wanted(publisher: Any) -> bool:
    return publisher is not None and publisher.get_subscription_count() > 0


def _cloud_without(scan: ReceivedScan, moving: NDArray[np.bool_]) -> PointCloud2:
    cloud = copy(scan.message)
    cloud.data = byte_array(keep_points(scan.message, ~moving))
    cloud.height, cloud.width = 1, int(np.count_nonzero(~moving))
    cloud.row_step, cloud.is_dense = len(cloud.data), True
    return cloud


def _laser_without(scan: ReceivedScan, moving: NDArray[np.bool_]) -> LaserScan:
    assert scan.beams is not None
    laser, ranges = copy(scan.message), np.array(scan.message.ranges, np.float32)
    # NaN, since Inf would claim that the beam met nothing.
    ranges[np.flatnonzero(np.isfinite(scan.beams.ranges))[moving]] = np.nan
    laser.ranges = array("f", ranges.tobytes())
    return laser
