import motmetrics
import numpy as np
import pytest
from scipy.linalg import sqrtm

from trwbp_tracker.evaluation.gospa import extent_matrices, gospa, wasserstein_distances
from trwbp_tracker.evaluation.scores import Estimates, Labels, Scorer


@pytest.mark.parametrize(
    ("distances", "parts"),
    [
        (np.zeros((0, 0)), (0, 0, 0)),
        (np.zeros((2, 0)), (0, 20, 0)),
        (np.zeros((0, 3)), (0, 0, 30)),
        ([[25.0]], (0, 10, 10)),
        ([[3.0, 4.0]], (3, 0, 10)),
        # The nearest pair is not part of the best pairing: 1 + 20 against 2 + 3.
        ([[1.0, 2.0], [3.0, 50.0]], (5, 0, 0)),
    ],
)
def test_gospa_of_cases_worked_out_on_paper(distances, parts):
    cost = gospa(np.array(distances), cutoff=20)
    assert (cost.localisation, cost.missed, cost.false) == parts


def test_wasserstein_distances_on_paper_and_by_matrix_roots():
    here, there = np.array([[0.0, 0]]), np.array([[3.0, 0]])
    wide, narrow = np.diag([64.0, 36])[None], np.diag([16.0, 36])[None]
    assert wasserstein_distances(here, wide, there, narrow) == pytest.approx(5)
    turned = extent_matrices(np.array([[5.0, 1]]), np.array([0.7]))
    root = sqrtm(wide[0])
    expected = np.sqrt(9 + np.trace(wide[0] + turned[0] - 2 * sqrtm(root @ turned[0] @ root)))
    assert wasserstein_distances(here, wide, there, turned) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_scores_agree_with_motmetrics(seed):
    rng, scorer, reference = (
        np.random.default_rng(seed),
        Scorer(1.0, 2.0),
        motmetrics.MOTAccumulator(auto_id=True),
    )
    ids, names, places = np.arange(6), np.arange(8), rng.uniform(0, 20, (6, 2))
    for index in range(80):
        places = places + rng.normal(0, 0.2, places.shape)
        names = np.where(rng.random(8) < 0.03, names + 8 * (index + 1), names)
        found = np.vstack([places + rng.normal(0, 0.4, places.shape), rng.uniform(0, 20, (2, 2))])
        there, shown = rng.random(6) < 0.9, rng.random(8) < 0.8
        truth, tracks = (np.pad(each, ((0, 0), (0, 2))) for each in (places[there], found[shown]))
        boxes, required = np.full((len(truth), 3), np.nan), np.ones(len(truth), bool)
        scorer.add(
            Labels(ids[there], truth, boxes, required, 0 * ids[there], truth[:, 2]),
            Estimates(names[shown], tracks, shown[shown], 0 * names[shown], tracks[:, 2]),
        )
        distances = np.linalg.norm(truth[:, None] - tracks, axis=2)
        reference.update(ids[there], names[shown], np.where(distances <= 1, distances, np.nan))
    metrics = ["mota", "idf1", "num_switches", "num_misses", "num_false_positives", "motp"]
    expected, ours = (
        motmetrics.metrics.create().compute(reference, metrics=metrics).iloc[0],
        scorer.scores(),
    )
    assert ours.switches > 3
    found = ours.mota, ours.idf1, ours.switches, ours.missed, ours.false, ours.position_error
    assert found == pytest.approx(expected.tolist())
