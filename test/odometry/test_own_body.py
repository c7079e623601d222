"""Parts of the robot in its own scans."""

from dataclasses import replace

import numpy as np
import pytest
from support.motion import locate_all

from trwbp_tracker import Config, load_config
from trwbp_tracker.lidar.own_body import OwnBody
from trwbp_tracker.lidar.projection import project
from trwbp_tracker.odometry.planar import matrix_of
from trwbp_tracker.scan import PosedScan, Scan
from trwbp_tracker.simulation.bodies import block, person, pole, small_robot
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, simulate
from trwbp_tracker.simulation.motion import moving
from trwbp_tracker.simulation.odometry import without_odometry
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene

INDOOR = load_config("indoor")
DRIVE = moving(-2, 0, 0, [(0.5, 0), (1, 1.0)], 0.2)
ROOM = [*walls(-4, -3, 6, 4, 2.5), block(3, 2, 1, 0.6, 2)]
POSTS = [replace(pole(0, 0, 0.03, 1.2), route=DRIVE.escort(x, 0.2)) for x in (-0.2, 0.2)]


@pytest.mark.parametrize("odometry", [True, False])
@pytest.mark.parametrize(
    "lidar", [FLAT_LASER, Lidar(16, height=0.5, columns=360)], ids=["laser", "cloud"]
)
def test_the_robot_gives_no_cells_and_a_person_who_keeps_pace_does(lidar, odometry):
    bodies = [*ROOM, *POSTS, person(DRIVE.escort(0.9, 0))]
    frames = list(simulate(Scene(2, bodies, DRIVE, indoor=True), lidar))
    told = frames if odometry else without_odometry(frames)
    views = [each.view for each in locate_all([frame.posed for frame in told], INDOOR)]
    near = [np.abs(view.cells.position - view.origin) < 0.5 for view in views]
    assert near[0].sum() >= 2 and sum(each.sum() for each in near[13:]) <= 1
    frame, view = frames[-1], views[-1]
    assert (np.hypot(*view.points[:2, frame.origins > 0]) > 0.5).all() and frame.origins.any()
    ranges = np.linalg.norm(frame.scan.points, axis=1)
    np.testing.assert_allclose(np.linalg.norm(view.every_point()[0], axis=0), ranges, atol=1e-4)
    if view.rays:
        assert np.isnan(view.rays.ranges).sum() >= 0.98 * (ranges < 0.5).sum()


def cells_behind(follower):
    """For each scan of a drive round two bends, how many cells lie just behind the robot."""
    drive = moving(-3, -1.5, 0, 1.0, [(2.5, 0), (3, 0.9), (5.5, 0.9), (6, 0), (7, 0), (7.5, -0.6)])
    scene = Scene(8, [*ROOM[:4], follower(drive)], drive, indoor=True)
    scans = [frame.posed for frame in simulate(scene, replace(FLAT_LASER, columns=360))]
    placed = list(locate_all(scans, INDOOR))
    places = [(p.view.cells.position - p.view.origin) / p.view.facing for p in placed]
    return np.array([(np.abs(each + 0.9) < 0.55).sum() for each in places]), placed[-1].own_parts()


def test_a_towed_cart_is_left_out_in_the_bends_too_and_its_outline_is_known():
    counts, parts = cells_behind(lambda drive: small_robot(drive.escort(-1, 0), 0.6, 0.4, 0.5))
    assert counts[5:15].all() and not counts[25:].any()
    assert parts[:, 0].max() == pytest.approx(-0.55, abs=0.1) and parts[:, 1].max() > 0.3


def test_a_person_who_walks_behind_is_no_cart():
    counts, parts = cells_behind(lambda drive: person(drive.escort(-1, 0)))
    assert counts[5:].all() and not len(parts)


def is_removed(place_at, speed, seconds, config=INDOOR, width=0.0):
    """For each scan at 5 Hz, of a flat sensor that sees one thing."""
    body, found = OwnBody(config.projection.cell_size), []
    for time in np.arange(0, seconds, 0.2):
        points = np.array([*place_at(time), 0]) + np.linspace(-0.5, 0.5, 20)[:, None] * (
            0,
            width,
            0,
        )
        scan = Scan(round(1e9 * time), "laser", points.astype("f4"))
        pose = matrix_of(np.array([speed * time, 0, 0]))
        own = body.returns_in(scan)
        found.append(own is not None and bool(own.any()))
        body.learn(scan, pose, project(PosedScan(scan, pose, "odom"), config), config.projection)
    return np.array(found)


def test_nothing_is_removed_at_rest():
    assert not is_removed(lambda _: (0.3, 0), 0.0, 10).any()


def test_a_learned_part_is_placed_within_half_a_voxel():
    body, place = OwnBody(INDOOR.projection.cell_size), (0.32, -0.17, 0.02)
    for index in range(10):
        scan = Scan(index * 200_000_000, "laser", np.array([place] * 3, "f4"))
        pose = matrix_of(np.array([0.2 * index, 0, 0]))
        body.learn(scan, pose, project(PosedScan(scan, pose, "odom"), INDOOR), INDOOR.projection)
    np.testing.assert_allclose(body.places, [place], atol=0.025)


def test_a_wide_part_is_learned_later_than_a_vehicle_alongside_would_keep_its_place():
    removed = is_removed(lambda _: (0.3, 0), 1.0, 6, width=0.4)
    assert not removed[:15].any() and removed[25:].all()


def test_a_footrest_is_learned_within_a_few_steps():
    removed = is_removed(lambda _: (-0.5, 0.55), 1.0, 4)
    assert not removed[:7].any() and removed[12:].all()


def test_a_far_part_is_learned_over_a_long_way():
    removed = is_removed(lambda _: (2.0, 0), 10.0, 5, Config())
    assert not removed[:14].any() and removed[20:].all()


def test_someone_who_comes_close_stays_and_a_load_is_learned_in_the_end():
    removed = is_removed(lambda time: (0.4 if time > 20 else 3, 0), 1.0, 70)
    assert not removed[:200].any() and removed[-25:].all()


def test_a_place_is_given_back_when_its_load_is_gone():
    removed = is_removed(lambda time: (3 if 10 < time < 12.9 else 0.4, 0), 1.0, 13.1)
    assert removed[45] and not removed[-1]
