import csv

import numpy as np
from rclpy.serialization import deserialize_message
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Reader
from support.ros import frames

from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.display import TYPES
from trwbp_tracker.files.bags.writer import writing_bag
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.parameters.loading import preset_path
from trwbp_tracker.ros.messages import message_class


def test_the_node_and_the_command_give_the_same_tracks(peer, kitti_bags, trwbp, tmp_path):
    bag = kitti_bags / "kitti_junction"
    assert trwbp("track", bag, "--output", tmp_path / "tracks.csv").status == 0
    with (tmp_path / "tracks.csv").open() as file:
        _, *expected = csv.reader(file)

    # On a busy machine, DDS may have to send a transform twice.
    peer.start("--params-file", preset_path("tracker"), "-p", "input.transform_timeout:=10")
    sent = 0
    with Reader(bag) as reader:
        for connection, _, data in reader.messages():
            publisher = {"/tf": peer.tf, "/tf_static": peer.tf_static}.get(
                connection.topic, peer.scans
            )
            publisher.publish(bytes(data))
            if publisher is peer.scans:
                sent += 1
                peer.until(lambda sent=sent: len(peer.tracks) == sent)

    assert sent == 161
    found = [(array, track) for array in peer.tracks for track in array.tracks]
    names = [[format_stamp(stamp_ns_of(array.header)), str(track.id)] for array, track in found]
    assert names == [row[:2] for row in expected]
    assert len(names) > 500
    numbers = [
        [
            t.position.x,
            t.position.y,
            t.velocity.x,
            t.velocity.y,
            t.semi_major,
            t.semi_minor,
            t.yaw,
            t.existence,
            t.rate,
        ]
        for _, t in found
    ]
    np.testing.assert_allclose(numbers, np.array([row[2:11] for row in expected], float), atol=1e-6)


def test_a_bag_of_results_has_every_topic_whose_definition_is_installed(trwbp, tmp_path):
    with writing_bag(tmp_path / "in.mcap") as bag:
        for frame in frames():
            scan = frame.scan
            bag.write_cloud("/points", scan.stamp_ns, scan.stamp_ns, scan.frame, scan.points)
    result = trwbp("track", tmp_path / "in.mcap", "-o", tmp_path / "out.mcap")
    assert result.status == 0, result.err

    messages = {}
    with AnyReader([tmp_path / "out.mcap"]) as reader:
        for connection, _, data in reader.messages():
            # As a subscriber would read it from a player.
            message = deserialize_message(bytes(data), message_class(connection.msgtype))
            messages.setdefault(connection.topic[1:], []).append(message)
    del messages["tf_static"]
    installed = [topic for topic, name in TYPES.items() if message_class(name)]
    counts = {topic: len(each) for topic, each in messages.items()}
    assert counts == dict.fromkeys(installed, 30) | {"odometry": 29, "clutter": 3}
    car = messages["tracks"][-1].tracks[0]
    assert messages["detections_3d"][-1].detections[0].bbox.center.position == car.position
    assert messages["paths"][-1].points[0].velocities[0].linear == car.velocity
    assert messages["odometry"][-1].child_frame_id == "lidar"
    assert messages["predicted_space"][-1].width > 100
