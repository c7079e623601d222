"""The loops over points and cells that `inputs.py` makes the network's features with."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.detection.grid import cell_of_sorted
from trwbp_tracker.kernels.binding import kernel

# Metres above the ground at which a cell's points are divided into slices.
SLICE_HEIGHT, SLICES = 0.3, 7
# Metres by which a cell's top must have risen for that feature to reach a half.
_RISE_SCALE = 0.3


def squashed(values: Floats | float, scale: float) -> Floats:
    """From -1 to 1, and half way at `scale`."""
    return values / (np.abs(values) + scale)


@kernel
def squash(values: Floats, scale: float, out: Floats) -> None:
    """`squashed`, from (K, M) into `out`."""
    np.divide(values, np.abs(values) + scale, out=out)


@kernel
def points_within(
    points: Floats, heights: Floats, low: float, high: float, near: float, far: float
) -> tuple[Integers, Complexes]:
    """The rows and offsets of the `points` (3, N) between these heights and these ranges."""
    rows = ((heights >= low) & (heights <= high)).nonzero()[0]
    offsets = np.empty(len(rows), np.complex64)
    offsets.real, offsets.imag = points[0].take(rows), points[1].take(rows)
    ranges = np.abs(offsets)
    kept = ((ranges >= near) & (ranges <= far)).nonzero()[0]
    return rows.take(kept), offsets.take(kept)


@kernel
def cell_contents(
    order: Integers, starts: Integers, z: Floats, heights: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """What lies in M cells. Of the items with a `z`, those past `heights` are returns that left.

    Returns (SLICES + 1, M) the returns in each slice and then those that left, and (M,) the lowest
    z, the highest z, and the height above the ground half way between them.
    """
    slices, cells = np.full(len(z), SLICES), len(starts)
    slices[: len(heights)] = np.minimum(heights * (1 / SLICE_HEIGHT), SLICES - 1)
    bins = slices.take(order) * cells + cell_of_sorted(starts, len(order))
    filled = np.bincount(bins, None, (SLICES + 1) * cells).reshape(SLICES + 1, cells)
    z = z.take(order)
    heights = np.concatenate([heights, np.ones(len(z) - len(heights), np.float32)]).take(order)
    middle = 0.5 * (np.minimum.reduceat(heights, starts) + np.maximum.reduceat(heights, starts))
    bottom, top = np.minimum.reduceat(z, starts), np.maximum.reduceat(z, starts)
    return filled.astype(np.float32), bottom, top, middle


@kernel
def compare_rays(
    ranges: Floats, shortest: Floats, middle: Floats, reach: float, scales: Floats, out: Floats
) -> None:
    """Write (5, M) how far an earlier scan's rays went beyond cells at these `ranges`.

    The rows are for its `shortest` ray at the first two `scales`, its `middle` ray at the third,
    whether nothing came back, and whether it looked there at all.
    """
    was_seen, beyond = (shortest > 0) & (ranges < reach), shortest - ranges
    out[0], out[1] = squashed(beyond, scales[0]), squashed(beyond, scales[1])
    out[2], out[3] = squashed(middle - ranges, scales[2]), beyond > reach
    out[:4] *= was_seen
    out[4] = was_seen


@kernel
def compare_returns(
    offsets: Complexes,
    inverse: Complexes,
    top: Floats,
    nearest: Integers,
    past_offsets: Complexes,
    past_top: Floats,
    past_log_count: Floats,
    pitch: float,
    closeness: Floats,
    shift: Floats,
    change: Floats,
) -> None:
    """Write how each cell differs from the `nearest` of an earlier scan.

    closeness: (M,) from 0 to 1, which scales the rest.  shift: (2, M) along the ray and to its
    left.  change: (2, M) how the top has risen, and the logarithm of the earlier count.
    """
    apart = (offsets - past_offsets.take(nearest)) * inverse * (1 / pitch)
    log_count = past_log_count.take(nearest)
    closeness[:] = (log_count > 0) / (1 + apart.real**2 + apart.imag**2)
    shift[0], shift[1] = 2 * closeness * apart.real, 2 * closeness * apart.imag
    change[0] = closeness * squashed(top - past_top.take(nearest), _RISE_SCALE)
    change[1] = closeness * log_count
