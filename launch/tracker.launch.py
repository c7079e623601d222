"""Start the tracker and, on request, RViz, a bag or the simulator."""

import re
import subprocess
from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription

PACKAGE = "trwbp_tracker"
ARGUMENTS = {
    "topic": (
        "",
        "The scan topic, or several with commas. Empty: the config's, or a bag's only one.",
    ),
    "config": (
        "tracker",
        "Presets (tracker, indoor, paper) or parameter files, with commas. The last wins.",
    ),
    "namespace": ("", "Namespace of the node and its topics."),
    "use_sim_time": ("false", "Follow /clock. Implied by bag and demo."),
    "managed": ("false", "A lifecycle node, which waits to be configured and activated."),
    "rviz": ("false", "Open RViz with the shipped view."),
    "bag": ("", "A bag to play, with its clock."),
    "demo": ("false", "Start the simulator."),
    "scene": ("", "The simulator's scene. Empty: room with the indoor preset, and else street."),
}
# Seconds for the node to start and find the player, so that it misses no scan.
BAG_DELAY = "3"
SCAN_TYPES = ("/PointCloud2", "/PointCloud", "/LaserScan", "/MultiEchoLaserScan", "/CustomMsg")


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_actions)])


def _actions(context: LaunchContext) -> list[Action]:
    values = {name: context.launch_configurations[name].strip() for name in ARGUMENTS}
    demo, bag, namespace = _flag(values, "demo"), values["bag"], values["namespace"] or None
    if demo and bag:
        raise ValueError("demo and bag each publish a clock; choose one")
    bag = bag and str(Path(bag).expanduser())
    if bag and not Path(bag).exists():
        raise ValueError(f"the bag {bag} does not exist")
    recorded = _topics_in(bag) if bag else {}
    topics = [topic.strip(" '\"") for topic in values["topic"].strip("[]").split(",") if topic]
    first_topic = [("points", topics[0])] if topics else []

    # The node reads the file itself, and so can explain what is wrong with it.
    settings = ["--params-file", values["config"]]
    if topics:
        settings += ["-p", f"topics:={topics}"]
    elif len(scans := [name for name in recorded if recorded[name].endswith(SCAN_TYPES)]) == 1:
        # A remapping, so that it gives way to other `topics` in the config.
        settings += ["-r", f"points:={scans[0]}"]
    if _flag(values, "use_sim_time") or demo or bag:
        settings += ["-p", "use_sim_time:=true"]
    actions = [
        Node(
            package=PACKAGE,
            executable="managed_tracker_node" if _flag(values, "managed") else "tracker_node",
            namespace=namespace,
            ros_arguments=settings,
            output="screen",
            on_exit=Shutdown(reason="the tracker stopped"),
        )
    ]
    if demo:
        is_indoor = "indoor" in re.split(r"[][,'\" ]+", values["config"])
        scene = values["scene"] or ("room" if is_indoor else "street")
        actions.append(
            Node(
                package=PACKAGE,
                executable="simulator_node",
                namespace=namespace,
                parameters=[{"scene": scene}],
                remappings=first_topic,
                output="screen",
            )
        )
    if bag:
        # Humble would publish a recorded clock beside its own, and time would go back and forth.
        clock = [] if "/clock" in recorded else ["--clock"]
        play = ["ros2", "bag", "play", bag, "--delay", BAG_DELAY, *clock]
        actions.append(ExecuteProcess(cmd=play, output="screen"))
    if _flag(values, "rviz"):
        actions.append(
            Node(
                package=PACKAGE,
                executable="rviz_view",
                namespace=namespace,
                ros_arguments=settings,
                output="screen",
            )
        )
    return actions


def _topics_in(bag: str) -> dict[str, str]:
    """The type of each topic with messages. An unreadable bag has none; the player says why."""
    info = subprocess.run(["ros2", "bag", "info", bag], capture_output=True, text=True, check=False)
    return dict(re.findall(r"Topic: (\S+) \| Type: (\S+) \| Count: [1-9]", info.stdout))


def _flag(values: dict[str, str], name: str) -> bool:
    if values[name].lower() not in ("true", "1", "false", "0"):
        raise ValueError(f"{name} is {values[name]!r}, but must be true or false")
    return values[name].lower() in ("true", "1")
