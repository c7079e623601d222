"""Fit the likelihoods and transition rates of tracking/modes.py, through its own recursion."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from training.histories import UNTAUGHT, History
from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.tracking import modes
from trwbp_tracker.tracking.targets import MOVING, NOISE, STATIC, STOPPED, WAITING

WIDTH, STEPS, BATCH_ROWS, RATE, WEIGHT_DECAY = 48, 3000, 6000, 0.01, 0.05
# Noise on each cue, in its deviations, and the share of hidden units left out. With them no single
# cue is relied on, since real scans differ from simulated ones in ways that nobody has listed.
CUE_NOISE, DROPOUT = 0.15, 0.1
# How many times more scenery the world has for each mover than the busy scenes of the simulator.
SCENERY_WEIGHT = 1.0
# How many simulated sightings of scenery one in a real recording is worth.
RECORDED_WEIGHT = 4.0
# The logarithm of every transition rate before the fit, in 1/s.
FIRST_LOG_RATE = -2.0


@dataclass(frozen=True)
class _Batch:
    """B histories, padded to T scans: (T, B, F), and the rest (T, B)."""

    cues: Tensor
    seconds: Tensor
    modes: Tensor
    weights: Tensor


def forward(output: Tensor, seconds: Tensor) -> Tensor:
    """`modes.judged` over whole histories: from (T, B, OUTPUTS) to log-probabilities (T, B, 5)."""
    output, allowed = output.clamp(-30, 30), torch.from_numpy(modes.ALLOWED).float()
    moves = output[..., modes.LOG_RATES].exp().unflatten(2, allowed.shape) * allowed
    moves = moves * seconds[..., None, None]
    lasting = output[..., modes.LASTING][..., modes.LASTING_OF] * seconds[..., None]
    steps = (torch.eye(len(allowed)) + moves) / (1 + moves.sum(3, keepdim=True))
    steps = steps * (lasting / modes.LONGEST_LOOK).softmax(2)[:, :, None]
    carried, history = torch.from_numpy(modes.FIRST_MODES).float().expand(seconds.shape[1], -1), []
    for step in steps:
        carried = (carried[:, :, None] * step).sum(1) + 1e-20
        carried = carried / carried.sum(1, keepdim=True)
        history.append(carried)
    shown = torch.stack(history)[..., modes.CARRIED_OF].log() + output[..., modes.PASSING]
    return shown.log_softmax(2)


def fit_modes(histories: list[History], steps: int = STEPS) -> dict[str, Floats]:
    """The weights, as the package stores them."""
    batches, every = _batches(histories), np.concatenate([each.cues for each in histories])
    mean, deviation = torch.from_numpy(every.mean(0)), torch.from_numpy(every.std(0) + 0.1)
    first, last = nn.Linear(len(mean), WIDTH), nn.Linear(WIDTH, modes.OUTPUTS)
    nn.init.constant_(last.bias[modes.LOG_RATES], FIRST_LOG_RATE)
    function = nn.Sequential(first, nn.ReLU(), nn.Dropout(DROPOUT), last)
    optimiser = torch.optim.AdamW(function.parameters(), RATE, weight_decay=WEIGHT_DECAY)
    for step, index in enumerate(torch.randint(len(batches), (steps,)).tolist()):
        batch = batches[index]
        # An offset that lasts, as a real sensor's difference would.
        cues = (batch.cues - mean) / deviation + CUE_NOISE * torch.randn(batch.cues.shape[1:])
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / steps)
        optimiser.zero_grad()
        (_surprise(forward(function(cues), batch.seconds), batch) / BATCH_ROWS).backward()
        nn.utils.clip_grad_norm_(function.parameters(), 1.0)
        optimiser.step()
    scaled = first.weight / deviation
    hidden = torch.vstack([scaled.T, first.bias - scaled @ mean])
    output = torch.vstack([last.weight.T, last.bias])
    return {"hidden": hidden.detach().numpy(), "output": output.detach().numpy()}


def scores_of_modes(weights: dict[str, Floats], histories: list[History]) -> dict[str, float]:
    """The loss, and the shares of movers and of scenery that are taken to have moved at 0.95."""
    first, last = (torch.from_numpy(weights[name]) for name in ("hidden", "output"))
    loss, truths, verdicts = 0.0, [], []
    for batch in _batches(histories):
        output = (batch.cues @ first[:-1] + first[-1]).relu() @ last[:-1] + last[-1]
        found = forward(output, batch.seconds)
        loss += _surprise(found, batch).item()
        truths.append(batch.modes[batch.weights > 0].numpy())
        verdicts.append(
            (found[batch.weights > 0][:, [STOPPED, MOVING]].exp().sum(1) > 0.95).numpy()
        )
    truth, verdict = np.concatenate(truths), np.concatenate(verdicts)
    groups = {"found": [STOPPED, MOVING], "false": [NOISE, STATIC, WAITING]}
    shares = {name: verdict[np.isin(truth, own)] for name, own in groups.items()}
    return {"loss": round(loss / len(truth), 4)} | {
        name: round(float(each.sum() / max(len(each), 1)), 4) for name, each in shares.items()
    }


def _surprise(found: Tensor, batch: _Batch) -> Tensor:
    """The loss of the mode, and more of the two questions that decide what is reported."""
    truth = batch.modes.clamp(min=0)
    total = -0.5 * found.gather(2, truth[..., None])[..., 0]
    for group, weight in (([STOPPED, MOVING], 1.0), ([NOISE, STATIC], 0.5)):
        is_member = torch.isin(torch.arange(found.shape[2]), torch.tensor(group))
        is_alike = is_member == is_member[truth][..., None]
        total = total - weight * found.masked_fill(~is_alike, -torch.inf).logsumexp(2)
    return (total * batch.weights).sum()


def _batches(histories: list[History]) -> list[_Batch]:
    """Histories of like length go together, so that little is padding."""
    ordered, batches = sorted(histories, key=lambda each: len(each.modes)), []
    while ordered:
        count = max(BATCH_ROWS // len(ordered[-1].modes), 1)
        ordered, some = ordered[:-count], ordered[-count:]
        columns = [(each.cues, each.seconds, each.modes, _weights(each)) for each in some]
        tensors = [list(map(torch.from_numpy, each)) for each in zip(*columns, strict=True)]
        batches.append(_Batch(*map(nn.utils.rnn.pad_sequence, tensors)))
    return batches


def _weights(history: History) -> Floats:
    scenery = SCENERY_WEIGHT * (RECORDED_WEIGHT if history.is_recorded else 1)
    weights = np.where(np.isin(history.modes, (NOISE, STATIC)), scenery, 1)
    return (weights * (history.modes != UNTAUGHT)).astype(np.float32)
