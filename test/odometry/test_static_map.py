"""The map on its own."""

import numpy as np
import pytest

from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.static_map import StaticMap

PLACES = np.array([1.1 + 1.1j, -5.1 + 5.1j])


def show(grid, places, seconds, unclaimed=1.0, passed=0.0, sensor=0j):
    ones = np.ones(len(places))
    cells = Cells(np.asarray(places, complex), ones, -2 * ones, 0.5 * ones, 1.5 * ones)
    for _ in range(round(10 * seconds)):
        grid.update(cells, unclaimed * ones, np.full(len(grid.cells), passed), 0.1, sensor)


def occupancy(grid, places):
    found, rows = grid.rows_at(places)
    return np.bincount(found, grid.cells.probability(rows), len(places))


def test_only_unclaimed_returns_make_a_place_static():
    grid = StaticMap(0.2, 10)
    show(grid, PLACES, 0.1, np.array([1, 0]))
    assert 0 < occupancy(grid, PLACES)[0] < 0.3
    show(grid, PLACES, 1.5, np.array([1, 0]))
    assert occupancy(grid, PLACES) == pytest.approx([1, 0], abs=0.03)
    row = [getattr(grid.cells, name)[0] for name in ("position", "floor", "bottom", "top")]
    assert row == pytest.approx([PLACES[0], -2, 0.5, 1.5])


def test_a_place_is_found_in_its_own_cell_alone():
    grid = StaticMap(0.2, 10)
    show(grid, PLACES, 2)
    offsets = np.array([0.09, -0.09j, 0.09 + 0.09j, 0.11, -0.11j])
    assert occupancy(grid, PLACES[0] + offsets) == pytest.approx([1, 1, 1, 0, 0], abs=0.02)
    assert occupancy(grid, PLACES[:0]).shape == (0,)


@pytest.mark.parametrize(
    ("seconds", "how", "left"),
    [(0.8, {"passed": 1}, 0), (10, {}, 2), (31, {}, 0), (0.1, {"sensor": 9 + 0j}, 1)],
    ids=["cleared", "hidden", "stale", "far"],
)
def test_cleared_stale_and_far_cells_are_dropped(seconds, how, left):
    grid = StaticMap(0.2, 10)
    show(grid, PLACES, 5)
    show(grid, [], seconds, **how)
    assert len(grid.cells) == left == np.count_nonzero(occupancy(grid, PLACES))


@pytest.mark.parametrize("away", [128 * 0.2, -128 * 0.2j, 128 * 0.2 * (3 - 2j), 128 * 128 * 0.2])
def test_a_place_a_whole_grid_away_is_not_found(away):
    grid = StaticMap(0.2, 10)
    show(grid, PLACES, 2)
    assert occupancy(grid, PLACES[0] + np.array([0, away])) == pytest.approx([1, 0], abs=0.02)


def test_only_what_lies_within_reach_is_mapped():
    grid = StaticMap(0.2, 10)
    places = 100 + np.array([9.9, -9.9j, 10.1, 7.2 + 7.2j])
    show(grid, places, 2, sensor=100 + 0j)
    assert grid.cells.position.tolist() == pytest.approx(places[:2].tolist())


def test_a_range_too_long_for_the_grid_is_cut_short():
    grid = StaticMap(0.05, 300)
    # The last two share their slots with the first two.
    places = np.array([50.01, 1.01, 50.01 - 2048 * 0.05, 1.01 + 2048 * 0.05])
    show(grid, places, 2)
    assert occupancy(grid, places.astype(complex)) == pytest.approx([1, 1, 0, 0], abs=0.02)


def test_a_slot_is_used_again_once_the_sensor_has_gone_round_the_grid():
    grid, away = StaticMap(0.2, 10), 128 * 0.2
    show(grid, PLACES, 2)
    show(grid, PLACES + away, 0.1, sensor=away + 0j)
    assert grid.cells.position.tolist() == pytest.approx((PLACES + away).tolist())
    assert occupancy(grid, PLACES + away).max() < 0.3
