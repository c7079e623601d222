"""Which track each point lies on."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, as_complex
from trwbp_tracker.smoothing.overlaps import beyond
from trwbp_tracker.tracks import Tracks

# Metres above the ground. Lower points are the ground, and higher ones hang above any vehicle.
GROUND, CLEARANCE = 0.1, 4.2
# Metres by which an object may reach above its highest detection, unless max_height cut that off.
HEADROOM = 0.3


def holders(
    places: Complexes, centres: Complexes, yaws: Floats, semi_axes: Floats, margin: float
) -> Integers:
    """For each place (N,), the box in which it lies deepest, within `margin` of it; or -1."""
    best, least = np.full(len(places), -1), np.full(len(places), margin)
    x = np.ascontiguousarray(places.real)
    radii = np.hypot(*(semi_axes + margin).T)
    for box, (centre, radius) in enumerate(zip(centres.tolist(), radii.tolist(), strict=True)):
        near = ((x > centre.real - radius) & (x < centre.real + radius)).nonzero()[0]
        excess = beyond(places[near], centre, yaws[box], semi_axes[box])
        deeper = excess < least[near]
        best[near[deeper]], least[near[deeper]] = box, excess[deeper]
    return best


def point_labels(
    points: Floats, heights: Floats, tracks: Tracks, margin: float, max_height: float
) -> Integers:
    """For each of `points` (N, 3), the id of the track on which it lies, or 0.

    heights: (N,) above the ground, or NaN where the sensor shows none.
    """
    box = holders(
        as_complex(points), as_complex(tracks.states), tracks.yaws, tracks.semi_axes, margin
    )
    rows = (box >= 0).nonzero()[0]
    height, above = heights[rows], points[rows, 2] - tracks.heights[box[rows], 1]
    on_it = (above < HEADROOM) | (height - above > max_height - HEADROOM)
    on_it = (on_it & (height > GROUND) & (height < CLEARANCE)) | np.isnan(height)
    labels = np.zeros(len(points), np.int64)
    labels[rows[on_it]] = tracks.ids[box[rows[on_it]]]
    return labels
