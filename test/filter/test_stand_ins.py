"""What tracking computes without SciPy, whose import is slow, against SciPy itself."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import ndimage, special
from scipy.spatial import cKDTree

from trwbp_tracker.common.arrays import as_columns, expit
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.filter.update import _digamma
from trwbp_tracker.odometry.neighbourhoods import InCloud
from trwbp_tracker.odometry.segments import PITCH, segments_of


def scattered(count, seed=0):
    """Dense near the origin, and with single points far out."""
    rng = np.random.default_rng(seed)
    return rng.lognormal(1, 1, count) * np.exp(2j * np.pi * rng.random(count))


def test_tracking_does_not_import_scipy():
    program = "import sys, trwbp_tracker.pipeline; sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_special_functions():
    log_odds = np.array([-np.inf, -800, -30, -1, 0, 2, 40, 800, np.inf])
    np.testing.assert_allclose(expit(log_odds), special.expit(log_odds), rtol=1e-13)
    x = np.geomspace(1, 1e9, 50)
    np.testing.assert_allclose(_digamma(x), special.digamma(x), rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "points",
    [
        scattered(7),
        scattered(100),
        scattered(3000),
        scattered(3000) + (7e5 - 5e6j),
        0.2j * np.arange(1000),
        np.repeat(scattered(50), 10),
    ],
    ids=["fewest", "few", "many", "far", "line", "coincident"],
)
def test_most_of_the_nearest_points_are_found(points):
    rows = np.arange(0, len(points), 3)
    expected = cKDTree(as_columns(points)).query(as_columns(points[rows]), 7)[0]
    found = np.sort(abs(InCloud(points, 0.2).neighbours(rows) - points[rows]), axis=0)
    assert not found[0].any()
    assert np.mean(expected[:, -1:] + 1e-9 >= found.T) > 0.8
    assert np.median(found[-1] - 1.2 * expected[:, -1]) <= 1e-9


@pytest.mark.parametrize("count", [100, 5000])
def test_every_point_in_a_box_is_found_once(count):
    points, centres = scattered(count) - 4e6j, as_columns(scattered(60, seed=1) - 4e6j)
    halves = np.random.default_rng(2).uniform(0, 3, (60, 2))
    box, point = points_in_boxes(points, centres, halves)
    inside = abs(as_columns(points) - centres[:, None]) <= halves[:, None]
    assert (np.diff(box) >= 0).all()
    assert inside[box, point, 0].all()
    assert len(set(zip(box, point, strict=True))) == len(box)
    assert inside[box, point, 1].sum() == inside.all(2).sum() > count


@pytest.mark.parametrize("share", [0.02, 0.3, 0.42, 0.9])
def test_segments_are_the_connected_squares(share):
    occupied = np.random.default_rng(0).random((60, 60)) < share
    occupied[0, 0] = True
    columns, rows = np.random.default_rng(1).permutation(np.argwhere(occupied)).T
    # Squares of 1 cm, whose grid starts at the first point and so near that it does not stretch.
    places = 0.01 * (columns + 1j * rows + (0.5 + 0.5j) * (columns + rows > 0)) - (0.3 + 0.3j)
    expected = ndimage.label(occupied, np.ones((3, 3)))[0][columns, rows] - 1
    np.testing.assert_array_equal(segments_of(places, 0.01 / PITCH), expected)
