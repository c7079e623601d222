"""What RViz is started with. A script stands in for it, and prints its arguments."""

from pathlib import Path

import pytest
import yaml
from sensor_msgs.msg import LaserScan, MultiEchoLaserScan, PointCloud2

from trwbp_tracker.ros import tf


@pytest.fixture
def opened(peer, tmp_path):
    """opened(*arguments) gives RViz's ROS arguments, its view, and each display's type by topic."""
    index, program = tmp_path / "share/ament_index/resource_index/packages", tmp_path / "lib/rviz2"
    for folder in index, program:
        folder.mkdir(parents=True)
    (index / "rviz2").touch()
    (program / "rviz2").write_text('#!/bin/sh\necho "$@"\n')
    (program / "rviz2").chmod(0o755)
    peer.environment["AMENT_PREFIX_PATH"] = f"{tmp_path}:{peer.environment['AMENT_PREFIX_PATH']}"

    def run(*arguments):
        process = peer.spawn(*arguments, name="rviz_view")
        assert process.popen.wait(60) == 0, process.log
        file, ros_arguments = process.log.removeprefix("-d ").split(" --ros-args ")
        view = yaml.safe_load(Path(file).read_text())["Visualization Manager"]
        shown = [each for each in view["Displays"] if each["Enabled"] and "Topic" in each]
        types = [(each["Topic"]["Value"], each["Class"].split("/")[1]) for each in shown]
        assert types[:2] == [("detections", "PointCloud2"), ("markers", "MarkerArray")]
        return ros_arguments.strip(), view, types[2:]

    return run


def test_a_laser_on_a_robot_with_tf_in_its_namespace(peer, opened):
    peer.node.create_publisher(LaserScan, "/robot/front", 1)
    peer.node.create_publisher(tf.TFMessage, "/robot/tf", 1)
    peer.node.destroy_publisher(peer.tf)
    settings = "--params-file", "indoor", "-p", "topics:=[front]", "-p", "use_sim_time:=true"
    arguments, view, scans = opened("-r", "__ns:=/robot", *settings)
    assert scans == [("/robot/front", "LaserScan")]
    remaps = "-r __ns:=/robot -r /tf:=tf -r /tf_static:=tf_static"
    assert arguments == f"{remaps} -p use_sim_time:=true"
    assert view["Global Options"]["Fixed Frame"] == "robot/tracker_view"
    assert view["Views"]["Current"]["Target Frame"] == "robot/tracker_view_sensor"
    assert view["Views"]["Current"]["Distance"] == 12


def test_a_cloud_and_a_type_that_rviz_lacks_on_a_robot_with_the_shared_tf(peer, opened):
    peer.node.create_publisher(PointCloud2, "/scan", 1)
    peer.node.create_publisher(MultiEchoLaserScan, "/echoes", 1)
    arguments, _, scans = opened("-r", "__ns:=/robot", "-p", "topics:=[/scan, /echoes]")
    assert arguments == "-r __ns:=/robot -p use_sim_time:=false"
    own = [("static_points_2", "PointCloud2"), ("static_scan_2", "LaserScan")]
    assert scans == [("/scan", "PointCloud2"), *own]
