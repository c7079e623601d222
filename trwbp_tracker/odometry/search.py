"""Find a scan's place on the map when it may be many cells from where it was expected."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, median
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.features import Features

# Cells in a pixel of the coarse map; matching finds the rest of the way.
PIXEL = 2
# Pixels to either side: 4.8 m with the road's cells, which is 48 m/s at 10 Hz.
SHIFTS = 12
# Radians to either side, which is 5 rad/s at 10 Hz, and the most headings that are tried.
WIDEST_TURN, MOST_TURNS = 0.5, 61
MOST_VOTERS = 150
# Share of its votes that the farthest shift loses, so that the nearest of equals wins.
FAR_PENALTY = 0.1


def search(features: Features, origin: complex, static_map: StaticMap) -> Floats:
    """The shift (3,) that puts the most features on occupied pixels, by trying all."""
    pixel = PIXEL * static_map.cell_size
    voters = features.offset[:: 1 + len(features) // MOST_VOTERS] / pixel
    ranges = np.abs(voters)
    half = math.ceil(min(ranges.max(), static_map.reach / pixel)) + SHIFTS + 2
    voters = voters[ranges <= half - SHIFTS - 2]
    image = _coarse_map(static_map, origin, pixel, half)

    steps = min(math.ceil(WIDEST_TURN * median(ranges)), MOST_TURNS // 2)
    turns = np.linspace(-WIDEST_TURN, WIDEST_TURN, 2 * steps + 1)
    corners = voters[:, None] * np.exp(1j * turns) + (half - SHIFTS) * (1 + 1j)
    votes = _votes_for_shifts(image, corners)
    shifts = np.arange(-SHIFTS, SHIFTS + 1)
    far = (shifts[:, None] ** 2 + shifts**2) / SHIFTS**2 + (turns[:, None, None] / WIDEST_TURN) ** 2
    turn, x, y = np.unravel_index((votes * (1 - FAR_PENALTY * far)).argmax(), votes.shape)
    return np.array([shifts[x] * pixel, shifts[y] * pixel, turns[turn]])


@kernel
def _votes_for_shifts(image: Integers, corners: Complexes) -> Integers:
    """For each turn, the sum of the windows of `image` that begin at `corners` (voters, turns)."""
    windows = sliding_window_view(image, (2 * SHIFTS + 1,) * 2)
    return windows[corners.real.astype(np.intp), corners.imag.astype(np.intp)].sum(0, np.uint16)


def _coarse_map(static_map: StaticMap, origin: complex, pixel: float, half: int) -> Floats:
    """(2 half, 2 half) votes from 0 to 255, with half of them for the pixels beside a surface."""
    places = (static_map.cells.position - origin) / pixel
    inside = (np.abs(places.real) < half) & (np.abs(places.imag) < half)
    probability = static_map.cells.probability()
    order = inside.nonzero()[0][probability[inside].argsort()]
    image = np.zeros((2 * half + 1,) * 2, np.uint8)
    x, y = ((axis[order] + half).astype(np.intp) for axis in (places.real, places.imag))
    image[x, y] = 255 * np.sqrt(probability[order] / probability.max())
    for view in (image, image.T):
        beside = view // 2
        np.maximum(view[1:], beside[:-1], out=view[1:])
        np.maximum(view[:-1], beside[1:], out=view[:-1])
    return image
