"""The manual's recipes, as they are printed. Nav2's parameters are also tried in test/display."""

import math
import sys
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from sensor_msgs.msg import LaserScan, PointCloud2
from support.needs import need
from support.recipes import node_arguments, recipe
from support.ros import BEST_EFFORT, SMALL_LIDAR, frames

from trwbp_tracker.display import TYPES
from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.ros.simulator import transform_message


def test_autoware(peer):
    kinds = [message_class(TYPES[name]) for name in ("tracked_objects", "predicted_objects")]
    need(all(kinds), "autoware_perception_msgs")
    tracked = peer.listen(kinds[0], "/perception/object_recognition/tracking/objects")
    predicted = peer.listen(kinds[1], "/perception/object_recognition/objects")
    cloud = "/sensing/lidar/concatenated/pointcloud"
    peer.scans = peer.node.create_publisher(PointCloud2, cloud, BEST_EFFORT)
    # The map's x axis points to the scene's right, so the car drives along y.
    turn = np.array([[0, -1, 0, 81_000], [1, 0, 0, 49_000], [0, 0, 1, 40], [0, 0, 0, 1.0]])
    # The cloud is in base_link, and only the recipe says which of two lidars took it.
    mount, links = SMALL_LIDAR.mount, transform_message(0, "map", "odom", turn)
    for name, pose in ("velodyne_top", mount), ("velodyne_left", np.eye(4)):
        links.transforms += transform_message(0, "base_link", name, pose).transforms
    peer.tf_static.publish(links)

    def in_base_link(frame):
        scan = replace(frame.scan, frame="base_link", points=frame.scan.points + mount[:3, 3])
        return replace(frame, scan=scan, pose=frame.base_pose)

    node, scene = peer.spawn(*node_arguments("Autoware")), [*map(in_base_link, frames())]
    peer.until(lambda: "best effort" in node.log)
    peer.wait(0.5)
    peer.connect(peer.scans, peer.tf)
    peer.play(scene)
    peer.until(lambda: len(tracked) == len(predicted) == len(scene))

    assert tracked[-1].header == predicted[-1].header == peer.tracks[-1].header
    assert tracked[-1].header.frame_id == "map"
    truth, at = (
        scene[-1].truth,
        np.argmax([each.shape.dimensions.x for each in tracked[-1].objects]),
    )
    car, later = tracked[-1].objects[at], predicted[-1].objects[at]
    assert car.object_id == later.object_id
    assert car.object_id in [each.object_id for each in tracked[-5].objects]
    pose, speed = car.kinematics.pose_with_covariance.pose, truth.vx[0]
    expected = turn @ (truth.x[0], truth.y[0], 0, 1)
    assert (pose.position.x, pose.position.y) == pytest.approx(expected[:2], abs=0.4)
    assert 2 * math.atan2(pose.orientation.z, pose.orientation.w) == pytest.approx(1.57, abs=0.2)
    linear = car.kinematics.twist_with_covariance.twist.linear
    assert (linear.x, linear.y) == pytest.approx((speed, 0), abs=0.8)
    assert car.shape.dimensions.x == pytest.approx(truth.length[0], abs=0.5)
    [path] = later.kinematics.predicted_paths
    assert path.path[2].position.y == pytest.approx(pose.position.y + speed, abs=1)
    assert (len(path.path) - 1) * path.time_step.nanosec == 10e9
    assert "their rays start at 'velodyne_top'" in node.log


@pytest.mark.parametrize("kind", [TwistStamped, Twist])
def test_the_follower_stops_when_an_input_falls_silent_or_something_is_close(peer, kind):
    (peer.folder / "follow.py").write_text(recipe("Follow without Nav2", "python"))
    commands = peer.listen(kind, "cmd_vel")
    scans = peer.node.create_publisher(LaserScan, "scan", BEST_EFFORT)
    targets = peer.node.create_publisher(PoseStamped, "target", 10)
    flag = ["--ros-args", "-p", "stamped:=false"] if kind is Twist else []
    follower = peer.run(sys.executable, "follow.py", *flag)
    target = PoseStamped()
    target.header.frame_id, target.pose.position.x, target.pose.position.y = "base_link", 4.0, 0.4

    def settles_at(speed, ranges, has_target=True):
        """ranges: to the right, ahead and to the left."""

        def has_settled():
            if has_target:
                targets.publish(target)
            if ranges:
                angles = {"angle_min": -math.pi / 2, "angle_increment": math.pi / 2}
                scans.publish(LaserScan(ranges=ranges, range_max=12.0, **angles))
            peer.wait(0.03)
            return commands and twist().linear.x == pytest.approx(speed, abs=0.01)

        peer.until(has_settled)

    def twist():
        return getattr(commands[-1], "twist", commands[-1])

    free = [0.0, math.inf, math.nan]
    for obstacle in [0.4, 9.0, 9.0], [9.0, -math.inf, 9.0], None, free:
        settles_at(1.2, free)
        assert twist().angular.z == pytest.approx(0.2, abs=0.01)
        settles_at(0, obstacle, has_target=obstacle is not free)
        assert twist() == Twist()
    settles_at(0.6, [9.0, 1.6, 9.0])
    settles_at(0, [9.0, 1.0, 9.0])
    assert kind is Twist or commands[-1].header.stamp.sec > 0
    target.header.frame_id = "odom"
    targets.publish(target)
    peer.until(lambda: follower.popen.poll() is not None)
    assert "fixed_frame:=base_link" in follower.log
