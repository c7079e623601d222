"""The detector's network in PyTorch, layer for layer as in trwbp_tracker/detection/network.py."""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.detection.grid import KERNEL
from trwbp_tracker.detection.network import OUTPUTS, PATCH_CHANNELS, SMALL_OBJECT
from trwbp_tracker.detection.patches import PAST_SCANS, PIXELS, Patches

# Channels of the last two hidden layers.
LAST_WIDTH, HEAD_WIDTH = 48, 64
# Channels of the layer that reads a patch.
PATCH_WIDTH = 96
# The log-odds of a small object before training. With even odds, every cell would get a patch.
FIRST_SCREEN = -4.0


class TrainedNetwork(nn.Module):
    """A level is a tuple of tensors in the order of the fields of `Level`."""

    def __init__(self, features: int, widths: tuple[int, ...]) -> None:
        super().__init__()
        lifted = (LAST_WIDTH, *widths[1:])
        shapes = {"input": (features, widths[0]), "top": (KERNEL * (widths[-1] + 2), widths[-1])}
        for depth, (fine, coarse) in enumerate(pairwise(widths)):
            shapes[f"down{depth}"] = KERNEL * (fine + 2), coarse
            shapes[f"across{depth}"] = KERNEL * (coarse + 2), coarse
            shapes[f"up{depth}"] = coarse + fine + 2, lifted[depth]
        shapes["back"] = shapes["across0"]
        shapes |= {"screen": (LAST_WIDTH, 2), "head": (LAST_WIDTH, HEAD_WIDTH)}
        shapes["output"] = HEAD_WIDTH, OUTPUTS
        shapes["paint"] = LAST_WIDTH, PATCH_CHANNELS
        shapes["patch"] = LAST_WIDTH + PIXELS * (PATCH_CHANNELS + PAST_SCANS), PATCH_WIDTH
        shapes |= {"patch_head": (PATCH_WIDTH, HEAD_WIDTH), "patch_output": (HEAD_WIDTH, OUTPUTS)}
        self.layers = nn.ModuleDict({name: nn.Linear(*shape) for name, shape in shapes.items()})
        nn.init.constant_(self.get_parameter("layers.screen.bias")[SMALL_OBJECT], FIRST_SCREEN)

    def encode(self, features: Tensor, levels: list[tuple[Tensor, ...]]) -> Tensor:
        fine = [self.layers["input"](features).relu()]
        for depth, level in enumerate(levels):
            hidden = self._convolved(f"down{depth}", fine[-1], *level[:2])
            fine.append(self._mixed(f"across{depth}", hidden, level))
        hidden = self._mixed("top", fine.pop(), levels[-1])
        for depth, level in reversed(list(enumerate(levels))):
            above, positions = hidden.index_select(0, level[4]), level[5].to(hidden.dtype)
            hidden = self._joined(f"up{depth}", above, fine.pop(), positions)
            if depth == 1:
                hidden = self._mixed("back", hidden, levels[0])
        return hidden

    def screen(self, hidden: Tensor) -> Tensor:
        return self.layers["screen"](hidden).float()

    def decode(self, hidden: Tensor) -> Tensor:
        return self._exact("output", self.layers["head"](hidden).relu())

    def refine(self, hidden: Tensor, rows: Tensor, patches: Patches) -> Tensor:
        """`rows` may be longer than the `patches`, since batches are padded."""
        paint = self._exact("paint", hidden).index_select(0, torch.from_numpy(patches.cells))
        present = torch.zeros(len(rows) * PIXELS, PATCH_CHANNELS)
        present = present.index_add(0, torch.from_numpy(patches.pixels), paint)
        missing = len(rows) - len(patches.past)
        past = nn.functional.pad(torch.from_numpy(patches.past), (0, 0, 0, missing))
        present = present.view(len(rows), -1).to(hidden.dtype).tanh()
        patch = self._joined("patch", hidden.index_select(0, rows), present, past.to(hidden.dtype))
        return self._exact("patch_output", self.layers["patch_head"](patch).relu())

    def _joined(self, name: str, *parts: Tensor) -> Tensor:
        """A layer on the `parts` side by side, without the cost of copying them into one."""
        total: Tensor = self.get_parameter(f"layers.{name}.bias")
        weights = self.get_parameter(f"layers.{name}.weight").split([p.shape[1] for p in parts], 1)
        for part, weight in zip(parts, weights, strict=True):
            total = torch.addmm(total, part, weight.T)
        return total.relu()

    def _exact(self, name: str, values: Tensor) -> Tensor:
        with torch.autocast("cpu", enabled=False):
            return self.layers[name](values.float())

    def _convolved(self, name: str, values: Tensor, table: Tensor, positions: Tensor) -> Tensor:
        padded = nn.functional.pad(values, (0, 0, 0, 1))
        around = padded.index_select(0, table.view(-1)).view(len(table), -1)
        return self._joined(name, around, positions.to(around.dtype))

    def _mixed(self, name: str, values: Tensor, level: tuple[Tensor, ...]) -> Tensor:
        return values + self._convolved(name, values, *level[2:4])

    def exported(self) -> dict[str, Floats]:
        """As the package stores them."""
        state = self.layers.state_dict()
        return {
            name: torch.vstack([state[f"{name}.weight"].T, state[f"{name}.bias"]])
            .numpy()
            .astype(np.float16)
            for name in self.layers
        }

    def restore(self, weights: dict[str, Floats]) -> None:
        """The inverse of `exported`."""
        state = {}
        for name, matrix in weights.items():
            rows = torch.from_numpy(matrix.astype(np.float32))
            state[f"{name}.weight"], state[f"{name}.bias"] = rows[:-1].T, rows[-1]
        self.layers.load_state_dict(state)
