"""Which of a scan's points lie on objects that have moved."""

import numpy as np

from trwbp_tracker.common.arrays import Integers, Mask, as_complex
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.tracks import Tracks

# Metres. Lower points are ground, and higher ones hang above any vehicle.
GROUND, CLEARANCE = 0.1, 4.2
# How far above its highest detection an object may end, unless that was cut off by max_height.
HEADROOM = 0.3


def on_movers(
    view: View, tracks: Tracks, movers: Mask, margin: float, max_height: float
) -> Integers:
    """For each point (N,), the id of the one of the `movers` (T,) in whose box it lies, or 0."""
    (x, y, z), heights = view.every_point()
    heights = np.ones(len(x)) if heights is None else heights
    rows = ((heights > GROUND) & (heights < CLEARANCE)).nonzero()[0]
    places = x[rows].astype(float) + 1j * y[rows] + view.origin
    centres, halves = tracks.states[movers, :2], tracks.semi_axes[movers] + margin
    box, point = points_in_boxes(places, centres, np.hypot(*halves.T)[:, None].repeat(2, 1))
    local = (places[point] - as_complex(centres)[box]) * np.exp(-1j * tracks.yaws[movers])[box]
    inside = (np.abs(local.real) <= halves[box, 0]) & (np.abs(local.imag) <= halves[box, 1])
    point = rows[point]
    if view.heights is not None:
        above = z[point] + view.height - tracks.heights[movers, 1][box]
        inside &= (above < HEADROOM) | (heights[point] - above > max_height - HEADROOM)
    ids = np.zeros(len(x), np.int64)
    ids[point[inside]] = tracks.ids[movers][box[inside]]
    return ids
