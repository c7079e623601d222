"""Bags as rosbag2 leaves them, and the poses that are read from them."""

import logging
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import yaml
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

from trwbp_tracker import Config, InputError
from trwbp_tracker.files.bags.compression import zstd
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.replay import Replay

STORE = get_typestore(Stores.ROS2_JAZZY)


def make(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def header(step, frame):
    return make("std_msgs/Header", make("builtin_interfaces/Time", 100, step * 10**7), frame)


def laser(step):
    sweep = 0, 1, 0.01, 0, 0, 0.1, 10, np.full(101, 2, "f4"), np.empty(0, "f4")
    return make("sensor_msgs/LaserScan", header(step, "laser"), *sweep)


LEVEL = make("geometry_msgs/Quaternion", 0, 0, 0, 1)


def tf(step, speed=1):
    shift = make("geometry_msgs/Vector3", speed * step, 0, 0)
    body = make("geometry_msgs/Transform", shift, LEVEL)
    link = make("geometry_msgs/TransformStamped", header(step, "odom"), "laser", body)
    return make("tf2_msgs/TFMessage", [link])


def odometry(step, speed=1):
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", speed * step, 0, 0), LEVEL)
    twist = make("geometry_msgs/Twist", *[make("geometry_msgs/Vector3", 0, 0, 0)] * 2)
    pose = make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
    twist = make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    return make("nav_msgs/Odometry", header(step, "odom"), "laser", pose, twist)


def write(folder, topics, steps=range(3), storage="MCAP"):
    """topics: what makes each one's message for a step."""
    plugin = rosbag2.StoragePlugin[storage]
    with rosbag2.Writer(folder, version=8, storage_plugin=plugin) as bag:
        for topic, message in topics.items():
            kind = message(0).__msgtype__
            connection = bag.add_connection(topic, kind, typestore=STORE)
            for step in steps:
                bag.write(connection, step * 10**7, STORE.serialize_cdr(message(step), kind))
    return folder


def places(bag, **parameters):
    config = Config().updated({f"input.{name}": value for name, value in parameters.items()})
    with open_recording(bag, config) as recording:
        return [posed.pose[0, 3] for posed in Replay(recording, config)]


def test_tf_is_taken_from_the_robots_namespace_or_the_only_one_or_the_named_one(tmp_path, caplog):
    fleet = {"/r1/tf": tf, "/r2/tf": lambda step: tf(step, 2)}
    assert places(write(tmp_path / "a", {**fleet, "/r2/lidar/scan": laser})) == [0, 2, 4]
    assert places(write(tmp_path / "b", {"/r1/tf": tf, "/scan": laser})) == [0, 1, 2]
    bag = write(tmp_path / "c", {**fleet, "/scan": laser})
    assert places(bag, tf_namespace="r2") == [0, 2, 4]
    assert places(bag) == [0, 0, 0]
    assert "name one of /r1/, /r2/ in input.tf_namespace" in caplog.text
    with pytest.raises(InputError, match="no TF in /r3/; the namespaces with TF are: /r1/, /r2/"):
        places(bag, tf_namespace="r3")


def test_odometry_is_taken_from_the_robots_namespace_or_the_named_topic(tmp_path):
    fleet = {"/r1/odom": odometry, "/r2/odom": lambda step: odometry(step, 2)}
    bag = write(tmp_path / "a", {**fleet, "/r2/scan": laser})
    assert places(bag) == [0, 2, 4]
    assert places(bag, odometry_topic="r1/odom") == [0, 1, 2]
    with pytest.raises(InputError, match="no Odometry on /odom; its Odometry topics are: /r1/odom"):
        places(bag, odometry_topic="/odom")


@pytest.fixture
def split_bag(tmp_path):
    """Eleven SQLite files, compressed one by one, with one scan in each."""
    (bag := tmp_path / "bag").mkdir()
    names = [f"bag_{step}.db3.zstd" for step in range(11)]
    for step, name in enumerate(names):
        part = write(tmp_path / f"{step}", {"/tf": tf, "/scan": laser}, [step], "SQLITE3")
        (bag / name).write_bytes(zstd.compress((part / f"{step}.db3").read_bytes()))
    information = {"rosbag2_bagfile_information": {"relative_file_paths": names}}
    (bag / "metadata.yaml").write_text(yaml.dump(information))
    return bag


def test_a_split_bag_is_whole_despite_what_rosbag2_leaves_unfinished(split_bag, caplog):
    first, second = (zstd.decompress((split_bag / f"bag_{k}.db3.zstd").read_bytes()) for k in "01")
    # Its compressor does not end the frame of a file whose size is a multiple of its buffer's.
    unended = zstd.ZstdCompressor().compress(first, zstd.ZstdCompressor.FLUSH_BLOCK)
    (split_bag / "bag_0.db3.zstd").write_bytes(unended)
    # Its player expands each file beside the original, and may be interrupted.
    (split_bag / "bag_1.db3").write_bytes(second[:5000])
    with caplog.at_level(logging.WARNING):
        assert places(split_bag) == list(range(11))
    assert not caplog.text


def test_one_unreadable_file_of_a_split_bag_costs_only_its_own_scans(split_bag, caplog):
    (split_bag / "bag_9.db3.zstd").write_bytes(b"the rest of another file's frame")
    assert places(split_bag) == [*range(9), 10]
    assert "bag_9.db3.zstd is not an MCAP, SQLite or ROS 1" in caplog.text


def test_a_value_of_the_wrong_type_in_sqlite_costs_only_its_own_message(tmp_path, caplog):
    bag = write(tmp_path / "a", {"/scan": laser}, storage="SQLITE3")
    with closing(sqlite3.connect(bag / "a.db3")) as database, database:
        database.execute("UPDATE messages SET timestamp = 'x' WHERE timestamp = 10000000")
    assert len(places(bag)) == 2 and "cut short or damaged" in caplog.text
