"""Opens RViz on the shipped view, fitted to the robot. It takes the tracker's own arguments.

RViz must be told each topic's type and where TF is, and only the running robot knows them. A wrong
type draws nothing, and gives the topic two types, which `ros2 bag record` then skips.
"""

import logging
import os
import sys
import time
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rclpy
import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.loading import NODE_NAME, is_ros_parameter, preset_path
from trwbp_tracker.ros.arguments import Arguments, uses_sim_time
from trwbp_tracker.ros.frames import own_frame

# Seconds to wait for the sensors' drivers, and after them for the rest of the graph.
_PATIENCE, _DISCOVERY = 10.0, 1.0
_DISPLAYS = {"sensor_msgs/msg/PointCloud2": "Cloud", "sensor_msgs/msg/LaserScan": "Laser"}
# m. A tracker that looks no further works in a room.
_ROOM = 20.0


@dataclass(frozen=True)
class _Robot:
    """scans: the type of each input by its full name, or "" where nothing publishes it."""

    namespace: str
    scans: dict[str, str]
    has_own_tf: bool


def main() -> int:
    # The tracker reads the same parameters, and says what there is to say about them.
    logging.getLogger("trwbp_tracker").addHandler(logging.NullHandler())
    try:
        command = _command(Arguments(sys.argv))
        os.execv(command[0], command)
    except (InputError, OSError) as error:
        print(f"rviz_view: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        pass
    return 0


def _command(arguments: Arguments) -> list[str]:
    try:
        rviz = Path(get_package_prefix("rviz2"), "lib", "rviz2", "rviz2")
    except PackageNotFoundError as error:
        raise InputError("rviz2 is not installed") from error
    rclpy.init(args=arguments.for_ros, signal_handler_options=SignalHandlerOptions.NO)
    node = Node("rviz_view", start_parameter_services=False)
    try:
        values = arguments.values(f"{node.get_namespace().rstrip('/')}/{NODE_NAME}")
        config = Config().updated({n: v for n, v in values.items() if not is_ros_parameter(n)})
        robot = _look_around(node, config.topics)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()

    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    file = home / "trwbp_tracker" / robot.namespace.lstrip("/") / "tracker.rviz"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(yaml.safe_dump(_view(robot, config), sort_keys=False))
    command = [str(rviz), "-d", str(file), "--ros-args", "-r", f"__ns:={robot.namespace}"]
    if robot.has_own_tf:
        command += ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
    return [*command, "-p", f"use_sim_time:={str(uses_sim_time(values)).lower()}"]


def _look_around(node: Node, topics: tuple[str, ...]) -> _Robot:
    try:
        names = [node.resolve_topic_name(topic) for topic in topics]
    except RuntimeError as error:
        raise InputError(f"topics holds a name that is not valid: {list(topics)}") from error
    deadline = time.monotonic() + _PATIENCE
    while not all(map(node.count_publishers, names)) and time.monotonic() < deadline:
        time.sleep(0.1)
    time.sleep(_DISCOVERY)
    scans = {}
    for name in names:
        scans[name] = next((p.topic_type for p in node.get_publishers_info_by_topic(name)), "")
        if not scans[name]:
            node.get_logger().info(f"nothing publishes {name} yet; showing the tracker's copy")
    namespace = node.get_namespace().rstrip("/")
    # Where there is no TF yet, it is expected in the namespace, as Nav2 has it.
    has_own_tf = bool(namespace) and _tf_rank(node, namespace) >= _tf_rank(node, "")
    return _Robot(namespace or "/", scans, has_own_tf)


def _tf_rank(node: Node, namespace: str) -> list[bool]:
    """Whether moving and static transforms are published there, by other than a tracker."""
    return [
        any(each.node_name != NODE_NAME for each in node.get_publishers_info_by_topic(topic))
        for topic in (f"{namespace}/tf", f"{namespace}/tf_static")
    ]


def _view(robot: _Robot, config: Config) -> dict[str, Any]:
    view = yaml.safe_load(preset_path("tracker").with_name("tracker.rviz").read_text())
    manager = view["Visualization Manager"]
    displays = {display["Name"]: display for display in manager["Displays"]}
    templates = {name: displays.pop(name) for name in _DISPLAYS.values()}
    for number, (topic, type_name) in enumerate(robot.scans.items(), 1):
        suffix = f"_{number}" if number > 1 else ""
        for name, template in templates.items():
            display = deepcopy(template) | {"Name": name + suffix}
            if name == _DISPLAYS.get(type_name):
                display["Topic"] |= {"Value": topic, "Reliability Policy": "Best Effort"}
            elif type_name in _DISPLAYS:
                continue
            else:  # The tracker's static outputs have types that RViz knows.
                display["Topic"]["Value"] += suffix
            displays[name + suffix] = display
    displays["Counts"] |= dict.fromkeys(("Enabled", "Value"), bool(config.counting.places))
    manager["Displays"] = list(displays.values())

    frame = own_frame(robot.namespace, config.output.view_frame)
    camera = manager["Views"]["Current"]
    manager["Global Options"]["Fixed Frame"] = frame or config.fixed_frame or "odom"
    camera["Target Frame"] = f"{frame}_sensor" if frame else config.base_frame
    if config.projection.max_range <= _ROOM:
        camera["Distance"], displays["Grid"]["Cell Size"] = 12, 1
    return view
