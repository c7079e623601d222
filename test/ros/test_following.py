"""The target and the speed limit, as Nav2 and RViz meet them."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped, PoseStamped, Twist, TwistStamped
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header, UInt32
from std_srvs.srv import Trigger
from support.needs import need
from support.recipes import node_arguments
from support.ros import frames
from visualization_msgs.msg import MarkerArray

from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.ros import tf
from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.ros.simulator import scan_message, transform_message
from trwbp_tracker.simulation.lidar import FLAT_LASER

SpeedLimit = message_class("nav2_msgs/msg/SpeedLimit")


def call(peer, name):
    return peer.call(Trigger, name, Trigger.Request())


def xy(message):
    return message.pose.position.x, message.pose.position.y


def test_the_nearest_person_is_published_until_they_vanish_and_slows_the_robot(peer):
    need(SpeedLimit, "nav2_msgs")
    targets, markers = peer.listen(PoseStamped, "target"), peer.listen(MarkerArray, "markers")
    limits = peer.listen(SpeedLimit, "people_speed_limit")
    peer.scans = peer.node.create_publisher(LaserScan, "/scan", 10)
    peer.tf_static.publish(transform_message(0, "base_link", "lidar", FLAT_LASER.mount))
    node = peer.spawn(*node_arguments("Follow without Nav2"), "-p", "input.max_delay:=10")
    peer.connect(peer.scans)
    client = peer.node.create_client(Trigger, "/tracker_node/follow_nearest")
    assert call(peer, "follow_nearest").message == "no scans are being tracked"
    scene = frames("followed_person", 70, FLAT_LASER)
    peer.play(scene[:40], poses=False)
    answer = client.call_async(Trigger.Request())
    peer.until(answer.done)
    assert answer.result().success and not targets
    peer.play(scene[40:55], poses=False)
    peer.until(lambda: len(targets) == 15 and len(markers) == 55)

    truth, [track] = scene[54].truth, peer.tracks[-1].tracks
    x, y, *_ = np.linalg.inv(scene[54].base_pose) @ (truth.x[0], truth.y[0], 0, 1)
    turn = targets[-1].pose.orientation
    assert targets[-1].header == peer.tracks[-1].header
    assert xy(targets[-1]) == pytest.approx((x, y), abs=0.25)
    assert 2 * math.atan2(turn.z, turn.w) == pytest.approx(math.atan2(y, x), abs=0.15)
    assert f"following track {track.id}," in answer.result().message
    assert "target" in {each.ns for each in markers[-1].markers}

    def without_the_person(scan):
        message, frame = scan_message(scan), next(each for each in scene if each.scan is scan)
        for beam in np.flatnonzero(np.isfinite(scan.beams.ranges))[frame.origins == 1]:
            message.ranges[beam] = math.inf
        return message

    peer.play(scene[55:], poses=False, message=without_the_person)
    peer.until(lambda: stamp_ns_of(limits[-1].header) > scene[-1].scan.stamp_ns)
    assert 21 <= len(targets) <= 22 and "the target is lost" in node.log
    health = peer.health()
    assert health["level"] > 0 and health["target"].startswith("not seen")
    [limit] = [each for each in limits if each.header.stamp == targets[14].header.stamp]
    # The robot can keep up with the person whom it follows.
    assert limit.percentage and limit.speed_limit > 90
    # The scans have stopped.
    assert limits[-1].speed_limit == min(each.speed_limit for each in limits) == 25


def test_a_click_in_any_frame_or_an_id_chooses_and_a_reset_lets_go(peer):
    targets = peer.listen(PoseStamped, "target")
    clicks = peer.node.create_publisher(PointStamped, "clicked_point", 10)
    ids = peer.node.create_publisher(UInt32, "/tracker_node/follow_id", 10)
    shift = np.eye(4)
    shift[0, 3] = 100
    peer.tf_static.publish(transform_message(0, "map", "odom", shift))
    node, scene = (
        peer.start("--params-file", "indoor", kind=LaserScan),
        frames("room", 120, FLAT_LASER),
    )
    peer.connect(clicks, ids)
    remaining = iter(scene[28:])
    peer.play(scene[:28])

    def choose(publisher, message, answer):
        """Gives the next target, once the log has answered."""
        count = node.log.count(answer)
        publisher.publish(message)
        peer.until(lambda: node.log.count(answer) > count)
        peer.play([frame := next(remaining)])
        peer.until(lambda: targets and stamp_ns_of(targets[-1].header) == frame.scan.stamp_ns)
        places = {each.id: (each.position.x, each.position.y) for each in peer.tracks[-1].tracks}
        return min(places, key=lambda each: math.dist(places[each], xy(targets[-1])))

    def click(frame, x, y):
        return PointStamped(header=Header(frame_id=frame), point=Point(x=x, y=y, z=0.3))

    first, second, *_ = (each for each in peer.tracks[-1].tracks if each.seen)
    a, b = first.position, second.position
    assert choose(clicks, click("map", a.x + 100, a.y), "following track") == first.id
    assert choose(clicks, click("tracker_view", b.x, b.y), "following track") == second.id
    assert choose(clicks, click("odom", 50.0, 0.0), "no track is in view") == second.id
    assert choose(clicks, click("moon", a.x, a.y), "TF does not connect") == second.id
    assert choose(ids, UInt32(data=999), "track 999 is not in view") == second.id
    assert choose(ids, UInt32(data=first.id), "following track") == first.id

    def diagnosed(text):
        """Scans keep coming meanwhile, as on a robot."""
        count = len(peer.diagnostics)
        while len(peer.diagnostics) < count + 2:
            peer.play([next(remaining)])
            peer.wait(0.1)
        [status] = peer.diagnostics[-1].status
        assert {each.key: each.value for each in status.values}["target"].startswith(text)
        return status.level[0]

    diagnosed(f"track {first.id}")
    call(peer, "reset")
    peer.wait(0.1)
    count = len(targets)
    assert diagnosed("given up") == 1
    assert call(peer, "stop_following").success
    assert diagnosed("none") == 0 and len(targets) == count


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_the_simulated_robot_obeys_cmd_vel(peer, kind):
    poses = peer.listen(tf.TFMessage, "/tf")
    peer.listen(LaserScan, "points")
    commands, command = peer.node.create_publisher(kind, "cmd_vel", 1), kind()
    getattr(command, "twist", command).linear.x = -1.0
    peer.spawn("-p", "scene:=stroll", name="simulator_node")

    def has_reversed():
        commands.publish(command)
        peer.wait(0.05)
        return poses and poses[-1].transforms[0].transform.translation.x < -0.3

    peer.until(has_reversed)
    assert poses[-1].transforms[0].transform.translation.y == 0
