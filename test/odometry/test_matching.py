"""Features, matching, search, the filter and the standstill, each on input with a known answer."""

from types import SimpleNamespace

import numpy as np
import pytest

from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.estimator import Estimator
from trwbp_tracker.odometry.features import in_boxes, pick_features
from trwbp_tracker.odometry.matching import Match, match
from trwbp_tracker.odometry.motion_filter import BIAS, POSE, VELOCITY, Belief
from trwbp_tracker.odometry.planar import step_between
from trwbp_tracker.odometry.search import PIXEL, search
from trwbp_tracker.odometry.standstill import Standstill
from trwbp_tracker.tracks import Tracks

CELL = 0.05
ALONG = np.arange(-2, 2, CELL) + 0.02
CORRIDOR = np.concatenate([ALONG + 1.02j, ALONG - 1.52j])
ROOM = np.concatenate([CORRIDOR, 2.52 + 0.9j * ALONG[10:-20], -2.22 + 0.9j * ALONG[10:-20]])
LOOSE = np.diag([0.05, 0.05, 0.02]) ** 2


def cells_at(places):
    ones = np.ones(len(places))
    return Cells(places, ones, 0 * ones, 0 * ones, 0 * ones)


def map_of(places):
    static_map, ones = StaticMap(CELL, 10), np.ones(len(places))
    static_map.update(cells_at(places), ones, ones[:0], 0.1, 0j)
    return static_map


def seen_from(pose, places, movers=None):
    """The features of a flat laser that is at `pose`, and takes itself to be at the origin."""
    offsets = (places - complex(*pose[:2])) * np.exp(-1j * pose[2])
    view = SimpleNamespace(cells=cells_at(offsets), origin=0j, heights=None)
    return pick_features(view, movers, 0.0, CELL)


def test_features_face_across_their_wall_and_leave_movers_out():
    one, box = np.ones(1), np.array([[0.4, 0.2]])
    mover = Tracks(one, one, np.array([[0, 1.0, 0, 0]]), None, box, 0 * one, box, one, one, one)
    features = seen_from((0, 0, 0), CORRIDOR, mover)
    np.testing.assert_allclose(np.abs(features.normal.imag), 1)
    assert len(features) == len(CORRIDOR) - 20 and features.is_large().all()
    assert np.abs(features.offset - 1j).min() > 0.45


def test_a_small_motion_is_measured():
    pose = (0.08, -0.05, 0.02)
    found = match(seen_from(pose, ROOM), 0j, map_of(ROOM), np.zeros(3), LOOSE)
    assert found.shift == pytest.approx(pose, abs=0.003)
    assert found.directions == 3 and found.support > 0.8


def test_a_corridor_is_degenerate_along_its_walls():
    found = match(seen_from((0.1, 0.05, 0), CORRIDOR), 0j, map_of(CORRIDOR), np.zeros(3), LOOSE)
    assert found.shift == pytest.approx((0, 0.05, 0), abs=0.003) and found.directions == 2
    assert found.information[0, 0] < 1e-6 * found.information[1, 1]


def test_the_search_finds_a_motion_that_matching_cannot_reach():
    pose = np.array([0.7, -0.4, 0.3])
    features, static_map = seen_from(pose, ROOM), map_of(ROOM)
    assert match(features, 0j, static_map, np.zeros(3), LOOSE).support < 0.5
    assert search(features, 0j, static_map) == pytest.approx(pose, abs=PIXEL * CELL)


def test_a_step_is_along_the_axes_half_way():
    step = step_between(np.array([1, 0, np.pi / 2]), np.array([0, 1, np.pi]))
    assert step == pytest.approx((np.sqrt(2), 0, np.pi / 2))


def driven(seconds, told_step):
    """At 1 m/s along x and 10 Hz, with exact matches."""
    estimator = Estimator(CELL, trusting=False)
    for index in range(1, 10 * seconds + 1):
        forecast = estimator.forecast(0.1, told_step, same_sensor=True)
        shift = np.array([0.1 * index, 0, 0]) - forecast.belief.mean[POSE]
        found = Match(shift, 1e5 * np.eye(3), np.zeros((3, 3)), 3, 1.0, 100.0, 1.0)
        estimator.update(forecast, found, 0j, 0.0)
    return estimator


def test_the_filter_finds_the_velocity_from_matches():
    assert driven(1, None).belief.mean[VELOCITY] == pytest.approx((1, 0, 0), abs=0.01)


def test_the_filter_learns_the_scale_and_the_drift_of_odometry():
    bias = driven(10, np.array([0.105, 0, 0.001])).belief.mean[BIAS]
    assert bias == pytest.approx((0.005 / 0.105, 0, 0.01), abs=0.005)


def test_an_impossible_step_is_left_out():
    forecast = driven(1, np.array([0.1, 0, 0])).forecast(0.1, np.array([5.0, 0, 0]), True)
    assert forecast.jumped and forecast.belief.mean[0] == pytest.approx(1.1, abs=0.01)


def test_a_pose_is_held_within_its_uncertainty_and_let_go_beyond():
    standstill = Standstill(CELL)

    def held(x):
        return standstill.held(Belief(x * np.eye(12)[0], 0.005**2 * np.eye(12)), 0.1).mean[0]

    assert [held(x) for x in (0, 0.005, -0.005, 0.03)] == [0, 0, 0, 0.03]
    assert not standstill.rests


def test_a_movers_box_is_turned_by_its_yaw_and_carried_on_by_its_velocity():
    car = SimpleNamespace(states=np.array([[0.0, 0, 10, 0]]), semi_axes=np.array([[2, 0.5]]))
    car.yaws, car.moving = np.array([np.pi / 4]), np.ones(1)
    places = 1 + np.array([1 + 1j, -1 - 1j, 1 - 1j, 2 + 2j])
    assert in_boxes(places, car, 0.1, 0.1).tolist() == [True, True, False, False]
