"""Solid things cannot share a place, so tracks that do are pieces of one object."""

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, as_columns, as_complex
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.smoothing.joining import united
from trwbp_tracker.smoothing.rows import Rows

# The share of their common scans in which one track's centre must lie in the other's box.
SHARED_SCANS = 0.6


def beyond(
    places: Complexes, centres: Complexes | complex, yaws: Floats, semi_axes: Floats
) -> Floats:
    """Metres by which `places` lie outside their boxes; negative inside. All are broadcast."""
    local = (places - centres) * np.exp(-1j * yaws)
    return np.maximum(
        np.abs(local.real) - semi_axes[..., 0], np.abs(local.imag) - semi_axes[..., 1]
    )


def merged(rows: Rows) -> Rows:
    """rows: with no gaps."""
    centres = as_complex(rows.states)
    radius = np.hypot(*rows.semi_axes.T)
    # With the scans laid side by side, one search finds the neighbours in all of them.
    apart = centres + 1j * rows.scans * (np.ptp(centres.imag) + 2 * radius.max())
    outer, inner = points_in_boxes(apart, as_columns(apart), radius[:, None].repeat(2, 1))
    same = beyond(centres[inner], centres[outer], rows.yaws[outer], rows.semi_axes[outer]) < 0
    same &= (rows.scans[inner] == rows.scans[outer]) & (inner != outer)
    firsts, lasts = rows.scans[rows.firsts()], rows.scans[rows.lasts()]
    track = rows.spread(np.arange(len(firsts)))
    pairs, counts = np.unique(track[[outer[same], inner[same]]], axis=1, return_counts=True)
    common = lasts[pairs].min(0) - firsts[pairs].max(0) + 1
    return united(rows, pairs.T[counts >= SHARED_SCANS * common].tolist())
