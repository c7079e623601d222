"""A node that plays a simulated scene as a bag would be played: scans, TF, truth and a clock."""

import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from numpy.typing import NDArray
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock as ClockMessage
from sensor_msgs.msg import LaserScan, PointCloud2

from trwbp_tracker import display
from trwbp_tracker.display.parts import header, transforms
from trwbp_tracker.display.tracks import tracks_message
from trwbp_tracker.errors import InputError
from trwbp_tracker.ros import tf
from trwbp_tracker.ros.clock import now
from trwbp_tracker.ros.messages import make, message_class
from trwbp_tracker.scan import Scan
from trwbp_tracker.simulation.driving import DrivenRoute, stroll
from trwbp_tracker.simulation.lidar import BASE_FRAME, FIXED_FRAME, Frame, simulate, usual_lidar
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.simulation.world import Scene
from trwbp_tracker.tracks import Tracks

# Seconds for a subscriber's other topics to connect. What is sent sooner comes seconds late.
_SETTLING = 0.7
_SCENES = {**SCENES, "stroll": stroll}
_COMMANDS = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}


class SimulatorNode(Node):
    """Starts once something subscribes to `points`. Without `loop`, it stops at the end.

    The robot keeps to the scene's route until a command comes on `cmd_vel`.
    """

    def __init__(self) -> None:
        super().__init__("simulator_node")
        name = self._parameter("scene", "street", f"One of: {', '.join(_SCENES)}.")
        loop = self._parameter("loop", True, "Start again at the end, with time going back.")
        if name not in _SCENES:
            raise InputError(f"there is no scene {name!r}; the scenes are: {', '.join(_SCENES)}")
        track_array = message_class("trwbp_tracker/msg/TrackArray")
        if tf.TFMessage is None or track_array is None:
            raise InputError("the simulator needs tf2_msgs and a colcon build of this package")
        scene = _SCENES[name](0)
        lidar = usual_lidar(scene)
        self._robot = DrivenRoute(scene.platform)
        self._frames = self._played(repeat(scene) if loop else [scene])
        self._commands: Subscription | None = None
        self._start_time = math.inf

        self._scans = self.create_publisher(
            LaserScan if scene.indoor else PointCloud2, "points", 10
        )
        self._truth = self.create_publisher(track_array, "truth", 10)
        self._time = self.create_publisher(ClockMessage, "/clock", 10)
        self._poses = self.create_publisher(tf.TFMessage, "/tf", 100)
        mount = transform_message(0, BASE_FRAME, lidar.frame, lidar.mount)
        self.create_publisher(tf.TFMessage, "/tf_static", tf.STATIC_QOS).publish(mount)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(1 / lidar.rate, self._publish_next, clock=steady)

    def _parameter(self, name: str, default: str | bool, description: str) -> Any:
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        value = self.declare_parameter(name, default, descriptor).value
        if type(value) is not type(default):
            raise InputError(f"{name} is {value!r}, but must be like {default!r}")
        return value

    def _played(self, scenes: Iterable[Scene]) -> Iterator[Frame]:
        for scene in scenes:
            self._robot = DrivenRoute(scene.platform)
            yield from simulate(replace(scene, platform=self._robot))

    def _follow_commands(self) -> None:
        """`cmd_vel` has one of two types, so it is subscribed to once a publisher shows which."""
        publishers = self.get_publishers_info_by_topic(self.resolve_topic_name("cmd_vel"))
        kind = next(filter(None, (_COMMANDS.get(each.topic_type) for each in publishers)), None)
        if kind and (self._commands is None or self._commands.msg_type is not kind):
            if self._commands:
                self.destroy_subscription(self._commands)
            self._commands = self.create_subscription(
                kind, "cmd_vel", self._obey, qos_profile_sensor_data
            )

    def _obey(self, message: Twist | TwistStamped) -> None:
        twist = getattr(message, "twist", message)
        self._robot.command(twist.linear.x, twist.linear.y, twist.angular.z)

    def _publish_next(self) -> None:
        self._follow_commands()
        if self._scans.get_subscription_count():
            self._start_time = min(self._start_time, now() + _SETTLING)
        if now() < self._start_time:
            return
        frame = next(self._frames, None)
        if frame is None:
            self._timer.cancel()
            self.get_logger().info("the scene is over")
            return
        scan = frame.scan
        self._time.publish(ClockMessage(clock=header(make, scan.stamp_ns, "").stamp))
        self._poses.publish(
            transform_message(scan.stamp_ns, FIXED_FRAME, BASE_FRAME, frame.base_pose)
        )
        self._truth.publish(tracks_message(make, scan.stamp_ns, FIXED_FRAME, _truth(frame)))
        self._scans.publish(scan_message(scan))


def scan_message(scan: Scan) -> PointCloud2 | LaserScan:
    if scan.beams is None:
        return display.point_cloud(make, scan.stamp_ns, scan.frame, scan.points)
    angles = scan.beams.angles
    return LaserScan(
        header=header(make, scan.stamp_ns, scan.frame),
        angle_min=float(angles[0]),
        angle_max=float(angles[-1]),
        angle_increment=float(angles[1] - angles[0]),
        range_max=scan.beams.range_max,
        ranges=array("f", scan.beams.ranges),
    )


def transform_message(stamp_ns: int, parent: str, child: str, pose: NDArray[np.float64]) -> Any:
    return transforms(make, stamp_ns, [(parent, child, pose)])


def _truth(frame: Frame) -> Tracks:
    """The objects that have moved, as the tracks that a perfect tracker would report."""
    truth, moves = frame.truth, frame.truth.moves
    count = np.count_nonzero(moves)
    sizes = np.column_stack([truth.length, truth.width])[moves]
    yaws = truth.yaw[moves] + np.pi / 2 * sizes.argmax(axis=1)
    return Tracks(
        ids=truth.id[moves],
        existences=np.ones(count),
        states=np.column_stack([truth.x, truth.y, truth.vx, truth.vy])[moves],
        covariances=np.zeros((count, 4, 4)),
        semi_axes=np.sort(sizes)[:, ::-1] / 2,
        yaws=np.pi / 2 - (np.pi / 2 - yaws) % np.pi,
        heights=np.zeros((count, 2)),
        rates=truth.points[moves].astype(float),
        ages=np.full(count, frame.time),
        seen=truth.points[moves] > 0,
    )
