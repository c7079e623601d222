"""Poses and scans as other robots and drivers publish them."""

from array import array
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import Point32
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserEcho, LaserScan, MultiEchoLaserScan, PointCloud, PointCloud2
from support.needs import need
from support.ros import BEST_EFFORT, frames

from trwbp_tracker.decoding import decode_cloud
from trwbp_tracker.ros import tf
from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.ros.simulator import scan_message, transform_message
from trwbp_tracker.simulation.lidar import FLAT_LASER

MOUNT = np.array([[-1, 0, 0, 0.5], [0, -1, 0, 0], [0, 0, 1, 1.5], [0, 0, 0, 1]], float)


def base_link(frame, parent):
    pose = frame.pose @ np.linalg.inv(MOUNT)
    return transform_message(frame.scan.stamp_ns, parent, "base_link", pose)


def play(peer, send_pose, message=lambda frame: scan_message(frame.scan)):
    """The first scans may wait for a frame to be chosen, so only later ones are waited for."""
    for index, frame in enumerate(frames()):
        send_pose(frame)
        peer.scans.publish(message(frame))
        if index:
            peer.until_tracks_of(frame.scan.stamp_ns)


def check_movers_are_tracked(peer, fixed_frame):
    last, truth = peer.tracks[-1], frames()[-1].truth
    assert last.header.frame_id == fixed_frame and len(peer.tracks) >= len(frames()) - 1
    for track in last.tracks[:2]:
        assert np.hypot(truth.x - track.position.x, truth.y - track.position.y).min() < 1.5
    assert peer.ids[:2] == [1, 2]


def test_namespaced_best_effort_tf_with_a_volatile_mount_and_a_registered_cloud(peer):
    moving = peer.node.create_publisher(tf.TFMessage, "/r1/tf", BEST_EFFORT)
    static = peer.node.create_publisher(tf.TFMessage, "/r1/tf_static", 10)
    peer.scans = peer.node.create_publisher(PointCloud2, "/r1/points", 10)
    kept = peer.listen(PointCloud2, "static_points")
    node = peer.spawn("-p", "topics:=[/r1/points]")
    peer.connect(moving, static, peer.scans)
    static.publish(transform_message(0, "base_link", "lidar", MOUNT))

    def registered(frame):
        points = frame.scan.points @ frame.pose[:3, :3].T + frame.pose[:3, 3]
        return scan_message(replace(frame.scan, frame="r1/odom", points=points))

    play(peer, lambda frame: moving.publish(base_link(frame, "r1/odom")), registered)
    check_movers_are_tracked(peer, "r1/odom")
    assert "are in 'r1/odom'; their rays start at 'lidar'" in node.log
    assert "volatile" not in node.log
    peer.until(lambda: kept and kept[-1].header.stamp == peer.tracks[-1].header.stamp)
    sent, left = (decode_cloud(each, "") for each in (registered(frames()[-1]), kept[-1]))
    assert left.frame == "r1/odom" and 0.8 * len(sent.points) < len(left.points) < len(sent.points)


def test_an_odometry_topic_stands_in_for_tf_and_the_nodes_own_does_not(peer):
    wheels = peer.node.create_publisher(Odometry, "/wheels/pose", BEST_EFFORT)
    peer.tf_static.publish(transform_message(0, "base_link", "lidar", MOUNT))
    node = peer.start()
    peer.connect(wheels)

    def send_pose(frame):
        [link] = base_link(frame, "start").transforms
        message = Odometry(header=link.header, child_frame_id="base_link")
        place, shift = message.pose.pose.position, link.transform.translation
        place.x, place.y, place.z = shift.x, shift.y, shift.z
        message.pose.pose.orientation = link.transform.rotation
        wheels.publish(message)

    play(peer, send_pose)
    check_movers_are_tracked(peer, "start")
    assert "taking the robot's pose from /wheels/pose" in node.log
    assert peer.node.count_subscribers("/odometry") == 0


def test_what_qos_keeps_from_arriving_is_named(peer):
    peer.node.create_publisher(tf.TFMessage, "/tf", BEST_EFFORT)
    peer.node.create_publisher(tf.TFMessage, "/tf_static", 10)
    peer.node.create_publisher(PointCloud2, "/rear", 10)
    node = peer.start(
        *("-p", "topics:=[points, rear]"),
        *("-p", "qos_overrides./tf.subscription.reliability:=reliable"),
        *("-p", "qos_overrides./rear.subscription.durability:=transient_local"),
    )
    peer.play(frames()[:1])
    for cause in (
        "/tf is not received, because of qos_overrides: Best effort publisher and reliable",
        "/tf_static is published as volatile",
        "its qos_overrides do not suit its publisher: Volatile publisher and transient local",
    ):
        peer.until(lambda cause=cause: cause in node.log)


def test_livox_multi_echo_and_the_old_point_cloud_come_out_as_the_usual_types(peer):
    custom, point = (message_class(f"livox_ros_driver2/msg/Custom{n}") for n in ("Msg", "Point"))
    need(custom, "livox_ros_driver2")
    cloud, flat = frames()[0], frames("room", 1, FLAT_LASER)[0]
    header, points = scan_message(cloud.scan).header, cloud.scan.points[::10].tolist()
    laser = scan_message(replace(flat.scan, frame=cloud.scan.frame))
    names = set(MultiEchoLaserScan.get_fields_and_field_types()) - {"ranges", "intensities"}
    messages = {
        "livox": custom(
            header=header, points=[point(x=x, y=y, z=z, reflectivity=9) for x, y, z in points]
        ),
        "old": PointCloud(header=header, points=[Point32(x=x, y=y, z=z) for x, y, z in points]),
        "echoes": MultiEchoLaserScan(
            ranges=[LaserEcho(echoes=array("f", [0.2, each])) for each in laser.ranges],
            **{name: getattr(laser, name) for name in names},
        ),
    }
    publishers = [peer.node.create_publisher(type(m), topic, 10) for topic, m in messages.items()]
    clouds = [peer.listen(PointCloud2, topic) for topic in ("static_points", "static_points_2")]
    lasers = peer.listen(LaserScan, "static_scan_3")
    peer.spawn("-p", f"topics:=[{', '.join(messages)}]")
    peer.connect(peer.tf, *publishers)
    peer.send_pose(cloud)
    for publisher, message in zip(publishers, messages.values(), strict=True):
        publisher.publish(message)
    peer.until(lambda: all(clouds) and lasers)

    for [kept] in clouds:
        assert decode_cloud(kept, "").points.tolist() == points
    assert "intensity" in [field.name for field in clouds[0][0].fields]
    returned = np.isfinite(laser.ranges)
    assert np.array(lasers[0].ranges)[returned] == pytest.approx(np.array(laser.ranges)[returned])
