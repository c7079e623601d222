"""The sensor's motion in simulated scenes, without a tracker to tell what moves."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.faults import known_fault
from support.motion import locate_all, step_errors

from trwbp_tracker import Config, load_config
from trwbp_tracker.common.faults import Cause
from trwbp_tracker.odometry.planar import inverse, matrix_of
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.simulation.bodies import (
    block,
    bus,
    bush,
    car,
    dressed,
    person,
    pole,
    small_robot,
    tree,
    wall,
)
from trwbp_tracker.simulation.flaws import Weather
from trwbp_tracker.simulation.lidar import FLAT_LASER, MID_360, Lidar, front_and_rear, simulate
from trwbp_tracker.simulation.motion import TIMES, Route, moving, standing
from trwbp_tracker.simulation.odometry import OdometryErrors, with_poor_odometry, without_odometry
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.simulation.world import Scene
from trwbp_tracker.tracks import Tracks

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROAD, INDOOR = Config(), load_config("indoor")
LIDAR = Lidar(beams=16, columns=720)
ROOM = [*walls(-4, -3, 6, 4, 2.5), block(3, 2, 1, 0.6, 2), block(-2, -2, 0.5, 0.5, 2)]
CORRIDOR = [wall((-60, side), (60, side), 2.5) for side in (-1, 1.2)]


@cache
def street(speed=10.0, lidar=LIDAR, seconds=2.0, sway=0.0):
    scene = SCENES["empty_street"](0)
    drive = moving(0, -1.8, 0, speed, 0.05)
    return list(simulate(replace(scene, duration=seconds, platform=drive, sway=sway), lidar))


def indoors(bodies, platform, seconds=3.0):
    return list(simulate(Scene(seconds, bodies, platform, indoor=True), FLAT_LASER))


def motions(frames, config=ROAD, **options):
    scans = [getattr(frame, "posed", frame) for frame in frames]
    return [located.motion for located in locate_all(scans, config, **options)]


def worst(frames, found, span=10):
    """m and rad, over `span` scans."""
    errors = step_errors([each.pose for each in frames], [each.pose for each in found], span)
    return errors[0].max(), errors[1].max()


@pytest.mark.parametrize("speed", [0.0, 10.0, 33.0])
def test_the_motion_is_found_from_the_second_scan_without_odometry(speed):
    frames = street(speed)
    found = motions(without_odometry(frames))
    distance, angle = worst(frames, found)
    assert distance < 0.12 and angle < 0.004
    assert abs(np.hypot(*found[1].velocity[:2]) - speed) < 1
    assert found[-1].velocity[2] == pytest.approx(0.05, abs=0.015)
    assert not any(each.doubt for each in found)


def test_the_covariance_is_of_the_size_of_the_errors():
    frames = street()
    found = motions(without_odometry(frames))
    distances, angles = step_errors([f.pose for f in frames], [each.pose for each in found], 3)
    x, y, yaw = np.mean([np.diag(each.covariance) for each in found[2:]], axis=0)
    assert 0.1 < np.sqrt(np.mean(distances**2) / (x + y)) < 2
    assert 0.1 < np.sqrt(np.mean(angles**2) / yaw) < 2


def test_poor_odometry_is_corrected_and_results_go_back_to_its_frame():
    frames = street()
    platform = moving(0, -1.8, 0, 10.0, 0.05)
    told = list(with_poor_odometry(frames, platform, OdometryErrors()))
    found = motions(told)
    assert worst(frames, [each.posed for each in told])[0] > 0.5
    assert worst(frames, found)[0] < 0.12
    np.testing.assert_allclose(found[-1].to_frame @ found[-1].pose, told[-1].posed.pose, atol=1e-9)


def test_good_odometry_stays_good():
    distance, angle = worst(street(), motions(street()))
    assert distance < 0.04 and angle < 0.001


def test_without_matching_odometry_is_believed_and_a_bare_sensor_rests():
    config = ROAD.updated({"odometry.enabled": False})
    told = list(with_poor_odometry(street(), moving(0, -1.8, 0, 10.0, 0.05), OdometryErrors()))
    assert worst([each.posed for each in told], motions(told, config))[0] < 0.03
    last = motions(without_odometry(street()), config)[-1]
    assert not last.velocity.any() and not last.doubt


def test_spinning_wheels_do_not_move_the_robot():
    frames = indoors(ROOM, standing(0, 0))
    told = [
        replace(f.posed, pose=matrix_of(np.array([0.6 * max(f.time - 1.5, 0), 0, 0])) @ f.pose)
        for f in frames
    ]
    assert worst(frames, motions(told, INDOOR))[0] < 0.05


@pytest.mark.parametrize("jump", [(0.5, 0, 0), (0, 0, 0.03), (500, 80, 3)])
def test_a_jump_of_the_pose_does_not_move_the_world(jump):
    frames, shift = street(), matrix_of(np.array(jump, float))
    shift[2, 3] = jump[0]
    told = [replace(f.posed, pose=shift @ f.pose) if f.time > 1 else f.posed for f in frames]
    found = motions(told)
    # Half a metre in one step could be a slipping wheel, so a little of it may be believed.
    assert worst(frames, found)[0] < (0.15 if jump[0] == 0.5 else 0.03)
    assert found[-1].pose[2, 3] == pytest.approx(
        frames[-1].pose[2, 3], abs=0.2 + 0.5 * (jump[0] < 1)
    )


@pytest.mark.parametrize("odometry", [True, False])
def test_it_starts_afresh_after_a_long_gap(odometry):
    frames = street(seconds=7.0, lidar=replace(LIDAR, rate=5))
    frames = frames[:5] + frames[-12:]
    found = motions(frames if odometry else without_odometry(frames))
    assert worst(frames[6:], found[6:], 5)[0] < 0.15


def test_a_sudden_fast_spin_is_followed():
    frames = indoors(ROOM, moving(0, 0, 0, 0.2, [(1, 0), (1.1, 3), (2, 3), (2.1, -2)]))
    distance, angle = worst(frames, motions(without_odometry(frames), INDOOR))
    assert distance < 0.04 and angle < 0.02


def test_a_resting_sensor_does_not_drift_in_a_crowd():
    frames = list(simulate(replace(SCENES["crowd"](0), duration=5), LIDAR))
    found = motions(without_odometry(frames))
    assert np.abs(found[-1].pose - found[0].pose)[:2].max() < 0.01
    assert max(np.abs(each.velocity).max() for each in found) < 0.05


def test_in_a_corridor_the_speed_is_kept_and_doubted_until_its_end_is_in_sight():
    bodies = [*CORRIDOR, wall((-10.5, -1), (-10.5, 1.2), 2.5), wall((18, -1), (18, 1.2), 2.5)]
    frames = indoors(bodies, moving(-1, 0, 0, 1.5), 8)
    found = motions(without_odometry(frames), INDOOR)
    assert not found[10].doubt and not found[-1].doubt
    assert found[40].doubt.cause is Cause.DEGENERATE
    assert found[40].velocity[0] == pytest.approx(1.5, abs=0.2)
    assert found[40].covariance[0, 0] > 100 * found[40].covariance[1, 1]
    assert found[-1].velocity[0] == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize("speed", [0.0, 1.0])
def test_a_walker_in_a_corridor_is_no_landmark(speed):
    frames = indoors([*CORRIDOR, person(moving(2, 0, 0, 1.0))], moving(0, 0, 0, speed))
    found = motions(frames if speed else without_odometry(frames), INDOOR)
    assert worst(frames, found)[0] < 0.05


def test_one_car_in_an_empty_field_is_not_taken_for_the_scenery():
    frames = list(simulate(Scene(2, [car(moving(-8, 5, 0, 6))]), LIDAR))
    found = motions(without_odometry(frames))
    assert worst(frames, found)[0] < 0.01 and found[-1].sees_nothing_static


def test_known_buses_that_fill_the_view_do_not_take_the_sensor_along():
    away = [(1, 0), (3, 3)]
    buses = [bus(moving(x, y, 0, away)) for x in (-7, 7) for y in (-3, 3)]
    frames = list(simulate(Scene(3, buses), LIDAR))

    def movers(index):
        truth, ones = frames[index].truth, np.ones(4)
        states = np.column_stack([truth.x, truth.y, truth.vx, truth.vy])
        sizes = np.column_stack([truth.length, truth.width]) / 2
        return Tracks(truth.id, ones, states, None, sizes, truth.yaw, sizes, ones, ones, ones)

    assert worst(frames, motions(without_odometry(frames)))[0] > 1
    assert worst(frames, motions(without_odometry(frames), movers=movers))[0] < 0.01


@pytest.mark.parametrize("odometry", ["none", "with a base", "without a base"])
def test_two_lidars_share_one_estimate(odometry):
    lidars = front_and_rear(LIDAR, 3)
    frames = street(lidar=lidars)
    scans = [each.posed for each in (without_odometry(frames) if odometry == "none" else frames)]
    if odometry == "with a base":
        scans = [
            replace(posed, mount=lidar.mount)
            for posed, lidar in zip(scans, itertools.cycle(lidars))
        ]
    # An odd span goes from one lidar to the other.
    distance, angle = worst(frames[4:], motions(scans)[4:], 7)
    assert distance < 0.12 and angle < 0.004


def test_two_lasers_whose_stamps_disagree_and_meet_give_a_sane_velocity():
    lasers = [replace(FLAT_LASER, name="a"), replace(FLAT_LASER, name="b", rate=10.5, phase=0.9)]
    frames = list(simulate(Scene(4, ROOM, moving(0, 0, 0, 0.6, 0.5), indoor=True), lasers))
    scans = [each.posed for each in without_odometry(frames)]
    for index, posed in enumerate(scans):
        late = 50_000_000 * posed.scan.source.startswith("b")
        scans[index] = replace(posed, scan=replace(posed.scan, stamp_ns=posed.scan.stamp_ns + late))
    found = motions(sorted(scans, key=lambda posed: posed.scan.stamp_ns), INDOOR)[6:]
    assert max(abs(np.hypot(*each.velocity[:2]) - 0.6) for each in found) < 0.4
    assert max(abs(each.velocity[2] - 0.5) for each in found) < 0.4


def test_heights_stay_while_the_car_pitches():
    frames = street(sway=0.02)
    found = motions(without_odometry(frames))
    ahead = np.array([20, 0, 0, 1])
    heights = [
        (m.pose @ inverse(f.pose) @ f.base_pose @ ahead - f.base_pose @ ahead)[2]
        for f, m in zip(frames, found, strict=True)
    ]
    assert np.ptp([(f.base_pose @ ahead)[2] for f in frames]) > 0.5
    assert np.ptp(heights[1:]) < 0.08


def test_a_frame_far_from_the_sensor_serves_as_well_as_its_own():
    far = matrix_of(np.array([691_200, 5_334_500, 1.0]))
    scans = [PosedScan(f.scan, far, "site", has_odometry=False) for f in street()]
    assert worst(street(), motions(scans))[0] < 0.12


WALKERS = [person(moving(x, y, 0, 1.0)) for x, y in ((1, -0.4), (1.2, 0.5), (-3, 0.3), (-5, -0.4))]


@pytest.mark.parametrize("lidar", [FLAT_LASER, LIDAR], ids=["laser", "cloud"])
@pytest.mark.parametrize("scenery", [[], CORRIDOR[:1], CORRIDOR], ids=["open", "wall", "corridor"])
def test_people_who_walk_in_step_do_not_move_a_resting_sensor(scenery, lidar):
    frames = list(simulate(Scene(1.6, [*scenery, *WALKERS], indoor=True), lidar))
    found = motions(without_odometry(frames), INDOOR)
    assert worst(frames, found)[0] < 0.01 and not found[-1].velocity.any()
    assert np.sqrt(found[-1].covariance[0, 0]) < 0.3 * INDOOR.projection.cell_size


HIGH_LIDAR = Lidar(columns=360, height=4, elevations=(np.radians(-70), np.radians(-5)))


@cache
def stream_of_people(lidar, waits=False):
    """Sixty people walk one way past a fixed sensor, with no wall in view."""
    rng = np.random.default_rng(1)
    places = 1.1 * np.array([(x, y) for x in range(-7, 3) for y in (-3, -2, -1, 1, 2, 3)])
    places += rng.uniform(-0.25, 0.25, places.shape)
    paces = [[(1.5 * waits, 0), (1.5 * waits + 0.5, v)] for v in rng.uniform(1.2, 1.4, 60)]
    people = [person(moving(*at, 0, pace)) for at, pace in zip(places, paces, strict=True)]
    return list(simulate(Scene(3, people), replace(lidar, rate=5)))


@pytest.mark.parametrize("config", [ROAD, INDOOR], ids=["road", "indoor"])
@pytest.mark.parametrize(
    ("lidar", "waits", "odometry"),
    [
        (HIGH_LIDAR, False, True),
        (HIGH_LIDAR, False, False),
        (HIGH_LIDAR, True, False),
        (FLAT_LASER, True, True),
    ],
)
def test_a_crowd_does_not_move_a_fixed_sensor(lidar, waits, odometry, config):
    frames = stream_of_people(lidar, waits)
    found = motions(frames if odometry else without_odometry(frames), config)
    assert worst(frames, found)[0] < 0.01
    assert not (odometry and any(each.doubt for each in found))


def test_a_tripod_in_a_corridor_gets_no_warning_and_a_robot_that_stops_there_does():
    fixed = motions(without_odometry(indoors(CORRIDOR, standing(0, 0))), INDOOR)
    assert not any(each.doubt for each in fixed)
    door = replace(
        wall((0, -1), (0, 1.2), 2.5), route=moving(-1, 0, np.pi / 2, [(3, 0), (3.1, 90)])
    )
    frames = indoors([*CORRIDOR, door], moving(0, 0, 0, [(1.5, 1), (2, 0)]), 4.5)
    last = motions(without_odometry(frames), INDOOR)[-1]
    assert not last.velocity.any() and last.doubt.cause is Cause.DEGENERATE


def test_a_scene_that_shifts_at_once_gives_the_sensor_no_speed():
    frames = indoors(ROOM, moving(0, 0, 0, 1.0), 2)
    scans = [each.posed for each in without_odometry(frames)]
    scans[15:] = [
        replace(each, scan=replace(each.scan, points=each.scan.points + np.float32([0, 0.2, 0])))
        for each in scans[15:]
    ]
    assert max(abs(each.velocity[1]) for each in motions(scans, INDOOR)) < 0.5


def test_two_who_have_long_stood_do_not_take_the_sensor_along():
    pair = [person(moving(x, 0.4, 0, [(2, 0), (2.5, 1)])) for x in (-2, 2)]
    frames = indoors([*CORRIDOR, *pair], standing(0, 0), 4)
    assert worst(frames, motions(without_odometry(frames), INDOOR))[0] < 0.01


def walking(*places):
    """A person who is at each of the places, x + iy, in turn, one second apart."""
    path = np.interp(TIMES, range(len(places)), places)
    route = Route(np.c_[path.real, path.imag], np.unwrap(np.angle(np.gradient(path))))
    return dressed(person(route, 1.85), 1.1, False, False)


stays_behind = known_fault("with this noise the pose never leaves its place")


@pytest.mark.parametrize("noise_seed", [1, pytest.param(0, marks=stays_behind)])
def test_a_laser_that_sets_off_between_bare_walls_goes_by_the_furniture(noise_seed):
    things = [
        walking(8.9 + 2.5j, 8.2 + 2.7j, 7.4 + 2.8j, 6.6 + 3j, 6.2 + 3j, 6.2 + 3j, 6 + 3j, 5.3 + 3j),
        walking(4 + 0.2j, 4.1 + 1.4j, 3.35 + 2.3j, 2.3 + 2.85j, 1.2 + 3.4j, 3.5j, -0.6 + 2.5j),
        walking(3.25 + 0.55j, 3.3 + 1.2j, 2.8 + 1.65j, 1.7 + 2.2j, 0.7 + 2.7j, 0.3 + 2.7j),
        person(standing(7.66, -0.78, -0.87), 1.93),
        *walls(-1.68, -1.66, 10.34, 4.32, 2.8),
        block(1.37, 1.47, 0.53, 0.74, 1.9),
        block(6.29, 0.97, 0.74, 0.92, 1),
    ]
    for middle, corner in ((4.51 + 3.3j, 0.28 + 0.06j), (9.71 + 1.08j, 0.33 + 0.42j)):
        things += [pole(z.real, z.imag, 0.04, 0.7) for z in middle + corner * 1j ** np.arange(4)]
    scene = Scene(7, things, moving(0, 0, 0, [(1.07, 0), (2.33, 1.29)]), indoor=True)
    laser = replace(
        FLAT_LASER, rate=15, height=0.43, columns=500, field_of_view=np.pi, range_max=10
    )
    frames = list(without_odometry(simulate(scene, laser, noise_seed)))
    pipeline = Pipeline(INDOOR)
    found = [pipeline.process(frame.posed).motion for frame in frames]
    assert worst(frames, found, len(frames) - 1)[0] < 1


def test_many_posts_are_scenery():
    posts = [pole(x + np.sin(x + y), y, 0.15) for x in range(-6, 10, 3) for y in (-4, -2, 2, 4)]
    frames = indoors(posts, moving(0, 0, 0, 1.0), 2)
    assert worst(frames, motions(without_odometry(frames), INDOOR))[0] < 0.05


def open_ground():
    walker = dressed(person(moving(-5.6, -3.6, 2.3, 0.7)), 1.1, False, True)
    robot = small_robot(moving(-1.1, 0.5, 2.4, 0.8), 0.7, 0.5, 0.5)
    return [walker, robot, pole(-2.8, -2.2), pole(3, -8.5, 0.32)]


def park_in_the_wind():
    things = [tree(-10.9, -8.9), tree(-2.3, 14.4), person(standing(-8.7, -0.9))]
    for phase, (x, y) in enumerate([(-12, -13), (14, 8), (7, 14), (3, -2), (-1, 6), (-6, 15)]):
        path = np.c_[x + 0.08 * np.sin(2.5 * TIMES + phase), y + 0 * TIMES]
        things.append(replace(bush(x, y, 2.5, 1.2, 1), route=Route(path, 0 * TIMES)))
    return [*things, person(moving(-7.9, -11.6, 4.3, 1.2)), person(moving(-4.6, 19, 4.9, 1.4))]


@pytest.mark.parametrize(("things", "config"), [(open_ground, INDOOR), (park_in_the_wind, ROAD)])
def test_rain_does_not_move_a_resting_sensor(things, config):
    scene = Scene(2, things(), weather=Weather(drops=0.013, wetness=0.55))
    frames = list(without_odometry(simulate(scene, replace(MID_360, height=1.4, dropouts=0.05))))
    assert worst(frames, motions(frames, config))[0] < 0.02


def test_smooth_odometry_is_trusted_where_no_scan_checks_it():
    platform = moving(0, 0, 0, 0.3)
    frames = indoors([], platform, 5)
    shaky = with_poor_odometry(frames, platform, OdometryErrors())
    smooth, rough = (motions(each, INDOOR)[-1].covariance[1, 1] for each in (frames, shaky))
    assert smooth < 0.015**2 and rough > 0.025**2


@pytest.mark.parametrize("odometry", [True, False])
@pytest.mark.parametrize("start", [2.0, 2.1, 2.2, 2.3])
def test_a_resting_sensor_is_seldom_matched_and_still_seen_to_start(start, odometry):
    frames = indoors(ROOM, moving(0, 0, 0, [(start, 0), (start + 0.5, 1)]), 3)
    scans = [each.posed for each in (frames if odometry else without_odometry(frames))]
    located = list(locate_all(scans, INDOOR))
    assert sum(each.matching_seconds > 0 for each in located[11:19]) == 2
    assert worst(frames, [each.motion for each in located])[0] < 0.04


@pytest.mark.parametrize("odometry", [True, False])
def test_the_pose_goes_on_through_a_reset_that_keeps_it(odometry):
    platform = moving(-2, 0, 0, 1.0, 0.3)
    frames = indoors(ROOM, platform)
    poor = with_poor_odometry(frames, platform, OdometryErrors(scale=0.1))
    pipeline, found = Pipeline(INDOOR), []
    for index, frame in enumerate(poor if odometry else without_odometry(frames)):
        if index == 20:
            pipeline.reset(keep_pose=True)
        found.append(pipeline.process(frame.posed).motion)
    assert worst(frames[15:], found[15:], 1)[0] < 0.05
