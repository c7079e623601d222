"""The layers that show why something was not tracked. Each gives world places and their bytes."""

import numpy as np

from trwbp_tracker.arrays import Floats, as_complex
from trwbp_tracker.result import Workings

# Metres. The ground is shown by one point in each square of this side.
_GROUND_SQUARE = 0.4
# Cells that are less likely than this to be static are left out.
_LEAST_STATIC = 0.1


def ground(workings: Workings, sensor: Floats, min_height: float) -> tuple[Floats, Floats]:
    """The highest point in each square that was too low to detect, and its share of the limit."""
    points, heights = workings.points()
    low = np.flatnonzero(heights < min_height)
    squares = np.floor((points[low, :2] - sensor) / _GROUND_SQUARE).astype(np.int64)
    names, square = np.unique(squares[:, 0] * 2**32 + squares[:, 1], return_inverse=True)
    highest, rising = np.zeros(len(names), np.int64), heights[low].argsort()
    highest[square[rising]] = low[rising]
    shares = heights[highest] / max(min_height, 1e-3)
    return _nearest_first(points[highest], shares, sensor)


def static_cells(workings: Workings, sensor: Floats) -> tuple[Floats, Floats]:
    """The map's cells, and the probability that each is static."""
    cells = workings.static_map()
    cells = cells[cells[:, 2] >= _LEAST_STATIC]
    return _nearest_first(cells, cells[:, 2], sensor)


def candidates(workings: Workings, to_frame: Floats) -> tuple[Floats, Floats]:
    """Unreported objects, the likeliest movers first, with their axes turned by `to_frame`.

    The bytes: moving and existence in 1/255, both semi-axes in 4 cm, yaw in pi/255, and speed in
    0.1 m/s.
    """
    objects = workings.objects
    rows = np.flatnonzero(workings.track_ids == 0)
    rows = rows[np.argsort(-(objects.moving * objects.existences)[rows], kind="stable")]
    x, y = to_frame[:2, :2] @ [np.cos(objects.yaws[rows]), np.sin(objects.yaws[rows])]
    values = [
        255 * objects.moving[rows],
        255 * objects.existences[rows],
        objects.semi_axes[rows] / 0.04,
        255 * (np.arctan2(y, x) / np.pi % 1),
        np.hypot(*objects.states[rows, 2:].T) / 0.1,
    ]
    return objects.states[rows, :2], np.column_stack(values)


def _nearest_first(places: Floats, shares: Floats, sensor: Floats) -> tuple[Floats, Floats]:
    order = np.abs(as_complex(places[:, :2] - sensor)).argsort(kind="stable")
    return places[order, :2], 255 * shares[order, None]
