"""Files of earlier releases, which every later one must open whole. They never change.

Each folder is named after the commit that wrote it, and holds that commit's own presets.
0610887 tracked 2.5 s of the scene `shoulder_to_shoulder`. 24405bc tracked 4.5 s of `room`, of which
its bag holds the first 0.8 s, and then counted and scored its table. a674b21 did the same
with `--smooth`, and also exported labels, of which the clouds and most label files are left out.
"""

import csv
import json
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import yaml

from trwbp_tracker import Tracker, display, load_config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

HERE = Path(__file__).parent
THIRD = HERE / "a674b21"
MESSAGE_COUNTS = {
    "0610887": {"/tracks": 25, "/markers": 25, "/detections": 25, "/tf": 25, "/tf_static": 3},
    "24405bc": {
        **dict.fromkeys(("/tracks", "/markers", "/detections", "/paths"), 8),
        **dict.fromkeys(("/predicted_space", "/predicted_space_clearing"), 8),
        **{"/odometry": 7, "/tf": 15, "/tf_static": 3},
    },
    "a674b21": {
        **dict.fromkeys(("/tracks", "/markers", "/detections", "/paths", "/detections_3d"), 8),
        **dict.fromkeys(("/predicted_space", "/predicted_space_clearing"), 8),
        **dict.fromkeys(("/tracked_objects", "/predicted_objects"), 8),
        **{"/odometry": 7, "/tf": 28, "/tf_static": 3},
    },
}
PARAMETER_FILES = sorted(set(HERE.glob("*/*.yaml")) - set(HERE.glob("*/places.yaml")))
each_release = pytest.mark.parametrize("release", MESSAGE_COUNTS)
each_study = pytest.mark.parametrize(
    "folder", [HERE / "24405bc", THIRD], ids=lambda path: path.name
)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def assert_rows_hold(rows, released_rows):
    """Later releases may add columns."""
    for row, released in zip(rows, released_rows, strict=True):
        assert {name: row[name] for name in released} == released


@each_release
def test_the_bag_is_read_by_todays_definitions_and_holds_the_tables_tracks(release):
    highlevel = pytest.importorskip("rosbags.highlevel")
    if release == THIRD.name:
        pytest.importorskip("vision_msgs")
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    today, messages = get_typestore(Stores.ROS2_JAZZY), {}
    known = {name.partition("/")[0] for name in today.types}
    for package in {name.partition("/")[0] for name in display.TYPES.values()} - known:
        for name, text in display.message_definitions(package).items():
            today.register(get_types_from_msg(text, name))
    with highlevel.AnyReader([HERE / release / "results.mcap"]) as reader:
        for connection, _, data in reader.messages():
            name = connection.msgtype
            assert display.TYPES.get(connection.topic[1:], name) == name
            # Subscribers and players match a type by this hash.
            assert today.hash_rihs01(name) == reader.typestore.hash_rihs01(name)
            messages.setdefault(connection.topic, []).append(today.deserialize_cdr(data, name))
    assert {topic: len(each) for topic, each in messages.items()} == MESSAGE_COUNTS[release]
    found = [
        (t.id, t.position.x, t.velocity.y) for each in messages["/tracks"] for t in each.tracks
    ]
    file = HERE / release / ("plain_tracks.csv" if release == THIRD.name else "tracks.csv")
    table = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1, 2, 5))
    last = messages["/tracks"][-1].header.stamp
    in_bag = table[:, 0] < last.sec + last.nanosec / 1e9 + 0.01
    np.testing.assert_allclose(found, table[in_bag, 1:], atol=1e-6)


def test_the_first_table_scores_as_it_did(trwbp):
    result = trwbp("evaluate", HERE / "0610887/tracks.csv", HERE / "0610887/truth.csv", "--json")
    scores = json.loads(result.out)
    assert (result.err, scores["scans"], scores["missed"], scores["false"]) == ("", 25, 13, 0)
    assert (scores["gospa"], scores["velocity_error"]) == pytest.approx((0.58254, 0.273478))


@each_study
def test_a_later_table_scores_as_it_did(trwbp, folder):
    result = trwbp("evaluate", folder / "tracks.csv", folder / "truth.csv", "--json")
    scores, released = json.loads(result.out), json.loads((folder / "scores.json").read_text())
    assert result.err == ""
    assert {name: scores[name] for name in released} == pytest.approx(released)


@each_study
def test_the_lines_and_zones_count_as_they_did(trwbp, tmp_path, folder):
    outputs = "-o", tmp_path / "totals.json", "--events", tmp_path / "events.csv"
    result = trwbp("count", folder / "tracks.csv", folder / "places.yaml", *outputs)
    assert (result.status, result.err) == (0, "")
    totals, released = (json.loads((at / "totals.json").read_text()) for at in (tmp_path, folder))
    for section in ("lines", "zones"):
        assert_rows_hold(totals[section], released[section])
    assert_rows_hold(rows_of(tmp_path / "events.csv"), rows_of(folder / "events.csv"))


def test_the_intervals_and_turns_count_as_they_did(trwbp, tmp_path):
    outputs = "-o", tmp_path / "intervals.csv", "--turns", tmp_path / "turns.csv"
    trwbp("count", THIRD / "tracks.csv", THIRD / "places.yaml", "--every", 2, *outputs)
    for name in ("intervals.csv", "turns.csv"):
        released = rows_of(THIRD / name)
        for row in released:  # It depends on the time zone.
            del row["local_time"]
        assert_rows_hold(rows_of(tmp_path / name), released)


@pytest.mark.parametrize(("form", "scans"), [("kitti", 45), ("sustechpoints", 3)])
def test_exported_labels_are_the_truth_of_their_own_tracks(trwbp, form, scans):
    options = "--poses", THIRD / "trajectory.txt", "--json"
    scores = json.loads(trwbp("evaluate", THIRD / "tracks.csv", THIRD / form, *options).out)
    assert (scores["scans"], scores["mota"]) == (scans, 1) and scores["position_error"] < 0.02


@pytest.mark.parametrize(
    "path",
    sorted([*HERE.glob("*/tracks.csv"), *HERE.glob("*/events.csv")]),
    ids=lambda p: f"{p.parent.name}/{p.name}",
)
def test_tracks_and_events_make_a_report(trwbp, tmp_path, path):
    result = trwbp("report", path, "-o", tmp_path / "report.html")
    assert (result.status, result.err) == (0, "")


@each_release
def test_todays_table_begins_with_the_released_columns(release, trwbp, tmp_path):
    (tmp_path / "points.csv").write_text("stamp,x,y\n0,1,2\n")
    assert trwbp("track", tmp_path / "points.csv", "-o", tmp_path / "tracks.csv").status == 0
    today, released = (
        (folder / "tracks.csv").read_text().splitlines()[0].split(",")
        for folder in (tmp_path, HERE / release)
    )
    assert today[: len(released)] == released


@pytest.mark.parametrize("path", PARAMETER_FILES, ids=lambda path: str(path.relative_to(HERE)))
def test_every_value_of_a_parameter_file_is_read(path):
    [node] = yaml.safe_load(path.read_text()).values()
    written = {}
    for name, value in node["ros__parameters"].items():
        is_section = isinstance(value, dict)
        written |= {f"{name}.{key}": value[key] for key in value} if is_section else {name: value}
    written.pop("use_sim_time", None)
    values = json.loads(json.dumps(load_config(path).values()))
    assert written and {name: values[name] for name in written} == written


@each_release
@pytest.mark.parametrize(
    ("preset", "scene", "lidar"),
    [
        ("tracker", "stop_and_go", Lidar(beams=16, columns=512, elevations=(-0.3, 0.05))),
        ("indoor", "shoulder_to_shoulder", FLAT_LASER),
    ],
    ids=["tracker", "indoor"],
)
def test_a_lidar_preset_finds_both_movers(release, preset, scene, lidar):
    pipeline = Pipeline(load_config(HERE / release / f"{preset}.yaml"))
    for frame in islice(simulate(SCENES[scene](0), lidar), 35):
        tracks = pipeline.process(PosedScan(frame.scan, frame.pose, "odom")).tracks
    truth = np.column_stack([frame.truth.x, frame.truth.y])[frame.truth.moves]
    assert len(tracks) == len(truth) == 2
    assert np.linalg.norm(tracks.states[:, None, :2] - truth, axis=2).min(0).max() < 0.5


@each_release
def test_the_papers_preset_follows_an_extended_object(release):
    tracker, rng = Tracker(load_config(HERE / release / "paper.yaml")), np.random.default_rng(0)
    for time in np.arange(40) * 0.2:
        tracks = tracker.step(rng.normal((10 * time, 0), (4, 3), (10, 2)), time)
    [track] = tracks
    assert (track.x, track.y, track.vx, track.vy) == pytest.approx((78, 0, 10, 0), abs=1.5)
