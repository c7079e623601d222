"""A small picture of the surroundings of a cell, centred on it and turned to its ray.

The coarse grids fall anywhere on a person, and blur which of two neighbours a cell belongs to.
A patch always shows the same place at the same pixel, both now and a moment ago.
"""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, as_columns
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.kernels.binding import kernel

# Metres that a patch reaches: a long stride, or the far shoulder of a neighbour.
RADIUS = 1.05
# Pixels along each side. They are 15 cm wide in the middle, and three times that at the rim.
SIDE = 7
PIXELS = SIDE * SIDE
# The earlier scans that a patch shows. A walker has left it by the time of any older one.
PAST_SCANS = 2

# The share of RADIUS within which a place counts, so that none falls past the last pixel.
_RIM = 0.999
# Cells that a usual patch holds at most. Room is made for more where they are needed.
_USUAL_CELLS = 128
# Squares along a side of the grid into which the kernel sorts places. It is a power of two.
_SQUARES = 64


@dataclass(frozen=True)
class Patches:
    """The surroundings of C cells, which hold P cells of the present scan in all.

    cells, pixels: (P,) the row of each of those, and its place among the C * PIXELS.
    past: (C, PAST_SCANS * PIXELS) from 0 to 1, how full each pixel was in each earlier scan.
    """

    cells: Integers
    pixels: Integers
    past: Floats

    @classmethod
    def about(
        cls, rows: Integers, places: Complexes, inverse: Complexes, past: list[Complexes]
    ) -> "Patches":
        """rows: (C,) among the scan's cells, whose `places` and `inverse` (M,) are as in `Grid`.

        past: the places of the cells of up to PAST_SCANS earlier scans.
        """
        every = np.concatenate([places, *past], dtype=complex)
        ends, room = np.cumsum([len(places), *map(len, past)]), _USUAL_CELLS * len(rows) + 1
        while True:
            patches = cls(*_patch_contents(every.take(rows), inverse.take(rows), every, ends, room))
            if len(patches.cells) != room:
                return patches
            room *= 8


@kernel
def _patch_contents(
    centres: Complexes, inverse: Complexes, places: Complexes, ends: Integers, room: int
) -> tuple[Integers, Integers, Floats]:
    """The fields of `Patches`, in any order of its cells. The kernel stops at `room` of them.

    places: of all scans, the present one first.  ends: where each scan's places end.
    """
    patch, cell = points_in_boxes(places, as_columns(centres), np.full((len(centres), 2), RADIUS))
    local = (places.take(cell) - centres.take(patch)) * (inverse / RADIUS).take(patch)
    within = (np.abs(local) < _RIM).nonzero()[0]
    patch, cell, steps = patch.take(within), cell.take(within), as_columns(local.take(within))
    steps = ((steps / (1 + np.abs(steps)) + 0.5) * SIDE).astype(np.intp)
    pixel = steps[:, 0] * SIDE + steps[:, 1]

    scan = ends.searchsorted(cell, "right")
    slots = (patch * (PAST_SCANS + 1) + scan) * PIXELS + pixel
    width = (PAST_SCANS + 1) * PIXELS
    counts = np.bincount(slots, None, len(centres) * width).reshape(-1, width)
    now = (scan == 0).nonzero()[0]
    earlier = counts[:, PIXELS:].astype(np.float32)
    return cell.take(now), patch.take(now) * PIXELS + pixel.take(now), earlier / (earlier + 1)
