"""Every topic that a result gives, for the node and for a bag alike."""

from collections.abc import Callable, Container, Iterator
from functools import cache
from hashlib import blake2b
from typing import Any

import numpy as np

from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.display import autoware, clutter, people
from trwbp_tracker.display.clouds import detection_cloud, point_cloud
from trwbp_tracker.display.frames import Link
from trwbp_tracker.display.markers import Markers
from trwbp_tracker.display.odometry import OdometryFrame, Robot, has_motion, odometry
from trwbp_tracker.display.parts import Make
from trwbp_tracker.display.space import clearing_ring, predicted_space
from trwbp_tracker.display.tracks import detection_array, track_array
from trwbp_tracker.display.trajectories import path_times, trajectories
from trwbp_tracker.following.target import Target
from trwbp_tracker.parameters.output import OutputParameters
from trwbp_tracker.paths import predict_paths
from trwbp_tracker.result import Result

TYPES = {
    "tracks": "trwbp_tracker/msg/TrackArray",
    "odometry": "nav_msgs/msg/Odometry",
    "detections_3d": "vision_msgs/msg/Detection3DArray",
    "paths": "trajectory_msgs/msg/MultiDOFJointTrajectory",
    "tracked_objects": f"{autoware.PACKAGE}/msg/TrackedObjects",
    "predicted_objects": f"{autoware.PACKAGE}/msg/PredictedObjects",
    "people": f"{people.PACKAGE}/msg/People",
    "predicted_space_clearing": "sensor_msgs/msg/PointCloud2",
    "predicted_space": "sensor_msgs/msg/PointCloud2",
    "detections": "sensor_msgs/msg/PointCloud2",
    "clutter": "nav_msgs/msg/OccupancyGrid",
    "markers": "visualization_msgs/msg/MarkerArray",
}


class Topics:
    """Builds the messages of one scan after another. Serialise each before asking for the next.

    world_frame: the name of the frame that `odometry` is in; it also tells trackers apart.
    odometry_links: that frame below the last result's, for TF; none while the motion is unknown.
    """

    def __init__(self, make: Make, world_frame: str) -> None:
        self._make, self._world_frame = make, world_frame
        self._markers = Markers(make)
        self._odometry_frame = OdometryFrame()
        self.odometry_links: list[Link] = []
        self._run = b""
        self._last: tuple[int, str, str] | None = None
        self._stamps: dict[str, int] = {}
        self._clutter: dict[str, Clutter] = {}
        self._clutter_ns = -(2**63)

    def messages(
        self,
        result: Result,
        source: str,
        robot: Robot,
        settings: OutputParameters,
        wanted: Container[str],
        target: Target | None = None,
    ) -> Iterator[tuple[str, Any]]:
        """Each wanted topic with its message, the most urgent first. No other is built."""
        make, stamp_ns, tracks = self._make, result.stamp_ns, result.tracks
        interval = (stamp_ns - self._stamps.get(source, stamp_ns)) / 1e9
        self._stamps[source], self._last = stamp_ns, (stamp_ns, result.frame, robot.frame)
        # A restarted tracker counts from 1 again, but a replay should repeat itself.
        run = self._run = self._run or _digest(f"{self._world_frame} {stamp_ns}")
        paths = cache(lambda: predict_paths(tracks, path_times(settings.path_horizon)))
        world, motion = self._world_frame, self._odometry_frame.motion(result, robot)
        has_link = has_motion(result) and world and result.frame not in (world, "")
        self.odometry_links = [(result.frame, world, motion.to_frame)] if has_link else []
        if robot.restart:
            self._clutter.clear()
        others = [each for name, each in self._clutter.items() if name != source]
        reach = settings.space_range
        builders: dict[str, Callable[[], Any]] = {
            "tracks": lambda: track_array(make, result),
            "odometry": lambda: odometry(make, stamp_ns, motion, robot, world, interval),
            "detections_3d": lambda: detection_array(make, result),
            "paths": lambda: trajectories(make, result, paths()),
            "tracked_objects": lambda: autoware.tracked_objects(make, result, run),
            "predicted_objects": lambda: autoware.predicted_objects(make, result, paths(), run),
            "people": lambda: people.people(make, result),
            "predicted_space_clearing": lambda: point_cloud(
                make, stamp_ns, robot.frame, clearing_ring(robot, reach)
            ),
            "predicted_space": lambda: point_cloud(
                make,
                stamp_ns,
                robot.frame,
                predicted_space(tracks, robot, settings.space_horizon, reach),
            ),
            "detections": lambda: detection_cloud(make, result),
            "clutter": lambda: clutter.clutter_grid(make, result, others, robot.pose[2, 3]),
            "markers": lambda: self._markers.draw(result, paths(), settings.trail_duration, target),
        }
        if not has_motion(result):
            del builders["odometry"]
        if result.clutter:
            self._clutter[source] = result.clutter
        if result.clutter and abs(stamp_ns - self._clutter_ns) >= clutter.PERIOD * 1e9:
            self._clutter_ns = stamp_ns
        else:
            del builders["clutter"]
        if "markers" not in wanted:
            self._markers.forget()
        return ((topic, build()) for topic, build in builders.items() if topic in wanted)

    def restart(self) -> None:
        """The pipeline has been given a new world frame, without a scan that says so."""
        self._odometry_frame.restart()

    def withdrawals(self) -> Iterator[tuple[str, Any]]:
        """Messages that take back what RViz and a costmap would go on showing."""
        if self._last:
            stamp_ns, fixed_frame, robot_frame = self._last
            yield "markers", self._markers.clear(stamp_ns, fixed_frame)
            nothing = np.empty((0, 3))
            yield "predicted_space", point_cloud(self._make, stamp_ns, robot_frame, nothing)


def _digest(text: str) -> bytes:
    return blake2b(text.encode(), digest_size=12).digest()
