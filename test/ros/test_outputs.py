"""What the node publishes. `colcon test` runs this file."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan, PointCloud2
from std_srvs.srv import Trigger
from support.costmap import Costmap
from support.ros import frames, longest_first
from vision_msgs.msg import Detection3DArray
from visualization_msgs.msg import Marker, MarkerArray

from trwbp_tracker.decoding import decode_cloud
from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.display import TYPES
from trwbp_tracker.odometry.uncertainty import NOTHING_STATIC
from trwbp_tracker.ros import tf
from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.ros.simulator import scan_message
from trwbp_tracker.simulation.lidar import FLAT_LASER


def test_every_output_describes_the_car_and_the_walker(peer):
    markers, clouds = peer.listen(MarkerArray, "markers"), peer.listen(PointCloud2, "detections")
    boxes, static = (
        peer.listen(Detection3DArray, "detections_3d"),
        peer.listen(PointCloud2, "static_points"),
    )
    views = peer.listen(tf.TFMessage, "/tf_static", tf.STATIC_QOS)
    links = peer.listen(tf.TFMessage, "/tf")
    node, scene = peer.start(), frames()
    peer.play(scene)
    peer.until(lambda: all(len(each) == len(scene) for each in (markers, clouds, boxes, static)))

    assert [stamp_ns_of(each.header) for each in peer.tracks] == [f.scan.stamp_ns for f in scene]
    assert peer.tracks[-1].header.frame_id == "odom"
    assert "tracking in the frame 'odom'" in node.log
    truth, tracks = scene[-1].truth, peer.tracks[-1].tracks
    assert len(tracks) == 2
    for row, track in enumerate(longest_first(tracks)):
        assert (track.position.x, track.position.y) == pytest.approx(
            (truth.x[row], truth.y[row]), abs=0.3
        )
        assert (track.velocity.x, track.velocity.y) == pytest.approx((truth.vx[row], 0), abs=0.8)
        assert 2 * track.semi_major == pytest.approx(truth.length[row], abs=0.4)
        assert np.linalg.eigvalsh(track.covariance.reshape(4, 4)).min() > 0
        assert 0.25 < track.z_min < track.z_max < 1.9
        assert track.seen and track.existence > 0.9 and track.age > 1.5 and track.rate > 2

    deletion, *drawn = markers[-1].markers
    assert (deletion.action, deletion.header.frame_id) == (Marker.DELETEALL, "odom")
    names = sorted((marker.ns, marker.id) for marker in drawn)
    assert names == [
        (ns, id)
        for ns in ("ellipse", "label", "path", "trail", "uncertainty", "velocity")
        for id in peer.ids
    ]
    ellipses = [m for array in markers for m in array.markers if (m.ns, m.id) == ("ellipse", 1)]
    assert len({(m.color.r, m.color.g, m.color.b) for m in ellipses}) == 1
    assert ellipses[-1].scale.x == pytest.approx(2 * tracks[0].semi_major)

    assert [box.id for box in boxes[-1].detections] == ["1", "2"]
    assert boxes[-1].detections[0].bbox.center.position.x == tracks[0].position.x
    rows = np.frombuffer(clouds[-1].data, "<f4").reshape(-1, 5)
    claimed = rows[rows[:, 3].view("<u4") == longest_first(tracks)[1].id]
    assert math.dist(claimed[:, :2].mean(0), (truth.x[1], truth.y[1])) < 0.3

    kept = {point.tobytes() for point in decode_cloud(static[-1], "").points}
    stays = np.array([point.tobytes() in kept for point in scene[-1].scan.points.astype("f4")])
    assert stays[scene[-1].origins > 0].mean() < 0.05
    assert stays[scene[-1].origins == 0].mean() > 0.995
    parents = {item.child_frame_id: item.header.frame_id for item in views[-1].transforms}
    assert parents == {"tracker_view": "odom", "tracker_view_sensor": "lidar"}
    assert {item.child_frame_id for each in links for item in each.transforms} == {"lidar"}


def test_laser_scans_without_tf_are_tracked_in_their_own_frame(peer):
    static, odometry = peer.listen(LaserScan, "static_scan"), peer.listen(Odometry, "odometry")
    peer.node.create_publisher(Odometry, "odometry", 1)
    node = peer.start("--params-file", "indoor", kind=LaserScan)
    scene = frames("shoulder_to_shoulder", 40, FLAT_LASER)
    peer.play(scene, poses=False)
    peer.until(lambda: len(static) == len(scene))
    assert peer.tracks[-1].header.frame_id == "lidar"
    assert "the sensor's own" in node.log
    assert not odometry and node.log.count("another node publishes /odometry") == 1
    assert len(peer.ids) == 2
    assert np.isnan(static[-1].ranges).sum() == pytest.approx((scene[-1].origins > 0).sum(), abs=2)


def test_paths_and_the_space_ahead_reach_their_subscribers_and_a_costmap(peer):
    topics = "paths", "predicted_space", "predicted_space_clearing"
    received = {name: peer.listen(message_class(TYPES[name]), name) for name in topics}
    grids = peer.listen(message_class(TYPES["clutter"]), "clutter")
    peer.start("-p", "output.path_horizon:=2", "-p", "output.space_range:=30")
    scene = frames()
    peer.play(scene)
    peer.until(lambda: all(len(each) == len(scene) for each in received.values()))

    assert len(grids) == 3 and len(grids[-1].data) == grids[-1].info.width ** 2
    paths, tracks = received["paths"][-1], peer.tracks[-1].tracks
    assert (paths.header, paths.joint_names) == (peer.tracks[-1].header, ["1", "2"])
    assert paths.points[-1].time_from_start.sec == 2
    costmap = Costmap(width=80)
    costmap.sources["/predicted_space"]["obstacle_max_range"] = 30
    costmap.sources["/predicted_space_clearing"]["raytrace_max_range"] = 32
    for index in 15, -1:
        clouds = {topic: received[topic[1:]][index] for topic in costmap.sources}
        assert {cloud.header.frame_id for cloud in clouds.values()} == {"lidar"}
        points = {t: np.frombuffer(c.data, "<f4").reshape(-1, 3) for t, c in clouds.items()}
        costmap.update(scene[-1].pose, points)
    for track, end in zip(tracks, paths.points[-1].transforms, strict=True):
        at, velocity = (np.array([each.x, each.y]) for each in (track.position, track.velocity))
        assert math.dist((end.translation.x, end.translation.y), at + 2 * velocity) < 1
        behind = at - velocity / np.hypot(*velocity) * (track.semi_major + 0.7)
        ahead, left = (np.hypot(*(costmap.places - p).T).min() for p in (at + velocity, behind))
        assert ahead < 0.15 and left > 0.4

    assert peer.call(Trigger, "reset", Trigger.Request()).success
    peer.until(lambda: len(received["predicted_space"]) > len(scene))
    assert received["predicted_space"][-1].width == 0


def test_a_robot_without_odometry_gets_its_motion_and_is_told_while_that_is_unknown(peer):
    odometry, links = peer.listen(Odometry, "odometry"), peer.listen(tf.TFMessage, "/tf")
    node = peer.start("--params-file", "indoor", "-p", "output.odometry_tf:=true", kind=LaserScan)
    scene = frames("room", 75, FLAT_LASER)
    peer.play(scene[:35], poses=False)
    peer.until(lambda: len(odometry) == len(links) == 34)
    last, moved = odometry[-1], np.linalg.inv(scene[0].pose) @ scene[34].pose
    assert (last.header.frame_id, last.child_frame_id) == ("tracker_odom", "lidar")
    assert np.hypot(*moved[:2, 3]) > 1
    position = last.pose.pose.position
    assert (position.x, position.y) == pytest.approx(moved[:2, 3], abs=0.1)
    step = np.linalg.inv(scene[33].pose) @ scene[34].pose
    assert last.twist.twist.linear.x == pytest.approx(10 * step[0, 3], abs=0.1)
    [link] = links[-1].transforms
    assert (link.header.frame_id, link.child_frame_id) == ("lidar", "tracker_odom")
    shift = link.transform.translation
    assert (shift.x, shift.y) == pytest.approx(np.linalg.inv(moved)[:2, 3], abs=0.1)
    assert peer.health()["sensor motion"] == "ok"

    def blinded(scan):
        message = scan_message(scan)
        message.ranges = [math.inf] * len(message.ranges)
        return message

    peer.play(scene[35:45], poses=False, message=blinded)
    health = peer.health()
    assert health["level"] == 1 and health["faults"] == "nothing_static"
    peer.play(scene[45:], poses=False)
    assert peer.health()["sensor motion"] == "ok"
    assert node.log.count(str(NOTHING_STATIC)) == 1 and node.log.count(NOTHING_STATIC.finding) == 2
    assert {each.header.frame_id for each in peer.tracks} == {"lidar"}


def test_a_bag_of_the_release_plays_to_todays_subscribers():
    highlevel = pytest.importorskip("rosbags.highlevel")
    with highlevel.AnyReader(
        [Path(__file__).parents[1] / "released/0610887/results.mcap"]
    ) as reader:
        arrays = [
            deserialize_message(bytes(data), message_class(connection.msgtype))
            for connection, _, data in reader.messages()
            if connection.topic == "/tracks"
        ]
    assert sum(len(each.tracks) for each in arrays) == 25
    assert arrays[7].tracks[0].position.x == pytest.approx(8.814257)


def test_the_level_frame_of_a_steeply_tilted_sensor_is_put_on_tf(peer):
    links = peer.listen(tf.TFMessage, "/tf_static", tf.STATIC_QOS)
    node, tilt = peer.start(), Rotation.from_euler("y", 0.6)
    scene = [replace(f, scan=replace(f.scan, points=tilt.apply(f.scan.points))) for f in frames()]
    peer.play(scene, poses=False)
    peer.until(lambda: links)
    assert peer.tracks[-1].header.frame_id == "lidar_level"
    assert node.log.count("so tracks come in 'lidar_level'") == 1
    level, view, _ = links[-1].transforms
    assert (level.header.frame_id, level.child_frame_id) == ("lidar", view.header.frame_id)
    # By that link, the car's track lies on the car's points.
    turn, car = level.transform.rotation, longest_first(peer.tracks[-1].tracks)[0].position
    placed = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply([car.x, car.y, car.z])
    assert math.dist(placed, scene[-1].scan.points[scene[-1].origins == 1].mean(0)) < 2


def test_in_a_namespace_the_frames_carry_its_name_and_reach_rviz_on_either_tf(peer):
    views = [
        peer.listen(tf.TFMessage, t, tf.STATIC_QOS) for t in ("/tf_static", "/robot/tf_static")
    ]
    odometry = peer.listen(Odometry, "/robot/odometry")
    peer.tracks = peer.listen(message_class(TYPES["tracks"]), "/robot/tracks")
    peer.start("-r", "__ns:=/robot", "-r", "points:=/points")
    peer.play(frames()[:4])
    peer.until(lambda: all(views) and odometry)
    assert odometry[-1].header.frame_id == "robot/tracker_odom"
    for [message] in views:
        children = [each.child_frame_id for each in message.transforms]
        assert children == ["robot/tracker_view", "robot/tracker_view_sensor"]
