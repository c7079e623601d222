"""Labels of real recordings, and the fit of the modes."""

import numpy as np
import pytest
import torch

from training.modes import forward
from training.recordings.episode import RecordedEpisode
from training.recordings.labels import labelled
from training.recordings.listing import NOBODY, UNLABELLED, Listed
from training.worlds.episode import DOUBTFUL
from trwbp_tracker.detection.weights import Weights
from trwbp_tracker.tracking import cues, modes


def owners_of(folder, truth):
    [sensor] = labelled(Listed(folder / "scans.bag", truth, "indoor", end=8))
    return sensor, np.concatenate([moment.owners for moment in sensor.moments])


def test_the_smoother_labels_a_walker_as_the_truth_does(shared):
    folder = shared / "data/laser/walker_hall"
    true, smoothed, empty = (owners_of(folder, each)[1] for each in (folder, UNLABELLED, NOBODY))
    assert np.count_nonzero(true >= 0) > 200 and np.mean(smoothed[true >= 0] >= 0) > 0.9
    assert np.mean(true[smoothed >= 0] == -1) < 0.05 and (empty == -1).all()
    # The truth looks at a narrow sector only.
    assert np.mean(true == DOUBTFUL) > np.mean(smoothed == DOUBTFUL)


def test_returns_lie_on_their_objects_in_a_scaled_episode_with_added_movers(shared, monkeypatch):
    # A trolley's returns belong to whoever pushes it, though they lie outside that person's box.
    monkeypatch.setattr("training.worlds.people._pushed", lambda rng: [])
    sensor, gaps = owners_of(shared / "data/laser/people", UNLABELLED)[0], []
    for seed in range(6):
        for moment in RecordedEpisode(seed, [sensor]).moments([0.5, 2.0]):
            rows = moment.owners >= 0
            places = (moment.posed.scan.points @ moment.posed.pose[:3, :3].T)[rows, :2]
            objects = moment.objects[moment.owners[rows]]
            gaps += list(np.hypot(*(places - objects[:, 1:3]).T) - np.hypot(*objects[:, 6:8].T) / 2)
    assert len(gaps) > 300 and np.quantile(gaps, 0.97) < 0.2


def test_the_package_runs_the_recursion_that_was_fitted():
    rng, weights = np.random.default_rng(0), Weights().layers("flat_modes")
    inputs, seconds = rng.random((12, 5, cues.COUNT)), rng.uniform(0, 0.4, (12, 5))
    carried, ours = np.tile(modes.FIRST_MODES, (5, 1)), []
    for scan in range(12):
        carried, now = modes.judged(carried, inputs[scan], seconds[scan], weights)
        ours.append(now)
    first, last = weights["hidden"], weights["output"]
    output = np.maximum(inputs @ first[:-1] + first[-1], 0) @ last[:-1] + last[-1]
    theirs = forward(torch.from_numpy(output).float(), torch.from_numpy(seconds).float()).exp()
    assert np.array(ours) == pytest.approx(theirs.numpy(), abs=1e-4)
