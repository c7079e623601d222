"""The patches about a cell, on places with a known answer."""

import numpy as np
import pytest

from trwbp_tracker.detection.patches import PAST_SCANS, PIXELS, RADIUS, SIDE, Patches

MIDDLE = PIXELS // 2


def patch_about_first(places, past=()):
    places = np.asarray(places, np.complex64)
    return Patches.about(np.array([0]), places, places.conj() / abs(places), list(past))


@pytest.mark.parametrize("bearing", [0, 1, 2.5, -1.6])
def test_a_patch_looks_the_same_at_every_bearing(bearing):
    places = np.array([5, 5.2, 4.5, 5 + 0.9j, 5 + 1.01 * RADIUS]) * np.exp(1j * bearing)
    patch = patch_about_first(places)
    pixels = dict(zip(patch.cells.tolist(), patch.pixels.tolist(), strict=True))
    assert pixels == {0: MIDDLE, 1: MIDDLE + SIDE, 2: MIDDLE - 2 * SIDE, 3: MIDDLE + 3}
    assert patch.past.shape == (1, PAST_SCANS * PIXELS) and not patch.past.any()


def test_each_earlier_scan_has_its_own_pixels_which_fill_up():
    patch = patch_about_first([5], [np.array([5.0, 5.01, 5.02, 9]), np.array([4.5])])
    assert patch.cells.tolist() == [0]
    assert patch.past[0].nonzero()[0].tolist() == [MIDDLE, PIXELS + MIDDLE - 2 * SIDE]
    assert patch.past[0, patch.past[0] > 0].tolist() == [0.75, 0.5]


def test_each_cell_has_a_patch_of_its_own():
    places = np.array([5, 5.2, 20], complex)
    patches = Patches.about(np.array([2, 0]), places, np.ones(3, complex), [])
    found = sorted(zip((patches.pixels // PIXELS).tolist(), patches.cells.tolist(), strict=True))
    assert found == [(0, 2), (1, 0), (1, 1)]
