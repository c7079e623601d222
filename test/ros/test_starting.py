"""The ways in which users start the node."""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ament_index_python.packages import get_package_prefix
from matplotlib.image import imread
from support.ros import PROFILE
from trwbp_tracker.msg import TrackArray

needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="needs ros2 launch, which only a full ROS 2 installation has",
)
LAUNCH = ("ros2", "launch", "trwbp_tracker", "tracker.launch.py")


def test_the_demo_sums_up_briefly_without_a_warning_and_saves_a_picture(peer, tmp_path):
    demo = peer.run(sys.executable, "-m", "trwbp_tracker.ros.demo", "--scene", "bus_beside_car")
    assert demo.popen.wait(120) == 0, demo.log
    lines = demo.log.splitlines()
    assert len(lines) < 15 and "WARN" not in demo.log and "Traceback" not in demo.log, demo.log
    assert "Followed 2 moving objects" in demo.log
    assert lines[-1] == f"The picture is in {tmp_path / 'demo.png'}"
    assert imread(tmp_path / "demo.png").std() > 0.1


def test_the_command_is_where_ros2_run_looks_for_it(peer):
    command = Path(get_package_prefix("trwbp_tracker"), "lib", "trwbp_tracker", "trwbp")
    process = peer.run(command, "simulate", "--help")
    assert process.popen.wait(60) == 0
    assert process.log.startswith("usage: trwbp simulate")


def test_the_fast_dds_profile_leaves_the_network_to_ros():
    # On Humble a transport of the profile's own would stay open under ROS_LOCALHOST_ONLY=1.
    profile = ElementTree.parse(PROFILE)
    assert [each.text for each in profile.findall(".//{*}type")] == ["SHM"]
    assert profile.findtext(".//{*}useBuiltinTransports") == "true"


@needs_launch
@pytest.mark.parametrize("preset", ["tracker", "indoor"])
def test_launch_runs_the_demo_in_a_namespace(peer, preset):
    tracks = peer.listen(TrackArray, "/robot/tracks")
    arguments = "demo:=true", "namespace:=robot", "topic:=/lidar/data", f"config:={preset}"
    launched = peer.run(*LAUNCH, *arguments)
    peer.until(lambda: tracks and len(tracks[-1].tracks) >= 3, timeout=60)
    assert "waiting for scans on /lidar/data" in launched.log
    assert launched.stop() == 0
    assert "Traceback" not in launched.log


@needs_launch
def test_launch_stops_when_the_preset_does_not_exist(peer):
    launched = peer.run(*LAUNCH, "config:=outdoor")
    launched.popen.wait(60)
    assert "'outdoor' is neither a file nor a preset (indoor, paper, tracker)" in launched.log
