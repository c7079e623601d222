"""Randomised scenes are sensible, their flaws are real, and a perfect tracker scores perfectly."""

from dataclasses import replace
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from support.scoring import run_scene

from training.worlds.scenes import random_scene
from trwbp_tracker import Tracks
from trwbp_tracker.simulation import bodies
from trwbp_tracker.simulation.flaws import Weather
from trwbp_tracker.simulation.lidar import FLAT_LASER, MID_360, Lidar, simulate
from trwbp_tracker.simulation.motion import moving, standing
from trwbp_tracker.simulation.odometry import OdometryErrors, with_poor_odometry, without_odometry
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.simulation.shapes import HEIGHT, LENGTH, WIDTH, YAW, X, Y, Z
from trwbp_tracker.simulation.world import Ground, Scene

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ROOM = walls(-6, -6, 6, 6, 3)


def first(scene, lidar, count=1):
    return list(islice(simulate(scene, lidar), count))


def test_a_seed_always_gives_the_same_scans():
    one, again, other = (next(random_scene(seed).frames()) for seed in (1, 1, 0))
    assert np.array_equal(one.scan.points, again.scan.points)
    assert np.array_equal(one.posed.pose, again.posed.pose)
    assert not np.array_equal(one.scan.points, other.scan.points)


@pytest.mark.parametrize("seed", range(2, 18, 2))
def test_no_mover_enters_a_solid_or_the_platform(seed):
    world = random_scene(seed).world
    times = np.arange(0, world.scene.duration, 0.07)
    poses = [actor.route.poses(times) for actor in world.actors]
    assert poses
    world.scene, world.wind = replace(world.scene, ground=Ground()), 0
    parts, owners = world.at([actor.route.at(0) for actor in world.actors], 0)
    bottoms, tops = (parts[:, Z] + side * parts[:, HEIGHT] / 2 for side in (-1, 1))
    parts = parts[(owners < 0) & (bottoms < 2) & (tops > 0.2)]
    static = (
        (parts[:, X] + 1j * parts[:, Y])[:, None],
        parts[:, YAW, None],
        parts[:, [LENGTH, WIDTH]],
    )
    sizes = np.array([actor.figure.size for actor in world.actors])
    for index, (places, _) in enumerate(poses):
        assert abs(places - world.scene.platform.poses(times)[0]).min() > 0.4
        others = (np.delete(each, index, 0) for each in (*zip(*poses, strict=True), sizes))
        # Movers may brush past each other, which the detector must learn to tell apart.
        assert clearance(places, *static) > 0.1 and clearance(places, *others) > 0


def clearance(places, centres, headings, sizes):
    """The least distance of (T,) places from B boxes, which have (B, T) or (B, 1) poses."""
    local = (places - centres) * np.exp(-1j * headings)
    gaps = np.maximum(abs(local.real) - sizes[:, :1] / 2, abs(local.imag) - sizes[:, 1:] / 2)
    return gaps.min(initial=np.inf)


@pytest.mark.parametrize("seed", range(3))
def test_each_return_on_an_object_lies_in_its_true_box(seed):
    [frame] = islice(random_scene(seed).frames(), 1, 2)
    truth, rows = frame.truth, frame.origins[frame.origins > 0] - 1
    x, y, _ = frame.pose[:3, :3] @ frame.scan.points[frame.origins > 0].T + frame.pose[:3, 3:]
    local = (x - truth.x[rows] + 1j * (y - truth.y[rows])) * np.exp(-1j * truth.yaw[rows])
    outside = np.maximum(
        abs(local.real) - truth.length[rows] / 2, abs(local.imag) - truth.width[rows] / 2
    )
    assert len(rows) == truth.points.sum() > 0 and np.median(outside) < 0.1


def test_the_mid_360_fills_its_field_of_view_and_never_repeats():
    hall = Scene(1, [*ROOM, bodies.ceiling(-6, -6, 6, 6, 3)])
    clouds = [frame.scan.points for frame in first(hall, MID_360, 5)]
    assert len(clouds[0]) == 20_000
    around = [np.degrees(np.arctan2(y, x)) for x, y, _ in map(np.transpose, clouds)]
    up = [np.degrees(np.arctan2(z, np.hypot(x, y))) for x, y, z in map(np.transpose, clouds)]
    assert (np.min(up), np.max(up)) == pytest.approx((-7, 52), abs=0.1)
    cells = [set(zip(a // 0.5, b // 0.5, strict=True)) for a, b in zip(around, up, strict=True)]
    assert len(set.union(*cells)) > 3 * len(cells[0])


def test_glass_returns_only_rays_that_meet_it_square_on():
    scene = Scene(1, [bodies.glass_wall((3, -1.4), (3, 1.4), 3)])
    beams = [frame.scan.beams for frame in first(scene, FLAT_LASER, 10)]
    returned, angles = np.mean([np.isfinite(each.ranges) for each in beams], 0), beams[0].angles
    assert returned[abs(angles) < 0.02].mean() > 0.9
    assert returned[(abs(angles) > 0.2) & (abs(angles) < 0.4)].mean() < 0.06


def test_dark_walls_and_dropouts_lose_their_share_of_returns():
    dark = Scene(1, [replace(wall, darkness=0.3) for wall in ROOM])
    [dim], [patchy] = (
        first(dark, FLAT_LASER),
        first(Scene(1, ROOM), replace(FLAT_LASER, dropouts=0.1)),
    )
    assert len(dim.scan.points) / 720 == pytest.approx(0.68, abs=0.05)
    assert len(patchy.scan.points) / 720 == pytest.approx(0.9, abs=0.04)


def test_flakes_hang_in_the_air_and_belong_to_nothing():
    upwards = Lidar(beams=8, elevations=(0.1, 0.3))
    scene = Scene(1, [bodies.bus(standing(0, 4))], weather=Weather(drops=0.05))
    [frame] = first(scene, upwards)
    _, y, _ = frame.scan.points.T
    assert (y < 0).sum() == pytest.approx(0.05 * 8 * 512, rel=0.2)
    assert frame.origins.any() and (y[frame.origins > 0] > 2.6).all()
    assert not frame.on_ground.any()


def oracle(frames, late=0.0, turned=0.0):
    """Reports the first object, where its points lie at the pose that is told."""
    remaining = iter(frames)

    def process(posed):
        frame = next(remaining)
        truth, carry = frame.truth, posed.pose @ np.linalg.inv(frame.pose)
        place = carry @ [truth.x[0], truth.y[0], 0, 1]
        velocity = carry @ [truth.vx[0], truth.vy[0], 0, 0]
        rows = np.zeros(int(frame.time >= late), int)
        columns = [1, 1, [*place[:2], *velocity[:2]], np.eye(4), [1, 1], 0, [0, 1], 1, 1, True]
        columns += [[0, 1, 0, 0], np.arctan2(velocity[1], velocity[0]) + turned]
        return SimpleNamespace(tracks=Tracks(*(np.array([each])[rows] for each in columns)))

    return process


@pytest.mark.parametrize("odometry", ["true", "poor", "none"])
def test_tracks_are_scored_in_the_frame_that_they_come_in(odometry):
    scene = Scene(3, [bodies.person(moving(3, 1, 2, 1))], moving(1, -1, 0.5, 1, 0.4))
    frames = simulate(scene, FLAT_LASER)
    if odometry == "poor":
        frames = with_poor_odometry(frames, scene.platform, OdometryErrors(drift=0.1))
    frames = list(without_odometry(frames) if odometry == "none" else frames)
    error = np.abs(frames[-1].posed.pose - frames[-1].pose).max()
    assert error == 0 if odometry == "true" else error > 0.2
    assert frames[0].posed.has_odometry == (odometry != "none")
    run = run_scene(frames, oracle(frames), margin=0.0)
    assert (run.scores.mota, run.scores.class_accuracy, run.scores.heading_accuracy) == (1, 1, 1)
    assert run.scores.position_error < 1e-9 and run.scores.velocity_error < 1e-9
    assert run.delays == {1: 0}


def test_late_reports_wrong_classes_and_wrong_headings_are_counted():
    frames = list(simulate(Scene(2, [bodies.cyclist(moving(-3, 3, 0, 3))]), FLAT_LASER))
    run = run_scene(frames, oracle(frames, late=0.65, turned=0.4))
    assert run.delays == {1: pytest.approx(0.7)}
    assert run.confusion[2].tolist() == [0, 13, 0, 0]
    assert (run.scores.class_accuracy, run.scores.heading_accuracy) == (0, 0)
    assert run_scene(frames, oracle(frames, late=9)).delays == {1: np.inf}


@pytest.mark.parametrize("lidar", [FLAT_LASER, Lidar(beams=8, columns=360), MID_360])
@pytest.mark.parametrize("name", ["followed_person", "walking_beside"])
def test_a_companion_is_in_view_throughout(name, lidar):
    scene = SCENES[name](0)
    frames = list(simulate(scene, replace(lidar, rate=1)))
    assert all(frame.required[0] for frame in frames)
    gaps = [
        np.hypot(each.truth.x[0] - each.pose[0, 3], each.truth.y[0] - each.pose[1, 3])
        for each in frames
    ]
    assert np.ptp(gaps[:5]) < 0.1
