"""The forward pass: a sparse U-Net over the polar grids, in NumPy.

training/network.py builds the same layers in PyTorch, and a test compares the two.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.detection.grid import Level
from trwbp_tracker.detection.patches import PIXELS, Patches

WEIGHTS = Path(__file__).parent

# The columns of the output. Vectors are in the frame of the cell's ray, sizes and deviations are
# logarithms, and a pair of deviations is along and across the object.
OBJECT, MOVING, CLASS = 0, 1, slice(2, 6)
CENTRE, AXIS, VELOCITY, SIZE = slice(6, 8), slice(8, 10), slice(10, 12), slice(12, 14)
CENTRE_DEVIATION, EDGE_DEVIATION, SIZE_DEVIATION = slice(14, 16), slice(16, 18), slice(18, 20)
VELOCITY_DEVIATION, OUTPUTS = 20, 21
# Metres a second in one unit of velocity, so that the outputs are about one in size.
VELOCITY_UNIT = 3.0
# Added to every deviation, so that the loss cannot fall without end on exact simulated data.
LEAST_DEVIATION = 0.01
# The columns of the screen: lying on any object, and on one that is smaller than a vehicle.
ANY_OBJECT, SMALL_OBJECT = 0, 1
# The log-odds of the second from which a cell's output is refined with its patch.
LEAST_SMALL = -2.5
# The numbers that each cell paints into the patches that it lies in.
PATCH_CHANNELS = 4


class Network:
    """weights: for each layer, a matrix (inputs + 1, outputs) whose last row is the bias."""

    def __init__(self, weights: Mapping[str, Floats]) -> None:
        self._weights = {name: np.asarray(matrix, np.float32) for name, matrix in weights.items()}

    def encode(self, features: Floats, levels: list[Level]) -> Floats:
        """(M, C) the last hidden layer, from `features` (F, M)."""
        fine = [self._dense("input", features.T)]
        for depth, level in enumerate(levels):
            hidden = self._convolved(
                f"down{depth}", fine[-1], level.children, level.child_positions
            )
            fine.append(self._mixed(f"across{depth}", hidden, level))
        hidden = self._mixed("top", fine.pop(), levels[-1])
        for depth, level in reversed(list(enumerate(levels))):
            hidden = self._lifted(f"up{depth}", hidden, fine.pop(), level)
            if depth == 1:
                hidden = self._mixed("back", hidden, levels[0])
        return hidden[:-1]

    def screen(self, hidden: Floats) -> Floats:
        """(M, 2) first guesses, as log-odds, which spare most cells `decode` and `refine`."""
        return self._linear("screen", hidden)

    def decode(self, hidden: Floats) -> Floats:
        """(M, OUTPUTS)."""
        return self._linear("output", self._dense("head", hidden)[:-1])

    def refine(self, hidden: Floats, rows: Integers, patches: Patches) -> Floats:
        """(C, OUTPUTS) what the `patches` about some `rows` of `hidden` add to their output."""
        paint = self._linear("paint", hidden).take(patches.cells, 0)
        slots = PATCH_CHANNELS * patches.pixels[:, None] + np.arange(PATCH_CHANNELS)
        width = PIXELS * PATCH_CHANNELS
        present = np.bincount(slots.ravel(), paint.ravel(), len(rows) * width).reshape(-1, width)
        parts = hidden.take(rows, 0), np.tanh(present.astype(np.float32)), patches.past
        read = self._dense("patch", np.concatenate(parts, 1))
        return self._linear("patch_output", self._dense("patch_head", read[:-1])[:-1])

    def _linear(self, name: str, values: Floats) -> Floats:
        matrix = self._weights[name]
        return values @ matrix[:-1] + matrix[-1]

    def _dense(self, name: str, values: Floats) -> Floats:
        matrix = self._weights[name]
        return _activated(_padded_product(values, matrix[:-1]), matrix[-1])

    def _convolved(self, name: str, values: Floats, table: Integers, positions: Floats) -> Floats:
        matrix, split = self._weights[name], -1 - positions.shape[1]
        total = _padded_product(values.take(table, 0).reshape(len(table), -1), matrix[:split])
        total[:-1] += positions @ matrix[split:-1]
        return _activated(total, matrix[-1])

    def _mixed(self, name: str, values: Floats, level: Level) -> Floats:
        mixed = self._convolved(name, values, level.neighbours, level.neighbour_positions)
        mixed += values
        return mixed

    def _lifted(self, name: str, coarse: Floats, fine: Floats, level: Level) -> Floats:
        """Each cell with its parent, whose product is taken once for all of its children."""
        matrix, split = self._weights[name], coarse.shape[1]
        total = fine @ matrix[split:-3]
        total[:-1] += (coarse @ matrix[:split]).take(level.parents, 0)
        total[:-1] += level.parent_positions @ matrix[-3:-1]
        return _activated(total, matrix[-1])


@cache
def shipped_network(name: str) -> Network:
    with np.load(WEIGHTS / f"{name}.npz", allow_pickle=False) as weights:
        return Network(weights)


def _padded_product(values: Floats, matrix: Floats) -> Floats:
    """The product, with one more row, which stands for every empty cell."""
    product = np.zeros((len(values) + 1, matrix.shape[1]), np.float32)
    np.matmul(values, matrix, out=product[:-1])
    return product


def _activated(total: Floats, bias: Floats) -> Floats:
    total += bias
    np.maximum(total, 0, out=total)
    total[-1] = 0
    return total
