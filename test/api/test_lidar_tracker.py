"""Points to tracks, through the public names alone."""

import re
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import trwbp_tracker
from trwbp_tracker import InputError, LidarTracker, load_config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PAGE = (Path(__file__).resolve().parents[2] / "docs" / "python.md").read_text()
LASER = {"angle_min": -np.pi, "angle_increment": 2 * np.pi / 720, "range_max": 12.0}
CLOUD = np.random.default_rng(0).uniform(-9, 9, (50, 3))


@cache
def frames(name, lidar):
    return list(simulate(replace(SCENES[name](0), duration=2.5), lidar))


def test_the_recipe_finds_the_walker_and_where_they_will_be(capsys):
    [code] = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(code, {})
    name, x, y, beams, *later = map(float, re.findall(r"-?[\d.]+", capsys.readouterr().out))
    assert (name, x, y) == pytest.approx((1, 3, 1), abs=0.25)
    assert 12 <= beams <= 15
    assert later == pytest.approx([3, 3], abs=0.4)


def test_the_page_names_everything_that_is_public():
    names = list(trwbp_tracker.__all__)
    for kind in ("Track", "Tracks", "TrackedScan", "Paths"):
        names += [field.name for field in fields(getattr(trwbp_tracker, kind))]
    assert [name for name in names if not re.search(rf"`{name}\b", PAGE)] == []
    assert all(getattr(trwbp_tracker, name) for name in trwbp_tracker.__all__)


def test_clouds_give_the_nodes_tracks_and_a_label_for_every_row():
    tracker, pipeline = LidarTracker(), Pipeline(load_config())
    blanks = [[np.nan] * 3, [0, 0, 0], [np.inf, 1, 1]]
    for frame in frames("bus_beside_car", Lidar(columns=512)):
        rows = np.insert(frame.scan.points, [0, 500, 500], blanks, axis=0)
        scan = tracker.step(rows, frame.time, frame.pose)
        rows[:] = 1  # Drivers reuse their buffers.
        expected = pipeline.process(frame.posed)
    assert len(scan.tracks) == 2
    assert scan.tracks.states == pytest.approx(expected.tracks.states, abs=1e-3)
    assert scan.labels.tolist() == np.insert(expected.point_ids(), [0, 500, 500], 0).tolist()
    labelled = np.delete(scan.labels, [0, 501, 502]) > 0
    assert (labelled & (frame.origins > 0)).sum() > 0.8 * (labelled | (frame.origins > 0)).sum()


def test_laser_ranges_with_odometry_and_a_mount_give_tracks_in_the_world():
    tracker = LidarTracker(load_config("indoor"))
    for frame in frames("room", replace(FLAT_LASER, ahead=0.3, yaw=1.0)):
        ranges, (x, y) = frame.scan.beams.ranges.copy(), frame.base_pose[:2, 3]
        ranges[::50] = 0
        scan = tracker.step_laser(
            ranges.tolist(), frame.time, (x, y, 0), mount=(0.3, 0, 1), **LASER
        )
    assert len(scan.tracks) >= 2 and len(scan.labels) == 720 and not scan.labels[::50].any()
    assert scan.pose[:2, 3] == pytest.approx(frame.pose[:2, 3], abs=0.05)
    hit = np.zeros(720, int)
    hit[np.isfinite(frame.scan.beams.ranges)] = frame.origins
    for track in scan.tracks:
        [name] = set(hit[scan.labels == track.id])
        true = frame.truth.x[name - 1], frame.truth.y[name - 1]
        assert (track.x, track.y) == pytest.approx(true, abs=0.3)


def test_without_a_pose_tracks_ride_with_the_robot_and_its_motion_is_measured():
    tracker, poses = LidarTracker(load_config("indoor")), []
    for frame in frames("room", FLAT_LASER):
        scan = tracker.step_laser(frame.scan.beams.ranges, frame.time, **LASER)
        poses.append(scan.pose)
    truth, robot = frame.truth, frame.pose[:2, 3]
    states = np.column_stack([truth.x - robot[0], truth.y - robot[1], truth.vx, truth.vy])
    assert len(scan.tracks) >= 2
    # Velocities are over the ground: the robot's own is 0.5 m/s.
    assert abs(scan.tracks.states[:, None] - states).max(2).min(1).max() < 0.35
    travel = np.linalg.inv(poses[0]) @ poses[-1]
    assert travel[:2, 3] == pytest.approx((0.5 * frame.time, 0), abs=0.15) and not scan.doubt


@pytest.mark.parametrize("points", [[], np.zeros((5, 3)), np.full((5, 3), np.nan), [[1, 2, 3]]])
def test_a_cloud_with_next_to_nothing_gives_no_tracks(points):
    tracker = LidarTracker()
    scans = [tracker.step(points, stamp, times=np.zeros(len(points))) for stamp in (0, 0.1, 0.1)]
    assert [(len(scan.tracks), len(scan.labels)) for scan in scans] == [(0, len(points))] * 3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"points": CLOUD.T}, r"shape \(N, 3\), not \(3, 50\)"),
        ({"points": "cloud.pcd"}, "points must be an array of numbers"),
        ({"points": np.zeros(4, "f4,f4,f4")}, "stack its fields"),
        ({"stamp": 0.5}, "before the last one"),
        ({"stamp": None}, "stamp must be one finite number"),
        ({"stamp": np.nan}, "stamp must be one finite number"),
        ({"stamp": 1_700_000_000 * 10**9}, "too large to be in seconds"),
        ({"pose": None}, "with every scan or with none"),
        ({"pose": np.eye(3)}, "4 x 4 matrix"),
        ({"pose": (0, np.nan, 0)}, "pose must be finite"),
        ({"pose": np.eye(4) + np.eye(4, k=-3)}, "transposed"),
        ({"pose": np.diag([2, 2, 2, 1])}, "scales or mirrors"),
        ({"mount": np.diag([1, -1, 1, 1])}, "mount scales or mirrors"),
        ({"times": np.zeros(3)}, r"shape \(50,\)"),
        ({"times": np.arange(50) * 1e6}, "seconds after the stamp"),
    ],
)
def test_a_bad_argument_is_named_and_changes_nothing(change, cause):
    tracker = LidarTracker()
    tracker.step(CLOUD, 1.0, (0, 0, 0))
    with pytest.raises(InputError, match=cause):
        tracker.step(**{"points": CLOUD, "stamp": 5.0, "pose": (0, 0, 0), **change})
    assert len(tracker.step(CLOUD, 1.1, (0, 0, 0)).labels) == 50


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"ranges": CLOUD}, r"shape \(N,\)"),
        ({"angle_increment": 0.5}, "angles are in radians"),
        ({"angle_increment": 0}, "no directions"),
        ({"range_max": 0}, "allows no range"),
        ({"angle_min": "left"}, "angle_min must be one finite number"),
    ],
)
def test_a_bad_laser_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        LidarTracker().step_laser(**{"ranges": np.ones(720), "stamp": 0, **LASER, **change})


def test_each_sensor_has_its_own_time_and_reset_forgets_it():
    tracker = LidarTracker()
    tracker.step(CLOUD, 1.0, sensor="front")
    tracker.step(CLOUD, 0.98, sensor="rear", mount=(-1, 0, np.pi))
    with pytest.raises(InputError, match="before the last one"):
        tracker.step(CLOUD, 0.99, sensor="front")
    tracker.reset()
    tracker.step(CLOUD, 0.0, (0, 0, 0), sensor="front")


def test_a_presets_name_is_not_a_config():
    with pytest.raises(InputError, match="load_config"):
        LidarTracker("indoor")
