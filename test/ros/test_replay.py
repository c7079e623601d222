import csv

import numpy as np
from rosbags.rosbag2 import Reader

from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.parameters.loading import preset_path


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
