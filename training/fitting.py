"""The loss, and the loop that lowers it."""

import logging
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.batches import ROUNDING, Batch
from training.muon import Muon
from training.network import TrainedNetwork
from training.samples import Sample
from training.store import Shelf, load, save
from training.worlds.world import PERSON, VEHICLE
from trwbp_tracker.detection import network as column
from trwbp_tracker.detection.inputs import SensorModel
from trwbp_tracker.detection.patches import Patches
from trwbp_tracker.detection.votes import CENTRE_UNIT, EDGE_SHARPNESS

# Cells in one step, about.
BATCH_CELLS = 7000
# Of Muon for the hidden layers, and of Adam for the rest. They fall to zero over the last share.
MUON_RATE, ADAM_RATE, DECAYING_SHARE = 0.004, 0.002, 0.8
WARM_UP_STEPS = 100
# The weight of each part of the loss. Telling movers from the rest is what decides the scores.
WEIGHTS = {"screen": 0.3, "object": 2.0, "moving": 4.0, "class": 0.3, "axis": 0.5}
WEIGHTS |= {"centre": 0.15, "distance": 0.3, "edge": 0.1, "size": 0.06, "velocity": 0.1}

# For each label. People outnumber the rest, and would be the answer to every doubt.
CLASS_WEIGHTS = torch.tensor([3.0, 1.0, 2.0, 1.0, 0.0])

Samples = Shelf[Sample] | list[Sample]
# Steps between checkpoints.
_SAVED_EVERY = 500

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Schedule:
    """The decay keeps scenes from being learned by heart.  pace: scales the learning rates."""

    steps: int
    weight_decay: float = 0.03
    pace: float = 1.0


def outputs_of(network: TrainedNetwork, batch: Batch) -> tuple[Tensor, Tensor]:
    """(M, 2) the screen's log-odds, and (M, OUTPUTS), refined where the package would do that."""
    hidden = network.encode(batch.features, batch.levels)
    screen = network.screen(hidden)
    is_small = (screen[:, column.SMALL_OBJECT] > column.LEAST_SMALL) & (batch.weights > 0)
    rows = is_small.nonzero()[:, 0]
    patches = Patches.about(rows.numpy(), batch.places, batch.inverse, batch.past)
    padded = functional.pad(rows, (0, ROUNDING - len(rows) % ROUNDING))
    added = network.refine(hidden, padded, patches)[: len(rows)]
    return screen, network.decode(hidden).index_add(0, rows, added)


def losses(screen: Tensor, output: Tensor, batch: Batch, pitch: float) -> dict[str, Tensor]:
    """Each part, summed over the cells and divided by BATCH_CELLS."""
    label, moves, centre, velocity, axis, size, sight = batch.truth.split([1, 1, 2, 2, 2, 2, 2], 1)
    is_object, is_small, is_moving = torch.zeros(3, len(output))
    is_small[batch.rows] = (label[:, 0] != VEHICLE).float()
    is_object[batch.rows], is_moving[batch.rows] = 1, moves[:, 0]

    def surprise(log_odds: Tensor, truth: Tensor) -> Tensor:
        return functional.binary_cross_entropy_with_logits(
            log_odds, truth, batch.weights, reduction="sum"
        )

    own = output[batch.rows]
    # What moves is what is reported, so its votes matter most.
    weights = batch.weights[batch.rows] * (0.5 + moves[:, 0])
    error = own[:, column.CENTRE] * (CENTRE_UNIT * pitch) - centre
    across = error[:, 1] * axis[:, 0] - error[:, 0] * axis[:, 1]
    error = torch.stack([(error * axis).sum(1), across], 1)
    excess = own[:, column.SIZE].clamp(-3, 3.2).exp() - size.exp()
    edge_error = error - 0.5 * excess * torch.tanh(EDGE_SHARPNESS * sight)
    doubled = torch.stack([axis[:, 0] ** 2 - axis[:, 1] ** 2, 2 * axis[:, 0] * axis[:, 1]], 1)
    missed_velocity = own[:, column.VELOCITY] * column.VELOCITY_UNIT - velocity
    each = {
        "class": -own[:, column.CLASS]
        .log_softmax(1)
        .gather(1, label.long().clamp(max=VEHICLE))[:, 0]
        * CLASS_WEIGHTS[label[:, 0].long()],
        "axis": ((own[:, column.AXIS] - doubled).square().sum(1) + 1e-3).sqrt(),
        "centre": _laplace(error, own[:, column.CENTRE_DEVIATION]),
        # The likelihood alone hardly learns from large errors, such as those on a lorry, or the
        # smaller ones that make two people one.
        "distance": error.abs().sum(1).clamp(max=4) * torch.where(label[:, 0] == PERSON, 4, 1),
        "edge": _laplace(edge_error, own[:, column.EDGE_DEVIATION]),
        "size": _laplace(own[:, column.SIZE] - size, own[:, column.SIZE_DEVIATION]),
        "velocity": _laplace(missed_velocity, own[:, column.VELOCITY_DEVIATION, None]),
    }
    parts = {name: values @ weights for name, values in each.items()}
    parts["screen"] = surprise(screen[:, column.ANY_OBJECT], is_object)
    parts["screen"] += surprise(screen[:, column.SMALL_OBJECT], is_small)
    parts["object"] = surprise(output[:, column.OBJECT], is_object)
    parts["moving"] = surprise(output[:, column.MOVING], is_moving)
    return {name: total / BATCH_CELLS for name, total in parts.items()}


def _laplace(errors: Tensor, log_scales: Tensor) -> Tensor:
    """(T,) the negative log-likelihood of `errors` (T, 2), whose mean size is the scale."""
    scales = log_scales.clamp(max=4).exp() + column.LEAST_DEVIATION
    return (errors.abs() / scales + scales.log()).sum(1)


def fit(
    network: TrainedNetwork,
    samples: Samples,
    model: SensorModel,
    schedule: Schedule,
    seed: int,
    checkpoint: Path | None = None,
) -> float:
    """Train in place, and return the mean loss over the last steps. A `checkpoint` resumes it."""
    narrow = {"screen", "output", "paint", "patch_output"}
    inner = {f"layers.{name}.weight" for name in network.layers.keys() - narrow}
    named = dict(network.named_parameters())
    hidden = [values for name, values in named.items() if name in inner]
    others = [values for name, values in named.items() if name not in inner]
    optimisers = {
        Muon(hidden, MUON_RATE, schedule.weight_decay): MUON_RATE,
        torch.optim.Adam(others, ADAM_RATE, (0.9, 0.99)): ADAM_RATE,
    }
    # Twice as fast where the processor has it, and far slower where it is emulated.
    has_bfloat16 = torch.cpu._is_avx512_bf16_supported()
    rng, recent, mean = np.random.default_rng(seed), defaultdict(list), 0.0
    queue, steps = list[int](), schedule.steps
    states: list[Any] = [network, *optimisers]
    first = 0
    if checkpoint and checkpoint.exists():
        first, rng, queue, mean, saved = load(checkpoint)
        for holder, state in zip(states, saved, strict=True):
            holder.load_state_dict(state)
    for step in range(first, steps):
        chosen: list[Sample] = []
        while sum(len(each.features) for each in chosen) < BATCH_CELLS:
            queue = queue or rng.permutation(len(samples)).tolist()
            chosen.append(samples[queue.pop()])
        batch = Batch.of(chosen)
        if rng.random() < 0.5:
            batch = batch.mirrored(model)
        with torch.autocast("cpu", torch.bfloat16, enabled=has_bfloat16):
            screen, output = outputs_of(network, batch)
        parts = losses(screen, output, batch, model.pitch)
        network.zero_grad()
        torch.stack([WEIGHTS[name] * value for name, value in parts.items()]).sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        share = min((step + 1) / WARM_UP_STEPS, (1 - step / steps) / DECAYING_SHARE, 1)
        for optimiser, rate in optimisers.items():
            optimiser.param_groups[0]["lr"] = rate * share * schedule.pace
            optimiser.step()
        for name, value in parts.items():
            recent[name].append(value.item())
        if (step + 1) % _SAVED_EVERY == 0 or step + 1 == steps:
            means = {name: float(np.mean(recent.pop(name))) for name in parts}
            mean = sum(WEIGHTS[name] * value for name, value in means.items())
            told = ", ".join(f"{name} {value:.4f}" for name, value in means.items())
            _log.info(f"{model.name}: step {step + 1} of {steps}, loss {mean:.4f} ({told})")
            if checkpoint:
                save(checkpoint, (step + 1, rng, queue, mean, [s.state_dict() for s in states]))
    return mean
