"""Connected patches of detections."""

import numpy as np
from scipy import ndimage

from trwbp_tracker.arrays import Complexes, Floats, Integers, Mask, complex_sum_by, sum_by

# Gaps along a ray that still link, as a share of the range.
SPARSENESS = 0.025
_LARGEST_SIDE = 1000
_TOUCHING = np.ones((3, 3), bool)


class Patches:
    """Members in touching squares of side `link` share a patch.

    With a `sensor`, the squares stretch along its rays far out, where points lie far apart.

    labels: (M,) from 1 up; 0 for the positions that are not `members`.
    count: one more than the largest label.
    """

    def __init__(
        self, positions: Complexes, members: Mask, link: float, sensor: complex | None = None
    ) -> None:
        self.labels = np.zeros(len(positions), np.intp)
        self._sensor, self._dense_range = sensor, link / SPARSENESS
        places = self._drawn_in(positions[members])
        x, y = places.real, places.imag
        if not len(x):
            x = y = np.zeros(1)
        self._link = max(link, max(np.ptp(x), np.ptp(y)) / _LARGEST_SIDE)
        # An empty rim takes the lookups that fall outside.
        self._corner = np.floor(x.min() / self._link) - 1, np.floor(y.min() / self._link) - 1
        columns, rows = self._squares(x, y)
        occupied = np.zeros((columns.max() + 2, rows.max() + 2), bool)
        occupied[columns, rows] = members.any()
        self._grid, largest = ndimage.label(occupied, _TOUCHING)
        self.labels[members] = self._grid[columns, rows]
        self.count = largest + 1
        self._names = np.arange(self.count)

    def join(self, parts: Integers, wholes: Integers) -> None:
        """Give each of the patches `parts` the label of its whole."""
        self._names[parts] = wholes
        self.labels = self._names[self.labels]

    def at(self, positions: Complexes) -> Integers:
        """The patch at each position, or 0."""
        places = self._drawn_in(positions)
        columns, rows = self._squares(places.real, places.imag)
        width, height = self._grid.shape
        return self._names[self._grid[columns.clip(0, width - 1), rows.clip(0, height - 1)]]

    def _drawn_in(self, positions: Complexes) -> Complexes:
        if self._sensor is None:
            return positions
        offsets = positions - self._sensor
        excess = np.maximum(np.abs(offsets) / self._dense_range, 1)
        return offsets * ((1 + np.log(excess)) / excess)

    def _squares(self, x: Floats, y: Floats) -> tuple[Integers, Integers]:
        return (
            (np.floor(x / self._link) - self._corner[0]).astype(np.intp),
            (np.floor(y / self._link) - self._corner[1]).astype(np.intp),
        )


def shapes(positions: Complexes, group: Integers, count: int) -> tuple[Complexes, Floats, Floats]:
    """Centre (N,), size (N, 2) and yaw (N,) of the rectangle that spreads as each group does."""
    members = np.maximum(np.bincount(group, minlength=count), 1)
    centres = complex_sum_by(group, positions, count) / members
    offsets = positions - centres[group]
    total = sum_by(group, offsets.real**2 + offsets.imag**2, count) / members
    elongation = complex_sum_by(group, offsets * offsets, count) / members
    variances = 0.5 * (total[:, None] + np.abs(elongation)[:, None] * (1, -1))
    return centres, np.sqrt(12 * np.maximum(variances, 0)), 0.5 * np.angle(elongation)
