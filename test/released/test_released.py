"""Files of release 0.1.0, which every later one must open whole. They never change.

The presets are its own. It wrote the rest from 2.5 s of the scene `shoulder_to_shoulder`.
"""

import json
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from trwbp_tracker import Tracker, display, load_config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

HERE = Path(__file__).parent


def test_the_bag_is_read_by_todays_definitions_and_holds_the_tables_tracks():
    highlevel = pytest.importorskip("rosbags.highlevel")
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    today, messages = get_typestore(Stores.ROS2_JAZZY), {}
    for name, text in display.message_definitions().items():
        today.register(get_types_from_msg(text, name))
    with highlevel.AnyReader([HERE / "results.mcap"]) as reader:
        for connection, _, data in reader.messages():
            name = connection.msgtype
            assert display.TYPES.get(connection.topic[1:], name) == name
            # Subscribers and players match a type by this hash.
            assert today.hash_rihs01(name) == reader.typestore.hash_rihs01(name)
            messages.setdefault(connection.topic, []).append(today.deserialize_cdr(data, name))
    counts = {topic: len(each) for topic, each in messages.items()}
    assert counts == {"/tracks": 25, "/markers": 25, "/detections": 25, "/tf": 25, "/tf_static": 3}
    found = [
        (t.id, t.position.x, t.velocity.y) for each in messages["/tracks"] for t in each.tracks
    ]
    table = np.loadtxt(HERE / "tracks.csv", delimiter=",", skiprows=1, usecols=(1, 2, 5))
    np.testing.assert_allclose(found, table, atol=1e-6)


def test_the_table_scores_as_it_did(trwbp):
    result = trwbp("evaluate", HERE / "tracks.csv", HERE / "truth.csv", "--json")
    scores = json.loads(result.out)
    assert (result.err, scores["scans"], scores["missed"], scores["false"]) == ("", 25, 13, 0)
    assert (scores["gospa"], scores["velocity_error"]) == pytest.approx((0.58254, 0.273478))


@pytest.mark.parametrize(
    ("preset", "scene", "lidar"),
    [
        ("tracker", "stop_and_go", Lidar(beams=16, columns=512, elevations=(-0.3, 0.05))),
        ("indoor", "shoulder_to_shoulder", FLAT_LASER),
    ],
    ids=["tracker", "indoor"],
)
def test_a_lidar_preset_finds_both_movers(preset, scene, lidar):
    pipeline = Pipeline(load_config(HERE / f"{preset}.yaml"))
    for frame in islice(simulate(SCENES[scene](0), lidar), 35):
        tracks = pipeline.process(PosedScan(frame.scan, frame.pose, "odom")).tracks
    truth = np.column_stack([frame.truth.x, frame.truth.y])[frame.truth.moves]
    assert len(tracks) == len(truth) == 2
    assert np.linalg.norm(tracks.states[:, None, :2] - truth, axis=2).min(0).max() < 0.5


def test_the_papers_preset_follows_an_extended_object():
    tracker, rng = Tracker(load_config(HERE / "paper.yaml")), np.random.default_rng(0)
    for time in np.arange(40) * 0.2:
        tracks = tracker.step(rng.normal((10 * time, 0), (4, 3), (10, 2)), time)
    [track] = tracks
    assert (track.x, track.y, track.vx, track.vy) == pytest.approx((78, 0, 10, 0), abs=1.5)
