"""The forward pass: a sparse U-Net over the polar grids.

training/network.py builds the same layers in PyTorch, and a test compares the two.
"""

from collections.abc import Mapping

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.detection.grid import Level
from trwbp_tracker.detection.layers import convolved, dense, embedded, lifted, linear, painted
from trwbp_tracker.detection.patches import PIXELS, Patches
from trwbp_tracker.kernels.library import LIBRARY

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
# Floats. The kernels are slow on columns that do not fill a vector, so narrow layers are widened.
_WIDEST_VECTOR = 16


class Network:
    """weights: for each layer, a matrix (inputs + 1, outputs) whose last row is the bias."""

    def __init__(self, weights: Mapping[str, Floats]) -> None:
        self._weights = {
            name: np.ascontiguousarray(matrix, np.float32) for name, matrix in weights.items()
        }
        self._widened = {
            name: np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % _WIDEST_VECTOR)))
            for name, matrix in self._weights.items()
            if LIBRARY is not None and matrix.shape[1] % _WIDEST_VECTOR
        }

    def encode(self, features: Floats, levels: list[Level]) -> Floats:
        """(M, C) the last hidden layer, from `features` (F, M)."""
        fine = [embedded(features, self._weights["input"])]
        for depth, level in enumerate(levels):
            matrix = self._weights[f"down{depth}"]
            hidden = convolved(fine[-1], level.children, level.child_positions, matrix)
            fine.append(self._mixed(f"across{depth}", hidden, level))
        hidden = self._mixed("top", fine.pop(), levels[-1])
        for depth, level in reversed(list(enumerate(levels))):
            hidden = self._lifted(f"up{depth}", hidden, fine.pop(), level)
            if depth == 1:
                hidden = self._mixed("back", hidden, levels[0])
        return hidden

    def screen(self, hidden: Floats) -> Floats:
        """(M, 2) first guesses, as log-odds, which spare most cells `decode` and `refine`."""
        return self._linear("screen", hidden)

    def decode(self, hidden: Floats) -> Floats:
        """(M, OUTPUTS)."""
        return self._linear("output", dense(hidden, self._weights["head"]))

    def refine(self, hidden: Floats, rows: Integers, patches: Patches) -> Floats:
        """(C, OUTPUTS) what the `patches` about some `rows` of `hidden` add to their output."""
        paint = self._linear("paint", hidden)
        present = painted(paint, patches.cells, patches.pixels, len(rows) * PIXELS)
        present = np.tanh(present).reshape(len(rows), PIXELS * PATCH_CHANNELS)
        parts = np.concatenate([hidden.take(rows, 0), present, patches.past], 1)
        read = dense(parts, self._weights["patch"])
        return self._linear("patch_output", dense(read, self._weights["patch_head"]))

    def _linear(self, name: str, values: Floats) -> Floats:
        matrix = self._weights[name]
        return linear(values, self._widened.get(name, matrix))[:, : matrix.shape[1]]

    def _mixed(self, name: str, values: Floats, level: Level) -> Floats:
        mixed = convolved(values, level.neighbours, level.neighbour_positions, self._weights[name])
        mixed += values
        return mixed

    def _lifted(self, name: str, coarse: Floats, fine: Floats, level: Level) -> Floats:
        """Each cell with its parent, whose product is taken once for all of its children."""
        matrix, split = self._weights[name], coarse.shape[1]
        inherited = linear(coarse, np.concatenate([matrix[:split], matrix[-1:]]))
        return lifted(inherited, fine, level.parents, level.parent_positions, matrix[split:-1])
