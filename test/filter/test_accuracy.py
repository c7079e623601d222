"""Seeded runs of the paper's scenarios, so that later work cannot lose accuracy unnoticed."""

import numpy as np
import pytest

from trwbp_tracker import load_config
from trwbp_tracker.benchmarks.paper import run_trial, tracker_step
from trwbp_tracker.simulation.paper import simulate_scenario


@pytest.mark.parametrize(
    ("scenario", "probability", "limit"),
    [(1, 0.95, 970), (1, 0.85, 1120), (2, 0.95, 3480), (2, 0.85, 4050)],
)
def test_gospa_stays_low_and_the_covariance_honest(scenario, probability, limit):
    trials = [run_trial(scenario, probability, seed, load_config("paper")) for seed in range(8)]
    assert np.mean([trial.gospa for trial in trials]) < limit
    assert 0.90 <= np.mean([trial.coverage for trial in trials]) <= 0.98


def test_ten_crossing_objects_are_followed():
    step, scans = tracker_step(load_config("paper")), simulate_scenario(1, 0.95, seed=0)
    results = [step(scan) for scan in scans]
    assert max(tracks.ids.max(initial=0) for tracks in results) == 10
    for index in (20, 80):
        gaps = scans[index].states[:, None, :2] - results[index].states[:, :2]
        assert gaps.shape[:2] == (10, 10)
        assert np.linalg.norm(gaps, axis=2).min(1).max() < 3
