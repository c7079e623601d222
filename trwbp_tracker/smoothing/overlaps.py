"""Solid things cannot share a place, so tracks that do are pieces of one object."""

from collections import Counter

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, as_columns, as_complex
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.store import BLOCK, Store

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


def merge(store: Store, margin: float) -> None:
    """margin: m outside a box at which a successor may take over."""
    starts, ends = store.picked(Rows.firsts, Rows.lasts)
    counts: Counter[tuple[int, int]] = Counter()
    for rows in filter(len, store.blocks()):
        outer, inner = _neighbours(rows, margin)
        tracks = starts.ids.searchsorted(rows.ids[np.array([outer, inner])])
        centres = as_complex(rows.states)
        excess = beyond(centres[inner], centres[outer], rows.yaws[outer], rows.semi_axes[outer])
        same = excess < margin * _hand_over(tracks, starts, ends)
        counts.update(zip(*tracks[:, same].tolist(), strict=True))
    if not counts:
        return
    pairs, shared = map(np.array, zip(*sorted(counts.items()), strict=True))
    common = ends.scans[pairs].min(1) - starts.scans[pairs].max(1) + 1
    is_one = _hand_over(pairs.T, starts, ends) | (shared >= SHARED_SCANS * common)
    store.unite(starts.ids, pairs[is_one].tolist())


def _neighbours(rows: Rows, margin: float) -> tuple[Integers, Integers]:
    """Pairs of a row, and another of the same scan whose centre may lie in its box."""
    centres, radius = as_complex(rows.states), np.hypot(*(rows.semi_axes + margin).T)
    # With the scans laid side by side, one search finds the neighbours in all of them.
    apart = centres + 1j * (rows.scans % BLOCK) * (np.ptp(centres.imag) + 2 * radius.max())
    outer, inner = points_in_boxes(apart, as_columns(apart), radius[:, None].repeat(2, 1))
    is_pair = (rows.scans[inner] == rows.scans[outer]) & (inner != outer)
    return outer[is_pair], inner[is_pair]


def _hand_over(tracks: Integers, starts: Rows, ends: Rows) -> Mask:
    """(P,) for pairs of tracks (2, P): whether one ends soon after the other has begun."""
    begins_at, ends_at = starts.times[tracks], ends.times[tracks]
    is_earlier = (begins_at < begins_at[::-1]) & (ends_at < ends_at[::-1])
    first, second = is_earlier & (ends_at - begins_at[::-1] < HANDOVER_TIME)
    return first | second
