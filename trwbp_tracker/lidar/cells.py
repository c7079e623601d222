"""One detection for each occupied cell of a grid that is fixed in the world."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Table, run_starts
from trwbp_tracker.kernels.binding import kernel

# The sensor's row and column in a grid whose cells are numbered with 16 bits each way.
_CENTRE = 1 << 15


@dataclass
class Cells(Table):
    """M detections, in the fixed frame. A flat laser's have a `bottom` and `top` of zero.

    position: (M,) x + iy, the mean of the cell's points.
    count: (M,) points in it, or an estimate where the cloud was thinned.
    floor: (M,) z of the ground there.  bottom, top: (M,) of its points, above `floor`.
    """

    position: Complexes
    count: Floats
    floor: Floats
    bottom: Floats
    top: Floats


def occupied_cells(x: Floats, y: Floats, heights: Floats, origin: complex, size: float) -> Cells:
    """Gather points that lie at `x`, `y` (N,) from `origin`. `floor` is left at zero."""
    corner = complex(origin.real % size, origin.imag % size)
    position, count, bottom, top = _gathered(x, y, heights, corner, size)
    return Cells(position * size + (origin - corner), count, np.zeros(len(count)), bottom, top)


@kernel
def _gathered(
    x: Floats, y: Floats, heights: Floats, corner: complex, size: float
) -> tuple[Complexes, Integers, Floats, Floats]:
    """Each cell's position in cells, count, bottom and top.  corner: the sensor in its own cell."""
    # Cell, height and place in the cell share one integer, so that one sort does all the work and
    # the order of the points cannot matter. Bytes from the lowest: x, y, height (2), row, column.
    fields = np.empty((len(x), 4), "<u2")
    steps_x = ((x + corner.real) * (256 / size) + 256.0 * _CENTRE).astype(np.int32)
    steps_y = ((y + corner.imag) * (256 / size) + 256.0 * _CENTRE).astype(np.int32)
    fields[:, 0] = (steps_x & 255) | (steps_y << 8)
    fields[:, 1] = heights * 1000
    fields[:, 2] = steps_y >> 8
    fields[:, 3] = steps_x >> 8
    fields.view("<u8").sort(axis=0)

    starts = run_starts(fields.view("<u4")[:, 1])
    ends = np.concatenate([starts[1:], [len(x)]])[: len(starts)]
    count, first = ends - starts, fields.take(starts, axis=0)
    inside_x, inside_y = (
        np.add.reduceat(fields.view("u1")[:, byte], starts, dtype=np.uint32) for byte in (0, 1)
    )
    position, steps = np.empty(len(starts), complex), 256.0 * count
    position.real = first[:, 3] + inside_x / steps
    position.imag = first[:, 2] + inside_y / steps
    position -= complex(_CENTRE, _CENTRE)
    return position, count, first[:, 1] / 1000, fields[:, 1][ends - 1] / 1000
