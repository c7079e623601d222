"""Start the tracker and, on request, RViz, a bag or the simulator."""

import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription

PACKAGE = "trwbp_tracker"
ARGUMENTS = {
    "topic": ("", "The PointCloud2 or LaserScan topic, or several with commas. Empty: points."),
    "config": ("tracker", "A preset (tracker, indoor, paper) or the path of a parameter file."),
    "namespace": ("", "Namespace of the node and its topics."),
    "use_sim_time": ("false", "Follow /clock. Implied by bag and demo."),
    "rviz": ("false", "Open RViz with the shipped view."),
    "bag": ("", "A bag to play, with its clock."),
    "demo": ("false", "Start the simulator."),
}
# Seconds for the node to start and find the player, so that it misses no scan.
BAG_DELAY = "3"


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
    if bag and not Path(bag).expanduser().exists():
        raise ValueError(f"the bag {bag} does not exist")
    simulated = {"use_sim_time": _flag(values, "use_sim_time") or demo or bool(bag)}
    topics = [topic.strip(" '\"") for topic in values["topic"].strip("[]").split(",") if topic]
    indoors = values["config"] == "indoor"
    first_topic = [("points", topics[0])] if topics else []

    # The node reads the file itself, and so can explain what is wrong with it.
    settings = ["--params-file", values["config"]]
    if topics:
        settings += ["-p", f"topics:={topics}"]
    actions = [
        Node(
            package=PACKAGE,
            executable="tracker_node",
            namespace=namespace,
            ros_arguments=settings,
            parameters=[simulated] if simulated["use_sim_time"] else [],
            output="screen",
            on_exit=Shutdown(reason="the tracker stopped"),
        )
    ]
    if demo:
        scene = "room" if indoors else "street"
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
        play = ["ros2", "bag", "play", str(Path(bag).expanduser()), "--delay", BAG_DELAY, "--clock"]
        actions.append(ExecuteProcess(cmd=play, output="screen"))
    if _flag(values, "rviz"):
        actions += _rviz(namespace, topics[0] if topics else "points", indoors, simulated)
    return actions


def _rviz(
    namespace: str | None, topic: str, indoors: bool, simulated: dict[str, bool]
) -> list[Action]:
    """RViz, on a copy of the shipped view that names this tracker's frame and input."""
    view = Path(get_package_share_directory(PACKAGE), "config", "tracker.rviz").read_text()
    frame = f"{namespace or ''}/tracker_view".lstrip("/")
    view = view.replace("Frame: tracker_view", f"Frame: {frame}")
    if indoors:
        view = view.replace("Distance: 45", "Distance: 12").replace("Cell Size: 5", "Cell Size: 1")
    view = view.replace("Value: points", f"Value: {topic}")
    with tempfile.NamedTemporaryFile("w", prefix="trwbp_", suffix=".rviz", delete=False) as copy:
        copy.write(view)
    remove = OnShutdown(on_shutdown=lambda *_: Path(copy.name).unlink(missing_ok=True))
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", copy.name],
        parameters=[simulated],
    )
    return [rviz, RegisterEventHandler(remove)]


def _flag(values: dict[str, str], name: str) -> bool:
    if values[name].lower() not in ("true", "1", "false", "0"):
        raise ValueError(f"{name} is {values[name]!r}, but must be true or false")
    return values[name].lower() in ("true", "1")
