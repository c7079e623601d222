"""The Muon optimiser (Jordan et al., 2024) in float32.

PyTorch's own works in bfloat16, which doubles the time of a step on a processor without it.
"""

import math
from typing import Any

import torch
from torch import Tensor

MOMENTUM = 0.95
# The published coefficients and rounds of the Newton-Schulz iteration.
_POLYNOMIAL, _ROUNDS = (3.4445, -4.7750, 2.0315), 5
# The root mean square of a step of Adam, to which the steps are scaled.
_ADAM_STEP = 0.2


class Muon(torch.optim.Optimizer):
    """Nesterov's momentum, with each matrix's step made nearly orthogonal."""

    def __init__(self, matrices: list[Any], rate: float, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": rate, "weight_decay": weight_decay})

    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        with torch.no_grad():
            for matrix in group["params"]:
                mean = self.state[matrix].setdefault("mean", torch.zeros_like(matrix))
                mean.lerp_(matrix.grad, 1 - MOMENTUM)
                change = _orthogonal(matrix.grad.lerp(mean, MOMENTUM))
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.sub_(change, alpha=group["lr"] * _ADAM_STEP * math.sqrt(max(matrix.shape)))


def _orthogonal(matrix: Tensor) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix, (first, third, fifth) = matrix / matrix.norm().clamp(min=1e-7), _POLYNOMIAL
    for _ in range(_ROUNDS):
        gram = matrix @ matrix.T
        factor = torch.addmm(gram, gram, gram, beta=third, alpha=fifth)
        matrix = torch.addmm(matrix, factor, matrix, beta=first)
    return matrix
