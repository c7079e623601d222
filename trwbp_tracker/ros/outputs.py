"""Publishes results. Only `tracks` is built while nothing subscribes to it."""

from array import array
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rclpy.node import Node
from sensor_msgs.msg import LaserScan, PointCloud2

from trwbp_tracker import display
from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.decoding import keep_points
from trwbp_tracker.display import autoware, people
from trwbp_tracker.following.target import Target
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result
from trwbp_tracker.ros.frames import Frames
from trwbp_tracker.ros.messages import byte_array, make, message_class
from trwbp_tracker.ros.scan_topic import ReceivedScan

_DEPTH = 10
# Small messages, which a subscriber should get in full even when many are published at once.
_SMALL, _SMALL_DEPTH = ("tracks", "odometry", "detections_3d"), 100


class Outputs:
    def __init__(self, node: Node, sources: list[str], config: Config) -> None:
        self._node, self._gave_way = node, False
        self._publishers = {}
        for topic, type_name in display.TYPES.items():
            if kind := message_class(type_name):
                depth = _SMALL_DEPTH if topic in _SMALL else _DEPTH
                self._publishers[topic] = node.create_publisher(kind, topic, depth)
            else:
                _explain_absence(node.get_logger(), topic, type_name.partition("/")[0])
        self._static = {}
        for number, source in enumerate(sources, 1):
            suffix = f"_{number}" if number > 1 else ""
            for kind, topic in ((PointCloud2, "static_points"), (LaserScan, "static_scan")):
                self._static[source, kind] = node.create_publisher(kind, topic + suffix, _DEPTH)
        self._frames = Frames(node, config.output)
        self._topics = display.Topics(make, self._frames.world)

    def publish(
        self,
        result: Result,
        scan: ReceivedScan,
        robot: display.Robot,
        target: Target | None,
        config: Config,
    ) -> None:
        wanted = {"tracks"} & self._publishers.keys()
        wanted |= {t for t, each in self._publishers.items() if each.get_subscription_count()}
        if "odometry" in wanted and self._odometry_is_taken():
            wanted.remove("odometry")
        messages = self._topics.messages(result, scan.source, robot, config.output, wanted, target)
        self._frames.publish(result, robot, scan.frame, self._topics.odometry_links)
        for topic, message in messages:
            self._publishers[topic].publish(message)
        kind = type(scan.message)
        if (static := self._static[scan.source, kind]).get_subscription_count():
            without = _laser_without if kind is LaserScan else _cloud_without
            static.publish(without(scan, result.moving_points()))

    def own_frames(self) -> dict[str, Floats]:
        """The (4, 4) pose in the last result's frame of each still frame that the node adds."""
        odometry = {child: pose for _, child, pose in self._topics.odometry_links}
        return {self._frames.view: np.eye(4), **odometry}

    def withdraw(self, keep_pose: bool) -> None:
        """Take back the markers, and the marks in a costmap. keep_pose: as for the pipeline."""
        if not keep_pose:
            self._topics.restart()
        for topic, message in self._topics.withdrawals():
            self._publishers[topic].publish(message)

    def _odometry_is_taken(self) -> bool:
        """Some robots have a topic of that name, and two sources on it would mislead them."""
        name = self._publishers["odometry"].topic_name
        is_taken = self._node.count_publishers(name) > 1
        if is_taken and not self._gave_way:
            self._node.get_logger().warning(
                f"another node publishes {name}, so the tracker does not; "
                "for its own estimate, add -r odometry:=ANOTHER_NAME"
            )
        self._gave_way = is_taken
        return bool(is_taken)


def _explain_absence(logger: Any, topic: str, package: str) -> None:
    if topic == "tracks":
        logger.warning(
            "`tracks` is not published, since only a colcon build generates its messages; "
            "the other topics are"
        )
    elif package not in (autoware.PACKAGE, people.PACKAGE):  # Few robots have or miss them.
        logger.info(f"`{topic}` is not published: {package} is not installed")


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
