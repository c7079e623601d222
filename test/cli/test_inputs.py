"""Every kind of input gives the tracks that the plain bag gives."""

import shutil
import struct
from dataclasses import replace

import lzf
import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from trwbp_tracker.files.bags.writer import writing_bag
from trwbp_tracker.files.recording import Transform
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.paper import simulate_scenario
from trwbp_tracker.simulation.scenes import SCENES


@pytest.fixture
def track(trwbp, tmp_path):
    """The command's output, with its table as `rows` and its text as `text`."""

    def run(*arguments):
        result = trwbp("track", *arguments, "-o", tmp_path / "out.csv")
        assert result.status == 0, result.err
        result.text = (tmp_path / "out.csv").read_text()
        result.rows = table_of(result.text)
        return result

    return run


def table_of(text):
    rows = [line.split(",")[:15] for line in text.splitlines()[1:]]
    return np.array(rows, float).reshape(-1, 15)


def rewritten(drive, writer, convert=lambda data, kind: data, store=None):
    with rosbag2.Reader(drive.bag) as reader, writer:
        store = store or get_typestore(Stores.ROS2_JAZZY)
        connections = {
            c.id: writer.add_connection(c.topic, c.msgtype, typestore=store)
            for c in reader.connections
        }
        for connection, time, data in reader.messages():
            writer.write(connections[connection.id], time, convert(data, connection.msgtype))


def sqlite_bag(drive, folder):
    rewritten(
        drive, rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin.SQLITE3)
    )
    return folder / f"{folder.name}.db3"


def ros1_bag(drive, path, compression=None):
    store = get_typestore(Stores.ROS1_NOETIC)
    store.register(
        get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
    )
    writer = rosbag1.Writer(path)
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    rewritten(drive, writer, get_typestore(Stores.ROS2_JAZZY).cdr_to_ros1, store)
    return path


def test_the_same_input_gives_the_same_bytes_as_a_folder_or_a_file(track, drive):
    expected = drive.tracks.read_text()
    assert expected.startswith("stamp,id,x,y,vx,vy,semi_major,semi_minor,yaw,existence,rate,")
    assert len(expected.splitlines()) > 60
    for path in (drive.bag, drive.mcap, drive.bag / "metadata.yaml"):
        result = track(path)
        assert result.text == expected
    assert "Tracked 30 scans (2.9 s)" in result.out


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("mode", ["NONE", "FILE", "MESSAGE"])
def test_ros_2_storage_and_compression(track, drive, tmp_path, storage, mode):
    writer = rosbag2.Writer(
        tmp_path / "bag", version=8, storage_plugin=rosbag2.StoragePlugin[storage]
    )
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    rewritten(drive, writer)
    assert track(tmp_path / "bag").text == drive.tracks.read_text()


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros_1_bags(track, drive, tmp_path, compression):
    assert track(ros1_bag(drive, tmp_path / "a.bag", compression)).text == drive.tracks.read_text()


@pytest.mark.parametrize("kind", ["mcap", "db3", "bag"])
def test_a_bag_cut_short_gives_the_tracks_of_its_readable_part(track, drive, tmp_path, kind):
    whole = {
        "mcap": lambda: drive.mcap,
        "db3": lambda: sqlite_bag(drive, tmp_path / "a"),
        "bag": lambda: ros1_bag(drive, tmp_path / "a.bag"),
    }[kind]().read_bytes()
    (tmp_path / f"cut.{kind}").write_bytes(whole[: len(whole) * 7 // 10])
    result = track(tmp_path / f"cut.{kind}")
    assert "cut short or damaged" in result.err
    assert drive.tracks.read_text().startswith(result.text)
    assert 20 < len(result.rows) < len(table_of(drive.tracks.read_text()))


def test_a_bag_without_its_metadata_is_read_with_a_warning(track, drive, tmp_path):
    shutil.copytree(drive.bag, tmp_path / "bag", ignore=shutil.ignore_patterns("*.yaml"))
    result = track(tmp_path / "bag")
    assert "no readable metadata.yaml" in result.err and result.text == drive.tracks.read_text()


def pcd(points, form):
    head = f"VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS {len(points)}\nDATA {form}\n"
    if form == "ascii":
        return (head + "".join(f"{x!r} {y!r} {z!r}\n" for x, y, z in points.tolist())).encode()
    if form == "binary":
        return head.encode() + points.tobytes()
    packed = lzf.compress(points.T.tobytes(), 2 * points.nbytes)
    return head.encode() + struct.pack("<II", len(packed), points.nbytes) + packed


@pytest.mark.parametrize("form", ["bin", "ascii", "binary", "binary_compressed"])
def test_a_folder_of_scans_with_poses(track, drive, tmp_path, form):
    (folder := tmp_path / "scans").mkdir()
    for index, frame in enumerate(drive.frames):
        points = frame.scan.points.astype("<f4")
        if form == "bin":
            np.pad(points, ((0, 0), (0, 1))).tofile(folder / f"{index}.bin")
        else:
            (folder / f"scan_{index}.pcd").write_bytes(pcd(points, form))
    np.savetxt(tmp_path / "poses.txt", [frame.pose[:3].ravel() for frame in drive.frames])
    rows = track(folder, "--rate", 10, "--poses", tmp_path / "poses.txt").rows
    expected = table_of(drive.tracks.read_text())
    np.testing.assert_allclose(rows[:, 1:], expected[:, 1:], atol=1e-4)
    np.testing.assert_allclose(rows[:, 0], expected[:, 0] - 1.7e9, atol=1e-6)


def test_a_table_of_detections_with_the_papers_preset(track, tmp_path):
    scans = simulate_scenario(1, 0.95, seed=0)[:25]
    rows = [(scan.stamp, *point) for scan in scans for point in scan.points]
    np.savetxt(tmp_path / "d.csv", rows, "%.4f", ",", header="stamp,x,y", comments="")
    found = track(tmp_path / "d.csv", "--config", "paper", "-p", "filter.rho_phi:=1").rows
    last = found[found[:, 0] == 4.8]
    assert len(last) == 10
    assert np.linalg.norm(scans[-1].states[:, None, :2] - last[:, 2:4], axis=2).min(1).max() < 3


def test_a_laser_that_hangs_upside_down_and_sweeps_backwards(track, tmp_path):
    frames = list(simulate(replace(SCENES["room"](0), duration=3)))
    with writing_bag(tmp_path / "bag") as bag:
        for frame in frames:
            stamp, beams, pose = (
                frame.scan.stamp_ns,
                frame.scan.beams,
                frame.pose @ np.diag([1, -1, -1, 1]),
            )
            bag.write_transform(stamp, Transform.of("/odom", "/laser", stamp, pose))
            bag.write_laser("/scan", stamp + 1, stamp, "/laser", -beams.angles, beams.ranges, 12)
    rows, truth = track(tmp_path / "bag", "--config", "indoor").rows, frames[-1].truth
    last = rows[rows[:, 0] == rows[-1, 0]]
    assert len(last) == 4
    assert np.hypot(truth.x[:, None] - last[:, 2], truth.y[:, None] - last[:, 3]).min(1).max() < 0.2


FORMATS = {
    "luminar_two_topics.bag": "5 scans",
    "ouster_ros1_profile.mcap": "2 scans",
    "rgbd_slash_frame.bag": "1 scan ",
    "step26_cloud.cdr": "1 scan ",
    "two_lasers_moving.bag": "213 scans",
    "vlp16.pcd": "1 scan ",
}


def test_every_format_sample_is_read(track, shared):
    files = sorted((shared / "data" / "formats").iterdir())
    assert {file.name for file in files} >= set(FORMATS)
    for file in files:
        result = track(file)
        assert f"Tracked {FORMATS.get(file.name, '')}" in result.out and "Skipped" not in result.out


def test_two_real_lasers_on_a_moving_robot_track_in_one_frame(track, shared):
    topics = [f"--topic=/driver_laser_{name}/laser_scan" for name in ("security", "navigation")]
    result = track(
        shared / "data" / "formats" / "two_lasers_moving.bag", *topics, "--config", "indoor"
    )
    assert "Tracked 417 scans" in result.out and "'odom'" in result.out
    # Nothing moves. One laser grazes a rail, which comes and goes as the robot rocks.
    assert len(set(result.rows[:, 1])) <= 4


def test_tracks_keep_their_ids_and_places_while_tf_is_silent(track, drive, tmp_path):
    with writing_bag(tmp_path / "bag") as bag:
        for index, frame in enumerate(drive.frames):
            stamp = frame.scan.stamp_ns
            if not 8 < index < 26:
                bag.write_transform(stamp, Transform.of("start", "lidar", stamp, frame.pose))
            bag.write_cloud("/points", stamp + 1, stamp, "lidar", frame.scan.points)
    result, expected = track(tmp_path / "bag"), table_of(drive.tracks.read_text())
    assert "Tracked 30 scans" in result.out and "motion that the scans show" in result.err
    for stamp in np.unique(expected[:, 0])[[-6, -1]]:
        found, wanted = (rows[rows[:, 0] == stamp, 1:4] for rows in (result.rows, expected))
        np.testing.assert_allclose(found, wanted, atol=0.3)
