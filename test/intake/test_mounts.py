"""Several sensors without TF, and sensors whose frame is named like the world."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.recipes import recipe

from trwbp_tracker import InputError, load_config
from trwbp_tracker.common.quaternions import pose_of
from trwbp_tracker.files.bags.writer import writing_bag
from trwbp_tracker.intake import Intake
from trwbp_tracker.parameters.input import parse_mounts
from trwbp_tracker.scan import Scan
from trwbp_tracker.simulation.lidar import FLAT_LASER, front_and_rear, simulate
from trwbp_tracker.simulation.scenes import SCENES

LEVEL, AHEAD, COUNT = (0, 0, 0, 1), (0.5, 0, 1), 40
POINTS = np.array([[4, 0, -1], [0, 3, 0.5]], np.float32)
MOUNTS = ["front 0.3 0 0", "rear -0.3 0 0.2 0 0 3.14159265"]


def play(sensors, links=(), lasting=None, **parameters):
    """sensors: each topic's frame.  links: (parent, child, "static", "constant" or "moving").

    lasting: how many scans a topic has, if it ends early.
    """
    log, out = [], []
    intake = Intake(load_config(overrides=parameters), lambda *entry: log.append(": ".join(entry)))
    for step in range(COUNT):
        stamp = (1000 + step) * 10**8
        for parent, child, kind in links:
            place = (0.1 * step, 0, 0) if kind == "moving" else AHEAD
            intake.add_transform(parent, child, stamp, place, LEVEL, kind == "static")
        for topic, frame in sensors.items():
            if step < (lasting or {}).get(topic, COUNT):
                scan = Scan(stamp, frame, POINTS, source=topic, times=lambda: np.zeros(2))
                intake.add_scan(scan, stamp / 1e9)
                out += intake.ready(stamp / 1e9)
    return [*out, *intake.ready(stamp / 1e9, final=True)], intake, "\n".join(log)


@pytest.mark.parametrize("lasting", [COUNT, 5])
def test_a_second_sensor_without_tf_is_refused_and_never_takes_over(lasting):
    out, intake, log = play({"/a": "front", "/b": "rear"}, lasting={"/a": lasting})
    assert [(each.scan.source, each.restart) for each in out] == [("/a", False)] * lasting
    assert intake.refused == {"unreachable frame": COUNT}
    assert "error: skipped a scan" in log and "input.mounts" in intake.last_refusal


@pytest.mark.parametrize(
    "sensors", [{"/a": "front", "/b": "/rear"}, {"/r1/front": "laser", "/r1/rear": "laser"}]
)
def test_mounts_place_sensors_by_their_frames_or_topics(sensors):
    out, _, log = play(sensors, **{"input.mounts": MOUNTS})
    assert len(out) == 2 * COUNT and "warning" not in log
    assert {(e.fixed_frame, e.has_odometry, e.restart) for e in out} == {
        ("base_link", False, False)
    }
    np.testing.assert_allclose(out[-2].pose, pose_of((0.3, 0, 0), LEVEL), atol=1e-6)
    np.testing.assert_allclose(out[-1].pose, pose_of((-0.3, 0, 0.2), (0, 0, 1, 0)), atol=1e-6)


def test_the_manuals_file_places_both_lasers(tmp_path):
    (tmp_path / "two.yaml").write_text(recipe("Several lidars", "yaml"))
    mounts = parse_mounts(load_config(tmp_path / "two.yaml").input.mounts)
    assert [position for position, _ in mounts.values()] == [[0.3, 0, 0], [-0.3, 0, 0.2]]


def test_a_mount_overrules_tf_and_rides_on_its_odometry():
    links = ("odom", "base_link", "moving"), ("base_link", "front", "static")
    out, *_ = play({"/a": "front"}, links, **{"input.mounts": MOUNTS})
    assert (out[10].fixed_frame, out[10].has_odometry) == ("odom", True)
    assert out[10].pose[:3, 3] == pytest.approx([1.3, 0, 0])


def test_sensors_that_share_a_frame_or_miss_their_mount_get_a_warning():
    assert play({"/a": "laser", "/b": "laser"})[2].count("name each topic in input.mounts") == 1
    assert "warning" not in play({"/a": "base_link", "/b": "base_link"})[2]
    log = play({"/a": "frnt"}, **{"input.mounts": MOUNTS})[2]
    assert log.count("input.mounts names neither /a nor its frame 'frnt'") == 1


def test_a_mounts_angles_are_those_of_a_urdf():
    [(position, rotation)] = parse_mounts(["/laser: 1, 2, 3, 0.4, -0.5, 2"]).values()
    expected = Rotation.from_euler("xyz", (0.4, -0.5, 2)).as_matrix()
    np.testing.assert_allclose(pose_of(position, rotation)[:3], np.c_[expected, (1, 2, 3)])


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        (["laser 0 0"], "must read"),
        (["0 0 0 0 0 0"], "must read"),
        (["laser 0,3 0 0"], "must read"),
        (["laser nan 0 0"], "must read"),
        (["laser 0 0 180"], "radians"),
        (["laser 0 0 0", "/laser 1 0 0"], "twice"),
        (["base_link 0 0 0"], "loop"),
    ],
)
def test_a_bad_mount_is_refused_with_its_cause(items, cause):
    with pytest.raises(InputError, match=f"input.mounts.*{cause}"):
        play({}, **{"input.mounts": items})


def test_the_command_refuses_two_lasers_without_tf_and_tracks_them_with_mounts(trwbp, tmp_path):
    frames = [*simulate(SCENES["room"](0), front_and_rear(FLAT_LASER, 0.6))][:60]
    with writing_bag(tmp_path / "bag") as bag:
        for scan in (frame.scan for frame in frames):
            bag.write_cloud(
                f"/{scan.source}", scan.stamp_ns, scan.stamp_ns, scan.frame, scan.points
            )
    table, topics = tmp_path / "tracks.csv", ("--topic=/front/scan", "--topic=/rear/scan")
    command = "track", tmp_path / "bag", *topics, "--config", "indoor", "-o", table
    refused = trwbp(*command)
    assert refused.status == 1 and "input.mounts" in refused.err and not table.exists()

    mounts = "input.mounts:=[front_lidar 0.3 0 0, rear_lidar -0.3 0 3.1416]"
    tracked = trwbp(*command, "-p", mounts)
    assert "Tracked 60 scans" in tracked.out and "'base_link'" in tracked.out
    rows, last = np.genfromtxt(table, delimiter=",", names=True), frames[-1]
    rows = rows[rows["stamp"] == rows["stamp"].max()]
    places = last.base_pose[:2] @ [rows["x"], rows["y"], np.zeros(len(rows)), np.ones(len(rows))]
    errors = np.hypot(last.truth.x[:, None] - places[0], last.truth.y[:, None] - places[1])
    # One of them walks behind the robot, and the others ahead.
    assert errors[1].min() < 0.3 and (errors.min(1) < 0.3).sum() >= 3


@pytest.mark.parametrize("link", ["static", "constant"])
@pytest.mark.parametrize("other", ["camera", "rear_laser"])
@pytest.mark.parametrize("odometry", [False, True])
def test_a_frame_called_world_that_is_fixed_to_the_robot_is_the_sensors(link, other, odometry):
    links = [("base_link", "world", link), ("base_link", other, "static")]
    out, _, log = play({"/a": "world"}, links + [("odom", "base_link", "moving")] * odometry)
    last = out[-1]
    assert len(out) == COUNT and "warning" not in log and "rays" not in log
    assert (last.scan.frame, last.has_odometry) == ("world", odometry)
    assert last.scan.points is POINTS and last.scan.times is not None
    assert last.mount[:3, 3] == pytest.approx(AHEAD)


def test_such_a_frame_is_no_odometry_for_a_second_sensor():
    links = ("base_link", "world", "constant"), ("base_link", "laser", "static")
    out, *_ = play({"/a": "world", "/b": "laser"}, links)
    assert len(out) == 2 * COUNT and not any(each.has_odometry or each.restart for each in out)


def test_a_map_that_moves_below_the_robot_is_still_the_world():
    links = ("base_link", "map", "moving"), ("base_link", "lidar", "static")
    out, *_ = play({"/a": "map"}, links, fixed_frame="map")
    assert (out[-1].scan.frame, out[-1].has_odometry, out[-1].scan.times) == ("lidar", True, None)
