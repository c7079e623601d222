"""Where each class spent its time, on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats, as_columns, ranges
from trwbp_tracker.report.overview import OverviewPath

# The grid's longer side has this many cells, unless they would be finer than a track is exact.
_MOST_CELLS, _FINEST_CELL = 150, 0.1
# Cells of padding, which take what the blur spreads outwards.
_BORDER = 2
# The colours span this ratio of densities, on a logarithmic scale.
DENSITY_RANGE = 100.0


@dataclass(frozen=True)
class Heat:
    """corner: (2,) m, the least x and y.  cell: its side in m.

    densities: by class, (rows along y, columns along x) seconds spent in each square metre.
    """

    corner: Floats
    cell: float
    densities: dict[str, Floats]


def heat_of(paths: Sequence[OverviewPath]) -> Heat:
    if not paths:
        return Heat(np.zeros(2), 1.0, {})
    points = as_columns(np.concatenate([path.positions for path in paths]))
    low, size = points.min(0), np.ptp(points, axis=0)
    cell = max(float(size.max()) / _MOST_CELLS, _FINEST_CELL)
    corner = low - _BORDER * cell
    columns, rows = (size / cell).astype(int) + 1 + 2 * _BORDER
    seconds = {path.class_name: np.zeros((rows, columns)) for path in paths}
    for path in paths:
        places, durations = _samples(path, cell / 8)
        column, row = ((places - corner) / cell).astype(int).T
        np.add.at(seconds[path.class_name], (row, column), durations)
    return Heat(corner, cell, {name: _blurred(each) / cell**2 for name, each in seconds.items()})


def _samples(path: OverviewPath, spacing: float) -> tuple[Floats, Floats]:
    """Places (N, 2) at most `spacing` m apart, so that a fast car leaves no gaps; and their s."""
    moves = np.diff(path.positions)
    counts = (np.abs(moves) / spacing).astype(int) + 1
    steps = np.arange(len(moves)).repeat(counts)
    shares = (ranges(0 * counts, counts) + 0.5) / counts[steps]
    places = path.positions[steps] + shares * moves[steps]
    return as_columns(places), (np.diff(path.times) / counts)[steps]


def _blurred(grid: Floats) -> Floats:
    for axis in (0, 1):
        grid = grid / 2 + (np.roll(grid, 1, axis) + np.roll(grid, -1, axis)) / 4
    return grid
