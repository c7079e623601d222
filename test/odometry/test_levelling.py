"""Sensors at any angle, without TF."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motion import locate_all

from trwbp_tracker import Config
from trwbp_tracker.display import Robot
from trwbp_tracker.lidar.projection import project
from trwbp_tracker.odometry.frames import detections_in_frame, tracks_in_frame
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.simulation.bodies import block, ceiling
from trwbp_tracker.simulation.flaws import Weather
from trwbp_tracker.simulation.lidar import MID_360, Lidar, simulate
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.simulation.world import Scene
from trwbp_tracker.tracks import Tracks

ROOM = [*walls(-0.6, -3, 5, 4, 2.6), ceiling(-0.6, -3, 5, 4, 2.6), block(3, 2, 1, 0.6, 1)]


@cache
def square():
    return next(simulate(SCENES["slow_walker"](0), Lidar(beams=24, columns=720)))


def located(points, frame="lidar"):
    scan = replace(square().scan, points=np.asarray(points, "f4"), frame=frame)
    return next(locate_all([PosedScan(scan, np.eye(4), frame, has_odometry=False)], Config()))


@pytest.mark.parametrize(
    ("degrees", "frame"),
    [
        ((0, 0), "lidar"),
        ((5, 12), "lidar"),
        ((180, 0), "lidar"),
        ((0, 40), "lidar_level"),
        ((20, 75), "lidar_level"),
        ((140, 10), "lidar_level"),
    ],
)
def test_the_ground_is_level_and_results_lie_on_the_points(degrees, frame):
    turn = Rotation.from_euler("xy", degrees, degrees=True).as_matrix()
    found = located(square().scan.points @ turn)
    assert np.abs(found.view.points[2, square().on_ground] + 1.8).mean() < 0.03
    assert found.frame == frame
    detections = detections_in_frame(found.view.cells, found.motion.to_frame)
    assert (frame in found.motion.advice) == (frame != "lidar")
    to_output = found.motion.to_frame @ found.motion.pose
    assert np.allclose(to_output, np.eye(4)) == (frame == "lidar")
    detections = (detections - to_output[:3, 3]) @ to_output[:3, :3]
    upright = detections @ turn.T
    gaps = np.abs(
        upright[::20, :1] + 1j * upright[::20, 1:2] - square().scan.points[:, :2] @ (1, 1j)
    )
    assert gaps.min(1).max() < 0.2 and upright[:, 2].min() > -1.6


@pytest.mark.parametrize("frame", ["camera_depth_optical_frame", "camera"])
def test_a_depth_camera_that_faces_a_wall_finds_the_floor(frame):
    camera = Lidar(beams=48, columns=64, height=0.8, field_of_view=1.2, elevations=(-0.4, 0.4))
    seen = next(simulate(Scene(1, ROOM), camera))
    x, y, z = seen.scan.points.T
    found = located(np.column_stack([-y, -z, x]), frame)
    np.testing.assert_allclose(found.view.points.T, seen.scan.points, atol=0.05)
    assert found.frame == f"{frame}_level"


@pytest.mark.parametrize("height", [0.3, 1.0])
def test_a_level_lidar_that_sees_little_floor_takes_no_wall_or_ceiling_for_it(height):
    seen = next(simulate(Scene(1, ROOM), replace(MID_360, height=height)))
    assert located(seen.scan.points).motion.pose[2, 2] > 0.999


@pytest.mark.parametrize(
    ("degrees", "frame"),
    [(0, "odom"), (12, "odom"), (90, "odom_level"), (150, "odom_level"), (180, "odom")],
)
@pytest.mark.parametrize("described", [False, True], ids=["no base", "base in TF"])
def test_a_fixed_frame_at_any_tilt_gives_a_level_world(degrees, frame, described):
    turn, seen = np.eye(4), square()
    turn[:3, :3] = Rotation.from_euler("x", degrees, degrees=True).as_matrix()
    posed = PosedScan(seen.scan, turn, "odom", mount=Lidar().mount if described else None)
    found = next(locate_all([posed], Config()))
    assert found.frame == frame
    assert found.motion.pose[2, 2] > (0.97 if described and degrees == 12 else 0.9999)
    # In TF, the results' frame hangs from the fixed frame so that they lie on the points.
    result = SimpleNamespace(frame=found.frame, motion=found.motion, workings=True)
    parent, link = Robot.of(posed, result).level or ("odom", np.eye(4))
    assert parent == "odom"
    np.testing.assert_allclose(link @ found.motion.to_frame @ found.motion.pose, turn, atol=1e-6)


def test_a_lidar_under_the_ceiling_is_not_turned_over_against_tf():
    lidar = Lidar(height=2.3, columns=360, elevations=(-0.8, 0.8))
    seen = next(simulate(Scene(1, ROOM), lidar))
    assert next(locate_all([seen.posed], Config())).motion.pose[2, 2] == 1


@pytest.mark.parametrize("pitch", [0.0, 0.15])
def test_walls_give_the_vertical_where_no_floor_shows(pitch):
    lidar = Lidar(height=3, columns=360, pitch=pitch)
    seen = next(simulate(Scene(1, walls(-8, -6, 14, 9, 6)), lidar))
    points = seen.scan.points[seen.scan.points @ seen.pose[2, :3] > -2.5]
    assert located(points).motion.pose[2, :3] @ seen.pose[2, :3] > np.cos(np.radians(0.3))


def test_the_edge_of_a_cropped_cloud_is_no_floor():
    """People are cut off along a plane that is tilted by 9 degrees, and that holds many points."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-8, 8, (2, 40)).repeat(100, 1) + rng.normal(0, 0.05, (2, 4000))
    points = np.column_stack([x, y, -2.5 + 0.15 * x + 0.2 * rng.integers(5, size=4000)])
    scan = replace(square().scan, points=points.astype("f4"))
    scans = [replace(scan, stamp_ns=index * 10**8) for index in range(3)]
    *_, last = locate_all(
        [PosedScan(s, np.eye(4), "lidar", has_odometry=False) for s in scans], Config()
    )
    assert last.motion.pose[2, 2] > 0.9999


def test_a_cloud_of_one_small_thing_is_left_as_it_is():
    points = np.random.default_rng(0).normal((0.7, 0.2, 0.8), (0.02, 0.1, 0.05), (2000, 3))
    assert located(points).frame == "lidar"


@pytest.mark.parametrize("drops", [0.0, 0.01, 0.05])
def test_little_ground_is_found_in_rain(drops):
    scene = replace(SCENES["slow_walker"](0), duration=0.5, weather=Weather(drops=drops))
    for frame in simulate(scene, MID_360):
        view = project(frame.posed, Config())
        assert view.ground.plane == pytest.approx((0, 0, -MID_360.height), abs=0.02)
        assert np.mean(view.heights[frame.on_ground] > 0.12) < 0.01
        above_knees = (frame.origins > 0) & (view.points[2] + MID_360.height > 0.75)
        assert np.mean(view.heights[above_knees] > 0.3) > 0.95


def test_tracks_are_mirrored_in_a_frame_that_is_upside_down():
    one = np.ones(1)
    covariance = np.eye(4) + 0.5 * np.eye(4)[::-1]
    tracks = Tracks(
        one, one, np.array([[1.0, 2, 3, 4]]), covariance[None], np.ones((1, 2)), 0.3 * one,
        np.array([[0.2, 1.7]]), one, one, one, headings=2.5 * one, turn_rates=0.1 * one,
    )  # fmt: skip
    to_frame = np.diag([1.0, -1, -1, 1])
    to_frame[:3, 3] = 10, 0, 2
    [track] = tracks_in_frame(tracks, to_frame)
    assert (track.x, track.y, track.vx, track.vy) == (11, -2, 3, -4)
    found = track.yaw, track.heading, track.turn_rate, track.z_min, track.z_max
    assert found == pytest.approx((-0.3, -2.5, -0.1, 0.3, 1.8))
    assert track.covariance[0, 3] == -0.5
