"""Solid things cannot share a place, so tracks that do are pieces of one object."""

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, as_columns, as_complex
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.smoothing.joining import united
from trwbp_tracker.smoothing.rows import Rows

# The share of their common scans in which one track's centre must lie in the other's box.
SHARED_SCANS = 0.6
# Seconds for which a track may linger, as on one leg, when another has taken over its object.
HANDOVER_TIME = 1.0


def beyond(
    places: Complexes, centres: Complexes | complex, yaws: Floats, semi_axes: Floats
) -> Floats:
    """Metres by which `places` lie outside their boxes; negative inside. All are broadcast."""
    local = (places - centres) * np.exp(-1j * yaws)
    return np.maximum(
        np.abs(local.real) - semi_axes[..., 0], np.abs(local.imag) - semi_axes[..., 1]
    )


def merged(rows: Rows, margin: float) -> Rows:
    """margin: m outside a box at which a successor may take over."""
    centres, radius = as_complex(rows.states), np.hypot(*(rows.semi_axes + margin).T)
    # With the scans laid side by side, one search finds the neighbours in all of them.
    apart = centres + 1j * rows.scans * (np.ptp(centres.imag) + 2 * radius.max())
    outer, inner = points_in_boxes(apart, as_columns(apart), radius[:, None].repeat(2, 1))
    firsts, lasts = rows.firsts(), rows.lasts()
    tracks = rows.spread(np.arange(len(firsts)))[np.array([outer, inner])]
    ends_at, begins_at = rows.times[lasts][tracks], rows.times[firsts][tracks]
    is_earlier = (begins_at < begins_at[::-1]) & (ends_at < ends_at[::-1])
    hands_over = (is_earlier & (ends_at - begins_at[::-1] < HANDOVER_TIME)).any(0)
    excess = beyond(centres[inner], centres[outer], rows.yaws[outer], rows.semi_axes[outer])
    same = (
        (excess < margin * hands_over) & (rows.scans[inner] == rows.scans[outer]) & (inner != outer)
    )
    pairs, found, counts = np.unique(tracks[:, same], return_index=True, return_counts=True, axis=1)
    common = rows.scans[lasts][pairs].min(0) - rows.scans[firsts][pairs].max(0) + 1
    return united(
        rows, pairs.T[hands_over[same][found] | (counts >= SHARED_SCANS * common)].tolist()
    )
