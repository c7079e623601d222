"""The polar grids, against plain searches."""

import numpy as np
import pytest

from trwbp_tracker.detection.grid import Grid, cell_of_sorted, levels_above
from trwbp_tracker.lidar.bearings import polar

PITCH = 0.2


def strewn(count, seed=0):
    return (np.random.default_rng(seed).uniform(-6, 6, (count, 2)) @ [1, 1j]).astype("c8")


def grid_of(places):
    return Grid(places, *polar(places), PITCH)


def test_bearings_are_turns_counter_clockwise():
    angles = np.linspace(0.01, 2 * np.pi - 0.01, 999)
    ranges, bearings = polar(3 * np.exp(1j * (angles + np.pi / 2)))
    assert ranges == pytest.approx(3, abs=1e-5)
    assert 2 * np.pi * bearings == pytest.approx(angles, abs=2e-3)


def test_a_cell_is_the_mean_of_points_that_lie_within_a_pitch_or_so():
    places = strewn(5000)
    grid = grid_of(places)
    cells, members = cell_of_sorted(grid.starts, len(places)), places[grid.order]
    assert np.abs(members - grid.offsets[cells]).max() < 1.5 * PITCH
    assert grid.offsets[7] == pytest.approx(members[cells == 7].mean())
    assert sorted(grid.order) == list(range(5000))


def test_neighbours_are_all_the_near_cells_and_are_placed_in_the_rays_frame():
    grid = grid_of(strewn(1500))
    table, positions = grid.neighbours()
    for row in (grid.ranges > 1).nonzero()[0]:
        found = table[row][table[row] < len(grid)]
        apart = grid.offsets - grid.offsets[row]
        assert set((np.abs(apart) < 0.9 * PITCH).nonzero()[0]) <= set(found)
        outwards = grid.offsets[row] / abs(grid.offsets[row])
        told = positions[row].view("c8")[table[row] < len(grid)] * outwards * PITCH
        assert told == pytest.approx(apart[found], abs=1e-4)
        assert np.abs(told).max() < 3 * PITCH


def test_the_nearest_cell_is_found_within_half_a_pitch():
    grid, places = grid_of(strewn(1500)), strewn(3000, seed=1)
    distances = np.abs(places[:, None] - grid.offsets)
    # The search does not wrap around where the bearings begin.
    is_near = (distances.min(1) < 0.5 * PITCH) & (np.abs(places.real) > PITCH)
    found = grid.nearest(places, *polar(places))
    assert is_near.sum() > 500
    assert found[is_near].tolist() == distances.argmin(1)[is_near].tolist()


def test_children_and_parents_agree():
    grid = grid_of(strewn(1500))
    [level] = levels_above(grid, 1)
    parent, place = (level.children < len(grid)).nonzero()
    assert level.parents[level.children[parent, place]].tolist() == parent.tolist()
    assert len(parent) > 0.93 * len(grid)
