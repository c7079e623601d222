"""Score a network on samples that it has not learned from."""

from collections import defaultdict

import numpy as np
import torch

from training.batches import Batch
from training.fitting import BATCH_CELLS, WEIGHTS, Samples, losses, outputs_of
from training.network import TrainedNetwork
from trwbp_tracker.detection import network as column
from trwbp_tracker.detection.inputs import SensorModel

_SAMPLES_AT_ONCE = 8


def scores_of(network: TrainedNetwork, samples: Samples, model: SensorModel) -> dict[str, float]:
    """The training loss, and how well cells are told at even odds.

    false_cells: of scenery that pass for an object, in a scan.
    found: the share of the cells on objects that are taken for one.
    """
    sums = defaultdict[str, float](float)
    for first in range(0, len(samples), _SAMPLES_AT_ONCE):
        rows = range(first, min(first + _SAMPLES_AT_ONCE, len(samples)))
        batch = Batch.of([samples[row] for row in rows])
        with torch.no_grad():
            screen, output = outputs_of(network, batch)
        parts = losses(screen, output, batch, model.pitch)
        sums["loss"] += BATCH_CELLS * sum(WEIGHTS[name] * parts[name].item() for name in parts)
        is_taken = ((output[:, column.OBJECT] > 0) & (batch.weights > 0)).numpy()
        found = np.count_nonzero(is_taken[batch.rows.numpy()])
        sums["found"] += found
        sums["false"] += np.count_nonzero(is_taken) - found
        sums["cells"] += len(batch.places)
        sums["on objects"] += len(batch.rows)
    return {
        "loss": round(sums["loss"] / max(sums["cells"], 1), 4),
        "found": round(sums["found"] / max(sums["on objects"], 1), 4),
        "false_cells": round(sums["false"] / max(len(samples), 1), 3),
    }
