"""What a writer wrote, its reader gives back."""

import json
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.transform import Rotation
from support.readers import read_recording, read_records

from trwbp_tracker import Config, Tracks, load_config
from trwbp_tracker.common.quaternions import between, pose_of, quaternion_of
from trwbp_tracker.files import read_table
from trwbp_tracker.files.bags.messages import events_in
from trwbp_tracker.files.bags.writer import writing_bag
from trwbp_tracker.files.clouds import CLOUD_SUFFIXES, write_cloud
from trwbp_tracker.files.numbers import format_stamp, seconds_to_ns
from trwbp_tracker.files.recording import Transform
from trwbp_tracker.files.scans.poses import read_poses
from trwbp_tracker.files.tracks_table import TracksTable
from trwbp_tracker.files.trajectory import Trajectory
from trwbp_tracker.parameters.config import declarations
from trwbp_tracker.tracks import CLASSES

STAMPS_NS = st.integers(0, 2**31 * 10**9 - 1)
FRAMES = st.text("abz_/09é", min_size=1, max_size=8).filter(lambda name: name[0] != "/")
QUATERNIONS = arrays(float, 4, elements=st.floats(-1, 1)).filter(lambda q: np.linalg.norm(q) > 0.1)
# Up to the size of UTM coordinates.
POSITIONS = st.tuples(*[st.floats(-1e7, 1e7)] * 3)


def clouds(reach):
    """(N, 3) without points at the origin, which stand for no return."""
    points = arrays(
        float, st.tuples(st.integers(0, 20), st.just(3)), elements=st.floats(-reach, reach)
    )
    return points.map(lambda cloud: cloud[np.abs(cloud).max(1) > 1e-3])


@given(st.integers(-(2**32 - 1) * 10**9, (2**32 - 1) * 10**9))
def test_stamps_keep_their_nanoseconds(stamp_ns):
    assert seconds_to_ns(format_stamp(stamp_ns)) == stamp_ns


@given(QUATERNIONS, QUATERNIONS, st.floats(0, 1))
def test_rotations_agree_with_scipy(first, second, share):
    start, end = Rotation.from_quat(first), Rotation.from_quat(second)
    pose = pose_of((1, 2, 3), first)
    np.testing.assert_allclose(pose[:3, :3], start.as_matrix(), atol=1e-12)
    assert (Rotation.from_quat(quaternion_of(pose)) * start.inv()).magnitude() < 1e-9
    # The shortest way is the only one whose two parts add up to the whole angle.
    middle = Rotation.from_quat(between(start.as_quat(), end.as_quat(), share))
    parts = [(middle * each.inv()).magnitude() for each in (start, end)]
    whole = (start * end.inv()).magnitude()
    assert parts == pytest.approx([share * whole, (1 - share) * whole], abs=1e-6)


@pytest.mark.parametrize("suffix", CLOUD_SUFFIXES)
@given(clouds(100) | clouds(1e7))
def test_clouds_keep_their_points_to_a_millimetre(suffix, folder, points):
    path = folder / f"cloud{suffix}"
    write_cloud(path, np.array_split(points, 2), len(points), np.abs(points).max(initial=0))
    [scan] = read_recording(path)
    np.testing.assert_allclose(scan.points, points, rtol=0, atol=1e-3)


@st.composite
def tracks(draw):
    ids = sorted(draw(st.sets(st.integers(1, 2**32 - 1), min_size=1, max_size=4)))
    numbers = draw(arrays(float, (len(ids), 19), elements=st.floats(-1e7, 1e7)))
    states, classes, semi_axes, heights, rest = np.split(numbers, [4, 8, 10, 12], axis=1)
    names = ("existences", "yaws", "rates", "ages", "headings", "turn_rates", "moving")
    return Tracks(
        ids=np.array(ids),
        states=states,
        covariances=np.zeros((len(ids), 4, 4)),
        semi_axes=semi_axes,
        heights=heights,
        class_probabilities=classes,
        seen=draw(arrays(bool, len(ids))),
        **dict(zip(names, rest.T, strict=True)),
    )


@given(st.lists(st.tuples(STAMPS_NS, tracks()), min_size=1, max_size=3))
def test_the_table_of_tracks_keeps_every_column(folder, scans):
    with (folder / "tracks.csv").open("w") as file:
        writer = TracksTable(file)
        for scan in scans:
            writer.add(*scan)
    numbers = "id x y vx vy semi_major semi_minor yaw existence rate z_min z_max age seen heading"
    numbers = [*numbers.split(), "turn_rate", "moving"]
    names = ["stamp", "class", "class_probability", *numbers]
    table = read_table(folder / "tracks.csv", names, text=["class"])
    written = [track for _, each in scans for track in each]
    assert table["stamp_ns"].tolist() == [stamp_ns for stamp_ns, each in scans for _ in each]
    assert table["class"].tolist() == [track.class_name for track in written]
    expected = {name: [getattr(track, name) for track in written] for name in numbers}
    expected["class_probability"] = [
        track.class_probabilities[CLASSES.index(track.class_name)] for track in written
    ]
    for name, values in expected.items():
        np.testing.assert_allclose(table[name], values, rtol=0, atol=6e-7, err_msg=name)


@given(st.dictionaries(STAMPS_NS, st.builds(pose_of, POSITIONS, QUATERNIONS), min_size=1))
def test_a_trajectory_serves_as_a_file_of_poses(folder, poses):
    with (folder / "poses.txt").open("w") as file:
        writer = Trajectory(file)
        for stamp_ns in sorted(poses):
            motion = SimpleNamespace(pose=poses[stamp_ns])
            writer.add("points", SimpleNamespace(stamp_ns=stamp_ns, motion=motion))
    found = read_poses(folder / "poses.txt", folder)
    assert found.stamps_ns == sorted(poses)
    for stamp_ns, *pose in zip(found.stamps_ns, found.positions, found.quaternions, strict=True):
        np.testing.assert_allclose(pose_of(*pose), poses[stamp_ns], rtol=0, atol=1e-6)


# Opening a bag for writing takes as long as all the examples of another test.
few_examples = settings(max_examples=settings().max_examples // 4)


@few_examples
@given(STAMPS_NS, FRAMES, clouds(100), POSITIONS, QUATERNIONS, st.booleans())
def test_a_bag_keeps_clouds_and_transforms_for_rosbags_and_for_our_own_parser(
    stamp_ns, frame, points, position, rotation, compressed
):
    link = Transform("odom", frame, stamp_ns, position, tuple(rotation), topic="/tf")
    with tempfile.TemporaryDirectory() as folder:
        with writing_bag(path := Path(folder, "scans.mcap"), compressed) as bag:
            bag.write_transform(1, link)
            bag.write_cloud("/points", 2, stamp_ns, frame, points)
        records = read_records("mcap", path.read_bytes(), Path(folder))
        ours = [event for record in records for event in events_in(record)]
        for transform, scan in (read_recording(path), ours):
            assert (transform, scan.stamp_ns, scan.frame) == (link, stamp_ns, frame)
            np.testing.assert_array_equal(scan.points, points.astype("f4"))


@few_examples
@given(
    st.lists(st.floats(0.125, 25, width=32) | st.just(np.inf), min_size=2, max_size=20),
    st.floats(-7, 7),
    st.floats(0.001, 0.1) | st.floats(-0.1, -0.001),
)
def test_a_bag_keeps_a_lasers_beams(ranges, first, increment):
    angles = first + increment * np.arange(len(ranges))
    with tempfile.TemporaryDirectory() as folder:
        with writing_bag(path := Path(folder, "bag")) as bag:
            bag.write_laser("/scan", 1, 1, "laser", angles, np.array(ranges), 30.0)
        [scan] = read_recording(path)
    assert scan.beams.ranges.tolist() == ranges
    np.testing.assert_allclose(scan.beams.angles, angles, rtol=0, atol=1e-6)


def allowed_values(rule):
    if rule.choices:
        item = st.sampled_from(rule.choices)
    elif rule.item_type is float:
        is_open = rule.above is not None
        item = st.floats(rule.above if is_open else rule.low, rule.high, exclude_min=is_open)
    elif rule.item_type is int:
        item = st.integers(int(rule.low), int(rule.high))
    else:
        item = st.booleans() if rule.item_type is bool else FRAMES
    if not isinstance(rule.default, tuple):
        return item
    return st.lists(item, min_size=rule.length or 1, max_size=rule.length or 3)


# Other parameters of free text may have a syntax of their own.
PARAMETERS = {
    name: allowed_values(rule)
    for name, rule in declarations().items()
    if rule.item_type is not str or rule.choices or name in ("topics", "fixed_frame")
} | {"counting.interval": st.sampled_from([10.0, 60.0, 900.0, 86_400.0])}


@given(st.fixed_dictionaries({}, optional=PARAMETERS))
def test_a_parameter_file_keeps_every_allowed_value(folder, values):
    # JSON is YAML too, and quotes all text: ROS takes a plain 09 for a number.
    text = json.dumps({"/tracker_node": {"ros__parameters": values}})
    (folder / "parameters.yaml").write_text(text)
    assert load_config(folder / "parameters.yaml") == Config().updated(values)
