"""A smoothed box has one height and stands on the ground. Only the filter is scripted."""

from dataclasses import replace

import numpy as np
import pytest

from trwbp_tracker import Config
from trwbp_tracker.common.quaternions import pose_of
from trwbp_tracker.result import Result, SensorMotion, Workings
from trwbp_tracker.simulation.bodies import ceiling, person, small_robot, van
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.motion import moving, standing
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene
from trwbp_tracker.smoothing.heights import with_one_height
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.smoother import Smoother
from trwbp_tracker.tracks import CLASSES, Tracks

DENSE = Lidar(beams=64, columns=360, elevations=(-0.5, 0.4), field_of_view=np.pi, rate=5)
# From 0.4 m up, its highest beam meets something 6 m away at about 0.9 m.
LOW = replace(DENSE, beams=8, elevations=(-0.2, 0.08), height=0.4)
ROUTE = moving(6, -1, np.pi / 2, 2)
SLOPE = 0.06
TILT = pose_of((0, 0, 0), (np.tan(np.arctan(SLOPE) / 2), 0, 0, 1))


def smoothed(body, name, lidar, others=()):
    """The track in each scan, with the whole scene tilted into a slope along y."""
    scene = Scene(1.6, [body, *others, *walls(-12, -12, 12, 12, 8)], standing(0, 0))
    with Smoother(Config()) as smoother:
        for frame in simulate(scene, lidar):
            smoother.add(result_of(frame, name), False, None)
        return [result.tracks[0] for result, _ in smoother.results()]


def result_of(frame, name):
    truth, one = frame.truth, np.ones(1)
    points = frame.scan.points @ frame.pose[:3, :3].T + frame.pose[:3, 3]
    heights = points[:, 2].copy()
    points = points @ TILT[:3, :3].T
    states = np.column_stack([truth.x, truth.y, truth.vx, truth.vy])[:1]
    half = np.column_stack([truth.length, truth.width])[:1] / 2
    numbers = np.array([1]), one, states, 0.01 * np.eye(4)[None], half, truth.yaw[:1]
    classes = np.eye(4)[[CLASSES.index(name)]]
    objects = Tracks(*numbers, np.zeros((1, 2)), 20 * one, one, one > 0, classes)
    nothing = np.zeros(0, np.int64)
    workings = Workings(objects, objects.ids, nothing, list, lambda: (points, heights))
    outline = frame.scan.stamp_ns, "odom", objects, np.zeros((0, 3)), nothing, list, {}
    return Result(*outline, SensorMotion(TILT @ frame.pose), lambda: workings)


@pytest.mark.parametrize(
    ("body", "name", "lidar", "others", "height"),
    [
        (person(ROUTE, 1.2), "person", DENSE, [], 1.2),
        (person(ROUTE, 1.95), "person", DENSE, [ceiling(-12, -12, 12, 12, 2.6)], 1.95),
        (person(ROUTE, 1.2), "person", replace(DENSE, roll=np.pi), [], 1.2),
        (van(ROUTE, height=3), "vehicle", DENSE, [], 3),
        (small_robot(ROUTE, 0.8, 0.6, 0.6), "unknown", DENSE, [], 0.6),
        (person(ROUTE, 1.95), "person", LOW, [], 1.7),
    ],
    ids=["child", "under a ceiling", "upside down", "above max_height", "no class", "top unseen"],
)
def test_the_height_is_what_was_seen_or_else_that_of_the_class(body, name, lidar, others, height):
    rows = smoothed(body, name, lidar, others)
    heights = [row.z_max - row.z_min for row in rows]
    assert len(rows) == 8 and np.ptp(heights) < 1e-9
    assert heights[0] == pytest.approx(height, abs=0.12)
    np.testing.assert_allclose([r.z_min for r in rows], [SLOPE * r.y for r in rows], atol=0.05)


@pytest.mark.parametrize(
    ("usual", "odd", "height"),
    [((0.9, np.inf, 500), (0.9, 0.92, 700), 1.7), ((1.5, 1.55, 60), (3.9, 4.0, 2000), 1.55)],
)
def test_one_odd_scan_does_not_decide_the_height(usual, odd, height):
    rows = Rows.unpacked(np.ones((7, 64)))
    rows.class_probabilities[:, CLASSES.index("person")] = 2
    rows.height_bounds[:] = [usual] * 6 + [odd]
    np.testing.assert_allclose(np.diff(with_one_height(rows, 0.3).heights), height)
