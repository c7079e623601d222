"""Give back their times to rows whose stamps a spreadsheet has rounded."""

import logging
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.errors import InputError

# Nanoseconds. Finer rounding cannot make one stamp of two scans; coarser loses too much.
_FINEST_NS, _COARSEST_NS = 10**8, 10**9

_log = logging.getLogger(__name__)


def unrounded_stamps(
    path: Path, stamps_ns: Integers, ids: NDArray, positions: Complexes, ages: Floats
) -> Integers:
    """All arrays are (R,), in the file's order. An age that is not known is NaN.

    Stamps count as rounded if all are round, and a track is in several places at one of them.
    """
    unit_ns = int(np.gcd.reduce(stamps_ns, initial=10 * _COARSEST_NS))
    if unit_ns % _FINEST_NS or len(ids) < 2:
        return stamps_ns
    unit_ns = 10 ** (len(str(unit_ns)) - 1)
    tracks = np.unique(ids, return_inverse=True)[1]
    order = np.lexsort([stamps_ns, tracks])
    is_same_track = np.diff(tracks[order]) == 0
    is_tied = is_same_track & (np.diff(stamps_ns[order]) == 0)
    # Two lidars' scans at one instant leave the age as it is.
    has_moved = is_tied & (np.diff(positions[order]) != 0) & (np.diff(ages[order]) != 0)
    if not has_moved.any():
        return stamps_ns
    row = order[has_moved.argmax()]
    fault = f"{path}: id {ids[row]} is in several places at {stamps_ns[row] / 1e9:.1f} s"
    if unit_ns > _COARSEST_NS or (is_same_track & (np.diff(order) < 0)).any():
        raise InputError(
            f"{fault}, and the times of its rows cannot be told; if the stamps were rounded, save "
            "them with three decimals, and if tables were joined, name them one by one"
        )
    _log.warning(
        f"{fault}, so the stamps seem rounded to {unit_ns / 1e9:g} s; its rows are spread evenly "
        "over that time. For exact times and speeds, save the stamps with three decimals"
    )
    spread = stamps_ns.copy()
    spread[order] += np.rint(unit_ns * _shares(is_same_track, is_tied)).astype(np.int64)
    return spread


def _shares(is_same_track: NDArray[np.bool_], is_tied: NDArray[np.bool_]) -> Floats:
    """(R,) from 0 to 1, where each row lies in its unit of time. Both masks are (R - 1,)."""
    starts = np.flatnonzero(np.append(True, ~is_tied))
    counts = np.diff(starts, append=len(is_tied) + 1)
    is_first = np.append(True, ~is_same_track)[starts]
    is_last = np.append(is_first[1:], True)
    is_whole = ~is_first & ~is_last
    # A track's first and last units are only partly filled, at the rate of the whole ones.
    rate = np.median(counts[is_whole]) if is_whole.any() else counts.max()
    slots = np.where(is_whole, counts, np.maximum(counts, rate))
    skipped = np.where(is_first, slots - counts, 0)
    run = np.arange(len(starts)).repeat(counts)
    return (np.arange(len(run)) - starts[run] + skipped[run]) / slots[run]
