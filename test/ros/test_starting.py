"""The ways in which users start the node."""

import shutil
import sys
from importlib.util import find_spec

import pytest
from matplotlib.image import imread
from trwbp_tracker.msg import TrackArray

needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="needs ros2 launch, which only a full ROS 2 installation has",
)
LAUNCH = ("ros2", "launch", "trwbp_tracker", "tracker.launch.py")


def test_the_demo_prints_tracks_saves_a_picture_and_stops(peer, tmp_path):
    demo = peer.run(sys.executable, "-m", "trwbp_tracker.ros.demo", "--scene", "bus_beside_car")
    assert demo.popen.wait(120) == 0, demo.log
    assert "m/s" in demo.log and "Saved demo.png" in demo.log
    assert "Traceback" not in demo.log
    assert imread(tmp_path / "demo.png").std() > 0.1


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
