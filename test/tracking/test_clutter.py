"""The clutter estimate, on clumps of a known intensity."""

import numpy as np
import pytest
from support.faults import known_fault
from support.votes import CONFIG, run

from trwbp_tracker.common.clutter import MEMORY, Clutter

PRIOR = CONFIG.filter.clutter_rate / CONFIG.filter.area


def clumps_in(corner, side, intensity, rng):
    count = rng.poisson(intensity * side**2)
    return list(corner + side * rng.random((count, 2)) @ (1, 1j))


def mean_intensity(clutter, corner, side):
    places = corner + side * np.random.default_rng(0).random((500, 2)) @ (1, 1j)
    return clutter.intensity(clutter.cells_of(places)).mean()


@pytest.mark.parametrize("period", [0.025, 0.1, 0.4])
def test_the_estimate_converges_to_a_poisson_intensity_and_falls_again(period):
    clutter, rng = Clutter.unknown(PRIOR, 30), np.random.default_rng(0)
    assert mean_intensity(clutter, -5 - 5j, 10) == pytest.approx(PRIOR)
    found = []
    for intensity in (0.2, 0.0):
        for _ in range(round(3 * MEMORY / period)):
            cells = clutter.cells_of(np.array(clumps_in(-15 - 15j, 30, intensity, rng), complex))
            clutter = clutter.counted(cells, *np.ones((2, cells.shape[1])), period)
        found.append(mean_intensity(clutter, -5 - 5j, 10))
    # The prior is worth a ninth of all the scans that are remembered.
    assert found[0] == pytest.approx(0.2 * 8 / 9, rel=0.1) and found[1] < 0.06 * found[0]


def test_a_strong_sighting_is_less_likely_to_be_a_clump_unless_the_clumps_are_strong():
    clutter = Clutter.unknown(PRIOR, 30)
    cells = clutter.cells_of(np.array([4 + 1j]))
    weak, strong = (clutter.counted(cells, np.ones(1), np.array([each]), 1) for each in (2, 40))
    assert weak.intensity(cells) == pytest.approx(strong.intensity(cells))
    assert weak.intensity(cells, 40) < 0.01 * strong.intensity(cells, 40)


def test_the_tracker_measures_false_votes_and_reports_only_the_walker_among_them():
    rng = np.random.default_rng(1)
    steps = run(lambda time: [2 + 0.5j * time - 4j, *clumps_in(4 - 5j, 10, 0.02, rng)], 150)
    # A clump that another follows nearby passes for an object, so the estimate errs low.
    assert 0.5 < mean_intensity(steps[-1].clutter, 6 - 3j, 6) / (0.02 * 0.87) < 1.1
    assert mean_intensity(steps[-1].clutter, -12 - 3j, 6) < PRIOR
    # The estimate has a memory of 8 s, and takes as long to settle.
    assert {len(step.tracks) for step in steps[80:]} == {1}
    corner, grid = steps[-1].clutter.grid()
    grid = grid - grid.min()  # What is left of the prior lies everywhere.
    x, y = (grid.sum(axis) @ (np.arange(len(grid)) + 0.5) / grid.sum() for axis in (1, 0))
    assert corner + steps[-1].clutter.side * (x + 1j * y) == pytest.approx(9, abs=2)


def marching_crowd():
    starts = (4 + np.arange(6)[:, None] + 1j * np.arange(-5, 1)).ravel()
    return run(lambda time: starts + 1j * time, 40)[-1]


def test_a_crowd_does_not_raise_it():
    last = marching_crowd()
    assert np.count_nonzero(last.targets.existence > 0.99) == 36
    assert mean_intensity(last.clutter, 4 - 3j, 5) < PRIOR


@known_fault("when every object travels and none rests, the modes suspect the pose")
def test_all_of_a_marching_crowd_are_reported():
    assert len(marching_crowd().tracks) == 36


def test_one_thing_that_flickers_blinds_nothing():
    clutter = Clutter.unknown(PRIOR, 30)
    for scan in range(300):
        cells = clutter.cells_of(np.array([0.8 + 0.1j]))
        clutter = clutter.counted(cells, np.array([scan % 2 == 0], float), np.ones(1), 0.1)
    assert clutter.blinded_sectors() == []


def test_a_blinded_sector_turns_with_the_sensor():
    clutter, rng = Clutter.unknown(PRIOR, 30), np.random.default_rng(0)
    assert clutter.blinded_sectors() == []
    for facing in np.exp(0.1j * np.arange(100)):
        clutter = Clutter(PRIOR, clutter.side, 7j, facing, clutter.sums, clutter.seconds)
        places = 7j + facing * rng.uniform(3, 4, 6) * np.exp(
            1j * np.radians(rng.uniform(61, 89, 6))
        )
        clutter = clutter.counted(clutter.cells_of(places), *np.ones((2, 6)), 0.1)
    np.testing.assert_allclose(np.degrees(clutter.blinded_sectors()), [(60, 90)])
