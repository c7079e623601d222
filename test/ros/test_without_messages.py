import shutil
import sys
from pathlib import Path

from sensor_msgs.msg import PointCloud2
from support.ros import frames
from visualization_msgs.msg import MarkerArray

from trwbp_tracker.ros.simulator import scan_message

ROOT = Path(__file__).resolve().parents[2]
# Only what the node may depend on can be imported.
NODE = """
import sys
sys.modules.update(dict.fromkeys(["rosbags", "matplotlib", "tqdm", "lz4", "vision_msgs"]))
from trwbp_tracker.ros.main import tracker
sys.exit(tracker())
"""


def test_a_node_without_the_generated_messages_says_so_once_and_publishes_the_rest(peer, tmp_path):
    # What pip installs: the sources and the presets.
    shutil.copytree(ROOT / "trwbp_tracker", tmp_path / "trwbp_tracker")
    shutil.copytree(ROOT / "config", tmp_path / "trwbp_tracker" / "presets")
    paths = peer.environment["PYTHONPATH"].split(":")
    peer.environment["PYTHONPATH"] = ":".join(
        path for path in paths if "/install/trwbp_tracker" not in path
    )
    markers, scans = (
        peer.listen(MarkerArray, "markers"),
        peer.node.create_publisher(PointCloud2, "points", 10),
    )
    node = peer.run(sys.executable, "-c", NODE)
    peer.connect(scans, peer.tf)
    for count, frame in enumerate(frames(), 1):
        peer.send_pose(frame)
        scans.publish(scan_message(frame.scan))
        peer.until(lambda count=count: len(markers) == count)
    assert len(markers[-1].markers) == 13 and not peer.tracks
    assert node.log.count("`tracks` is not published") == 1
    assert node.log.count("vision_msgs is not installed") == 1
