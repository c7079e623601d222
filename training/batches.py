"""Several samples as one, in tensors, and their mirror image."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from training.samples import Sample
from trwbp_tracker.common.arrays import Complexes
from trwbp_tracker.detection.inputs import SensorModel, mirror_of_features
from trwbp_tracker.detection.patches import PAST_SCANS

# Batches are padded to a multiple of this, since PyTorch compiles a kernel for each shape.
ROUNDING = 256
# Metres between the samples of a batch, so that no patch reaches from one into the next.
_SAMPLE_SPACING = 500.0
# What a mirror does to a kernel's nine cells, to a vector, and to the columns of `Sample.truth`.
_KERNEL_MIRROR = [2, 1, 0, 5, 4, 3, 8, 7, 6]
_VECTOR_MIRROR = torch.tensor([1, -1])
_TRUTH_MIRROR = torch.tensor([1, 1, 1, -1, 1, -1, 1, -1, 1, 1, 1, -1])


@dataclass(frozen=True)
class Batch:
    """Several samples as one, in tensors.  places, inverse, past: for `Patches.about`."""

    features: Tensor
    levels: list[tuple[Tensor, ...]]
    weights: Tensor
    rows: Tensor
    truth: Tensor
    places: Complexes
    inverse: Complexes
    past: list[Complexes]

    @classmethod
    def of(cls, samples: list[Sample]) -> "Batch":
        cells = fine = [len(each.features) for each in samples]
        levels: list[tuple[Tensor, ...]] = []
        for alike in zip(*(each.levels for each in samples), strict=True):
            coarse = [len(each.children) for each in alike]
            columns = [list(each) for each in zip(*(vars(a).values() for a in alike), strict=True)]
            children, neighbours = _table(columns[0], fine), _table(columns[2], coarse)
            positions = [_stacked(each).float() for each in columns[1::2]]
            parents, fine = _table(columns[4], coarse), coarse
            levels.append((children, positions[0], neighbours, positions[1], parents, positions[2]))
        truth = torch.from_numpy(np.concatenate([each.truth for each in samples]))
        return cls(
            _stacked([each.features for each in samples]).float(),
            levels,
            _stacked([each.weights for each in samples]).float(),
            _table([each.rows for each in samples], cells)[: len(truth)],
            truth,
            _side_by_side([each.offsets for each in samples]),
            np.exp(-1j * np.angle(np.concatenate([each.offsets for each in samples]))),
            [
                _side_by_side([each.past[age] if each.past else np.zeros(0) for each in samples])
                for age in range(PAST_SCANS)
            ],
        )

    def mirrored(self, model: SensorModel) -> "Batch":
        """The same scenes with left and right exchanged, which doubles the data for nothing."""

        def kernel(table: Tensor, positions: Tensor) -> tuple[Tensor, Tensor]:
            vectors = positions.view(len(table), -1, 2)[:, _KERNEL_MIRROR] * _VECTOR_MIRROR
            return table[:, _KERNEL_MIRROR], vectors.flatten(1)

        order, signs = map(torch.from_numpy, mirror_of_features(model, self.features.shape[1]))
        return Batch(
            self.features.index_select(1, order) * signs,
            [
                (*kernel(*level[:2]), *kernel(*level[2:4]), level[4], level[5] * _VECTOR_MIRROR)
                for level in self.levels
            ],
            self.weights,
            self.rows,
            self.truth * _TRUTH_MIRROR,
            self.places.conj(),
            self.inverse.conj(),
            [each.conj() for each in self.past],
        )


def _side_by_side(places: list[Complexes]) -> Complexes:
    shifts = _SAMPLE_SPACING * np.arange(len(places)).repeat([len(each) for each in places])
    return np.concatenate(places).astype(complex) + shifts


def _stacked(arrays: list[np.ndarray]) -> Tensor:
    missing = -sum(map(len, arrays)) % ROUNDING
    padding = np.zeros((missing, *arrays[0].shape[1:]), arrays[0].dtype)
    return torch.from_numpy(np.concatenate([*arrays, padding]))


def _table(arrays: list[np.ndarray], counts: list[int]) -> Tensor:
    """Rows into the batch. Each sample's mark for an empty cell becomes that of the batch."""
    starts = np.cumsum([0, *counts])
    empty = starts[-1] + -starts[-1] % ROUNDING
    pairs = zip(arrays, counts, starts, strict=False)
    return _stacked([np.where(rows < count, rows + start, empty) for rows, count, start in pairs])
