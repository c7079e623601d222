"""The fit, and the agreement of the package's NumPy network with PyTorch's."""

from functools import cache

import numpy as np
import pytest
import torch

from training.batches import Batch
from training.fitting import Schedule, fit, losses, outputs_of
from training.network import TrainedNetwork
from training.samples import draw_episode, samples_of
from trwbp_tracker.detection.grid import Level
from trwbp_tracker.detection.inputs import CLOUD, FLAT
from trwbp_tracker.detection.network import CENTRE, LEAST_SMALL, SMALL_OBJECT, Network
from trwbp_tracker.detection.patches import Patches
from trwbp_tracker.detection.weights import WEIGHTS

models = pytest.mark.parametrize("model", [FLAT, CLOUD], ids=lambda model: model.name)


def drawn(model, episodes=3):
    return [
        each
        for seed in range(episodes)
        for each in samples_of(draw_episode(seed, model is FLAT, []))
    ]


some_samples = cache(drawn)


def outputs_of_both(path, model):
    weights, samples = dict(np.load(path)), some_samples(model)[::3]
    trained, shipped = TrainedNetwork(samples[0].features.shape[1], model.widths), Network(weights)
    trained.restore(weights)
    batch, ours = Batch.of(samples), []
    with torch.no_grad():
        theirs = torch.column_stack(outputs_of(trained, batch)).numpy()
    for sample in samples:
        levels = [
            Level(*(a.astype("f4") if a.dtype.kind == "f" else a for a in vars(level).values()))
            for level in sample.levels
        ]
        hidden = shipped.encode(sample.features.T.astype("f4"), levels)
        screen, output = shipped.screen(hidden), shipped.decode(hidden)
        rows = ((screen[:, SMALL_OBJECT] > LEAST_SMALL) & (sample.weights > 0)).nonzero()[0]
        inverse = np.exp(-1j * np.angle(sample.offsets))
        patches = Patches.about(rows, sample.offsets, inverse, sample.past)
        output[rows] += shipped.refine(hidden, rows, patches)
        ours.append(np.column_stack([screen, output]))
    return np.vstack(ours), theirs[: sum(map(len, ours))]


@models
def test_numpy_agrees_with_pytorch_on_fresh_and_on_shipped_weights(tiny_run, model):
    for folder in (tiny_run.output, WEIGHTS):
        ours, theirs = outputs_of_both(folder / f"{model.name}.npz", model)
        assert ours.std(0).min() > 1e-3
        np.testing.assert_allclose(ours, theirs, atol=2e-3, rtol=1e-3)
    assert np.count_nonzero(ours[:, SMALL_OBJECT] > LEAST_SMALL) > 20


def test_training_lowers_the_loss():
    samples = some_samples(FLAT, 6)
    torch.manual_seed(0)
    network = TrainedNetwork(samples[0].features.shape[1], FLAT.widths)
    losses = [fit(network, samples, FLAT, Schedule(steps), seed=0) for steps in (1, 200, 1)]
    assert losses[-1] < 0.8 * losses[0]


@models
def test_a_seed_always_gives_the_same_samples_and_their_votes_point_into_objects(model):
    samples, again = some_samples(model), drawn(model)
    assert all(np.array_equal(a.features, b.features) for a, b in zip(samples, again, strict=True))
    truth = np.vstack([each.truth for each in samples])
    to_centre, diagonal = np.hypot(*truth[:, 2:4].T), np.hypot(*np.exp(truth[:, 8:10].T))
    assert len(truth) > 100 and np.mean(to_centre < diagonal / 2 + 0.3) > 0.95


@models
def test_a_mirrored_batch_is_as_easy_as_the_batch_and_has_mirrored_votes(model):
    batch = Batch.of(some_samples(model)[::2])
    network = TrainedNetwork(batch.features.shape[1], model.widths)
    network.restore(dict(np.load(WEIGHTS / f"{model.name}.npz")))
    mirrored = batch.mirrored(model)
    with torch.no_grad():
        plain, flipped = (outputs_of(network, each) for each in (batch, mirrored))
    before, after = losses(*plain, batch, model.pitch), losses(*flipped, mirrored, model.pitch)
    assert after["distance"].item() == pytest.approx(before["distance"].item(), rel=0.15)
    sideways = [output[batch.rows, CENTRE][:, 1] for _, output in (plain, flipped)]
    assert np.corrcoef(*sideways)[0, 1] < -0.8
