"""docs/recipes.md, as it is printed. Nav2's parameters are also tried in test/display."""

import itertools
import math
import shlex
import sys
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from sensor_msgs.msg import LaserScan, PointCloud2
from support.needs import need
from support.recipes import recipe
from support.ros import BEST_EFFORT, frames

from trwbp_tracker.display import TYPES
from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.ros.simulator import scan_message, transform_message
from trwbp_tracker.simulation.lidar import FLAT_LASER


def start(peer, heading):
    words = shlex.split(recipe(heading, "bash").replace("\\\n", ""))
    assert words[:5] == ["ros2", "run", "trwbp_tracker", "tracker_node", "--ros-args"]
    return peer.spawn(*words[5:])


def test_autoware(peer):
    kinds = [message_class(TYPES[name]) for name in ("tracked_objects", "predicted_objects")]
    need(all(kinds), "autoware_perception_msgs")
    tracked = peer.listen(kinds[0], "/perception/object_recognition/tracking/objects")
    predicted = peer.listen(kinds[1], "/perception/object_recognition/objects")
    cloud = "/sensing/lidar/concatenated/pointcloud"
    peer.scans = peer.node.create_publisher(PointCloud2, cloud, BEST_EFFORT)
    # The map's x axis points to the scene's right, so the car drives along y.
    turn = np.array([[0, -1, 0, 81_000], [1, 0, 0, 49_000], [0, 0, 1, 40], [0, 0, 0, 1.0]])
    peer.tf_static.publish(transform_message(0, "map", "odom", turn))
    node, scene = start(peer, "Autoware"), frames()
    peer.until(lambda: "best effort" in node.log)
    peer.wait(0.5)
    peer.connect(peer.scans, peer.tf)
    peer.play(scene)
    peer.until(lambda: len(tracked) == len(predicted) == len(scene))

    assert tracked[-1].header == predicted[-1].header == peer.tracks[-1].header
    assert tracked[-1].header.frame_id == "map"
    truth, car, later = scene[-1].truth, tracked[-1].objects[0], predicted[-1].objects[0]
    assert car.object_id == later.object_id == tracked[-5].objects[0].object_id
    pose, speed = car.kinematics.pose_with_covariance.pose, truth.vx[0]
    expected = turn @ (truth.x[0], truth.y[0], 0, 1)
    assert (pose.position.x, pose.position.y) == pytest.approx(expected[:2], abs=0.4)
    assert 2 * math.atan2(pose.orientation.z, pose.orientation.w) == pytest.approx(1.57, abs=0.2)
    linear = car.kinematics.twist_with_covariance.twist.linear
    assert (linear.x, linear.y) == pytest.approx((speed, 0), abs=0.8)
    assert car.shape.dimensions.x == pytest.approx(truth.length[0], abs=0.5)
    [path] = later.kinematics.predicted_paths
    assert path.path[2].position.y == pytest.approx(pose.position.y + speed, abs=1)


def test_following_a_person(peer, tmp_path):
    (tmp_path / "follow.py").write_text(recipe("Following a person", "python"))
    commands = peer.listen(Twist, "cmd_vel")
    peer.scans = peer.node.create_publisher(LaserScan, "/scan", 10)
    peer.tf_static.publish(transform_message(0, "base_link", "lidar", FLAT_LASER.mount))
    start(peer, "Following a person")
    follower = peer.run(sys.executable, "follow.py")
    peer.connect(peer.scans)
    scene = frames("followed_person", 60, FLAT_LASER)
    # Only a command shows that all three processes have found each other.
    stamps = itertools.count(scene[0].scan.stamp_ns - 10**8, 1000)
    while not commands:
        stamp_ns = next(stamps)
        peer.scans.publish(scan_message(replace(scene[0].scan, stamp_ns=stamp_ns)))
        peer.until_tracks_of(stamp_ns)
        assert follower.popen.poll() is None and len(peer.tracks) < 300, follower.log
        peer.wait(0.1)
    for frame in scene:
        count = len(commands)
        peer.scans.publish(scan_message(frame.scan))
        peer.until(lambda count=count: len(commands) > count)
    peer.wait(0.3)

    truth = scene[-1].truth
    x, y, *_ = np.linalg.inv(scene[-1].base_pose) @ (truth.x[0], truth.y[0], 0, 1)
    assert commands[0] == Twist() and follower.popen.poll() is None
    assert commands[-1].linear.x == pytest.approx(math.hypot(x, y) - 1, abs=0.2)
    assert commands[-1].angular.z == pytest.approx(1.5 * math.atan2(y, x), abs=0.2)
