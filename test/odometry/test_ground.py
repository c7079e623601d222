"""The ground on hills and ramps, against the simulator's true heights."""

from dataclasses import replace

import numpy as np
import pytest

from trwbp_tracker.lidar.ground import find_ground
from trwbp_tracker.lidar.hills import NOTHING, find_hills
from trwbp_tracker.simulation.bodies import car, person, tree
from trwbp_tracker.simulation.lidar import ROADSIDE_POLE, Lidar, simulate
from trwbp_tracker.simulation.motion import standing
from trwbp_tracker.simulation.world import Ground, Scene

LIDAR = Lidar(columns=512, reflections=0.003)


def heights_in(scene, lidar, min_height=0.3):
    """The frame, and its points' (N,) heights above the ground as found and as they are."""
    frame = next(simulate(scene, lidar))
    points = (frame.pose[:3, :3] @ frame.scan.points.T).astype("f4")
    ground, found = find_ground(points, 50, min_height)
    np.testing.assert_allclose(points[2] - ground.level(*points[:2]), found, atol=1e-3)
    floor = np.interp(points[0] + frame.pose[0, 3], *np.transpose(scene.ground.corners))
    found[np.hypot(*points[:2]) > 35] = np.nan
    return frame, found, points[2] + frame.pose[2, 3] - floor


@pytest.mark.parametrize("slope", [0.16, 0.25, -0.16, -0.25])
@pytest.mark.parametrize("x", [4.0, 11.0, 16.0], ids=["before", "at the bend", "on it"])
def test_a_hill_is_ground_and_what_stands_on_it_is_not(slope, x):
    bodies = [car(standing(20, 4)), person(standing(18, -3)), car(standing(0, -5))]
    hill = Ground(((12, 0), (112, 100 * slope)))
    frame, found, true = heights_in(Scene(1, bodies, standing(x, 0), hill), LIDAR)
    assert np.mean(found[frame.on_ground] > 0.3) < 0.002
    on_objects = (frame.origins > 0) & (true > 0.6)
    # Beyond a crest no ground is in sight, and what stands there loses its lower part.
    least = 0.85 if slope < 0 and x < 10 else 0.95
    assert on_objects.sum() > 50 and np.mean(found[on_objects] > 0.3) > least


@pytest.mark.parametrize("slope", [0.25, -0.25])
@pytest.mark.parametrize("x", [0, 3, 5, 7, 10])
def test_a_short_ramp_is_exact_enough_for_the_indoor_preset(slope, x):
    scene = Scene(1, [], standing(x, 0), Ground(((4, 0), (10, 6 * slope))))
    frame, found, _ = heights_in(scene, Lidar(height=0.8, columns=512), min_height=0.12)
    assert np.mean(found[np.linalg.norm(frame.scan.points, axis=1) < 15] > 0.12) < 0.02


def test_crowns_beneath_a_mast_are_no_ground():
    scene = Scene(1, [tree(x, y) for x in (-2, 0, 2) for y in (-2, 2)])
    frame, found, true = heights_in(scene, replace(ROADSIDE_POLE, pitch=0.0, columns=360))
    on_crowns = ~frame.on_ground & (true > 3)
    assert on_crowns.sum() > 100 and found[on_crowns].min() > 2.3


def tiles(heights_at):
    x, y = np.meshgrid(*[np.arange(60) - 29.5] * 2, indexing="ij")
    return np.where(np.hypot(x, y) < 26, heights_at(x, y), NOTHING).astype("f4")


def test_the_planes_of_a_hill_have_its_slope():
    lowest = tiles(lambda x, y: 0.25 * np.maximum(y - 5, 0))
    planes = find_hills(lowest, 1.8, 0.3)
    assert planes[:2, 30, 48] == pytest.approx((0, 0.25), abs=0.02)
    assert planes[:, 30, 48] @ (0.5, 18.5, 1) == pytest.approx(lowest[30, 48], abs=0.05)
    assert planes[:, 30, 15] @ (0.5, -14.5, 1) == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(
    "heights_at",
    [
        lambda x, y: 0.08 * np.maximum(x, 0),
        lambda x, y: 3.0 * ((abs(x - 10) < 6) & (abs(y) < 2)),
        lambda x, y: -2.0 * ((abs(x - 10) < 1) & (abs(y) < 1)),
        lambda x, y: np.select([np.hypot(x, y) < 5, np.hypot(x, y) > 18], [0, 2.5], NOTHING),
    ],
    ids=["a gentle rise", "a flat roof", "reflections beneath the road", "a far ceiling"],
)
def test_what_is_no_hill(heights_at):
    lowest = tiles(heights_at)
    assert find_hills(lowest, 1.8, 0.3) is None
