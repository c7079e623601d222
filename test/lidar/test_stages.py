"""Ground, cells, free space and the map, each on its own."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from trwbp_tracker.lidar.dwell_map import DwellMap
from trwbp_tracker.lidar.free_space import FreeSpace
from trwbp_tracker.lidar.imaged_view import ImagedView

from trwbp_tracker import Config, arrays
from trwbp_tracker.lidar.cells import occupied_cells
from trwbp_tracker.lidar.projection import project
from trwbp_tracker.simulation.lidar import ROADSIDE_POLE, Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

CONFIG = Config()


@pytest.mark.parametrize(
    "lidar",
    [
        Lidar(beams=16, height=0.3, elevations=(-0.26, 0.26)),
        Lidar(beams=128, yaw=2.2, columns=512),
        Lidar(beams=64, reflections=0.01),
        ROADSIDE_POLE,
    ],
    ids=["low", "turned", "reflections", "pole"],
)
def test_the_ground_is_found_at_the_foot_of_a_hill_and_on_it(lidar):
    for frame in simulate(SCENES["slope"](0), replace(lidar, rate=1)):
        view = project(frame.posed, CONFIG)
        near = np.hypot(*view.points[:2]) < 40
        assert np.mean(view.heights[frame.on_ground & near] > 0.3) < 0.01
        z = view.points[2] + frame.pose[2, 3]
        true_heights = z - np.interp(view.points[0] + frame.pose[0, 3], (15, 75), (0, 6))
        on_objects = (frame.origins > 0) & near & (true_heights > 0.7)
        assert (view.heights[on_objects] > 0.3).sum() >= 0.85 * on_objects.sum()


def test_the_ground_is_found_under_a_tilted_pole_without_tf():
    frame = next(simulate(SCENES["bus_beside_car"](0), replace(ROADSIDE_POLE, pitch=0.5, yaw=1.5)))
    view = project(replace(frame.posed, pose=np.eye(4)), CONFIG)
    assert np.mean(np.abs(view.heights[frame.on_ground]) > 0.3) < 0.02


def test_cells_are_the_means_of_their_points_wherever_the_sensor_is():
    rng, origin = np.random.default_rng(0), complex(691_234.57, -5_334_567.81)
    x, y, z = rng.uniform((-3, -3, 0), (3, 3, 2), (2000, 3)).T.astype("f4")
    places = x.astype(float) + 1j * y + origin
    # Cell borders are only exact to a few millimetres.
    clear = (abs(places.real % 0.5 - 0.25) < 0.245) & (abs(places.imag % 0.5 - 0.25) < 0.245)
    x, y, z, places = x[clear], y[clear], z[clear], places[clear]
    cells = occupied_cells(x, y, z, origin, 0.5)
    keys, group = np.unique(
        np.floor(places.real * 2) + 1j * np.floor(places.imag * 2), return_inverse=True
    )
    np.testing.assert_array_equal(cells.count, np.bincount(group))
    means = [places[group == index].mean() for index in range(len(keys))]
    assert np.abs(cells.position - means).max() < 0.004
    np.testing.assert_allclose(
        cells.top, [z[group == index].max() for index in range(len(keys))], atol=0.002
    )


def test_range_and_footprint_crop_in_the_robots_own_frame():
    lidar = Lidar(yaw=np.pi / 2, ahead=1.0)
    frame = next(simulate(SCENES["cyclist_and_parked_car"](0), lidar))
    posed = replace(frame.posed, mount=lidar.mount)
    every = project(posed, CONFIG).cells.position
    changes = {"projection.footprint": [5, 11, -6, -4], "projection.max_range": 15}
    kept = project(posed, CONFIG.updated(changes)).cells.position
    on_car = (abs(every.real - 8) < 3) & (abs(every.imag + 5) < 1)
    assert on_car.sum() > 20
    assert len(kept) == pytest.approx((~on_car & (abs(every - 1) < 15)).sum(), abs=5)
    assert not np.isin(every[on_car], kept).any()


def test_what_moves_appears_and_what_stands_does_not():
    space = FreeSpace()
    for frame in itertools.islice(simulate(SCENES["cyclist_and_parked_car"](0)), 12):
        view = ImagedView.of(project(frame.posed, CONFIG), CONFIG.motion.margin)
        every = np.ones(len(view.cells), bool)
        evidence = space.compare(view, every, frame.time, 0, CONFIG.motion)
        space.remember(view, every, np.zeros(len(every), int), frame.time, 0)
    on_cyclist = abs(view.cells.position - complex(frame.truth.x[0], frame.truth.y[0])) < 1.1
    assert evidence.appeared[on_cyclist].mean() > 0.7
    assert evidence.appeared[~on_cyclist].mean() < 0.01
    assert evidence.vacated.sum() > on_cyclist.sum()


def test_the_map_learns_forgets_and_tells_apart_places_that_share_a_slot():
    grid, here = DwellMap(0.2, side=64), np.array([1 + 1j, 5 + 5j])
    for time in np.arange(15) / 10:
        staticness = grid.look_up(here, time, 1.0)
        grid.record(0.1, np.array([False, True]))
    assert staticness.tolist() == [1, 0]
    assert grid.look_up(here[:1] + 64 * 0.2, 1.5, 1.0) == 0
    assert grid.look_up(here[:1], 60, 1.0) < 0.01


def test_grouped_minima_are_the_same_on_old_numpy(monkeypatch):
    rng = np.random.default_rng(0)
    group, values = rng.integers(50, size=5000), np.sort(rng.normal(size=5000))
    expected = [values[group == index].min() for index in range(50)] + [np.inf]
    for has_fast_at in (True, False):
        monkeypatch.setattr(arrays, "_HAS_FAST_AT", has_fast_at)
        assert arrays.min_by(group, values, 51).tolist() == expected
