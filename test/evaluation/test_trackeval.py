"""Our MOTA, IDF1 and HOTA beside TrackEval's, on the same centres."""

import json

import numpy as np
import pytest
from support.other_tools import reader

from trwbp_tracker.evaluation.hota import Hota


def recording(seed, side):
    """For each scan, (id, x, y) of objects and of tracks that miss, stray, change and swap ids."""
    rng = np.random.default_rng(seed)
    places, names, scans = rng.uniform(0, side, (6, 2)), np.arange(8), []
    for scan in range(60):
        places = places + rng.normal(0, 0.2, places.shape)
        names = np.where(rng.random(8) < 0.03, names + 8 * (scan + 1), names)
        names[:2] = names[1::-1] if scan == 30 else names[:2]
        found = np.vstack([places + rng.normal(0, 0.4, (6, 2)), rng.uniform(0, side, (2, 2))])
        truth = np.column_stack([np.arange(6), places])[rng.random(6) < 0.9]
        scans.append((truth, np.column_stack([names, found])[rng.random(8) < 0.8 * (scan != 9)]))
    return scans


def ours(trwbp, folder, scans):
    for side, name in enumerate(("truth.csv", "tracks.csv")):
        rows = [np.insert(each[side], 0, stamp, 1) for stamp, each in enumerate(scans)]
        header = {"header": "stamp,id,x,y", "comments": ""}
        np.savetxt(folder / name, np.vstack(rows), ["%d", "%d", "%.17g", "%.17g"], ",", **header)
    return json.loads(trwbp("evaluate", folder / "tracks.csv", folder, "--margin=1", "--json").out)


def theirs(scans):
    """A similarity of 0.5, TrackEval's threshold, is our margin of 1 m."""
    trackeval, data = reader("trackeval"), {"num_timesteps": len(scans)}
    for side, name in enumerate(("gt", "tracker")):
        ids = np.unique(np.concatenate([each[side][:, 0] for each in scans]))
        data[f"{name}_ids"] = [ids.searchsorted(each[side][:, 0]) for each in scans]
        data[f"num_{name}_ids"] = len(ids)
        data[f"num_{name}_dets"] = sum(len(each[side]) for each in scans)
    similarity = trackeval.datasets.MotChallenge2DBox._calculate_euclidean_similarity
    data["similarity_scores"] = [similarity(a[:, 1:], b[:, 1:]) for a, b in scans]
    metrics = trackeval.metrics.CLEAR, trackeval.metrics.Identity, trackeval.metrics.HOTA
    results = [metric({"PRINT_CONFIG": False}).eval_sequence(data) for metric in metrics]
    return {name: np.mean(value) for each in results for name, value in each.items()}


@pytest.mark.parametrize("seed", range(3))
def test_objects_that_keep_apart_score_exactly_as_in_trackeval(trwbp, tmp_path, seed):
    scans = recording(seed, side=200)
    found, expected = ours(trwbp, tmp_path, scans), theirs(scans)
    assert found["switches"] > 3 and 0.2 < found["hota"] < 0.8
    names = {"mota": "MOTA", "switches": "IDSW", "missed": "CLR_FN", "false": "CLR_FP"}
    for name, other in {**names, "idf1": "IDF1", "hota": "HOTA"}.items():
        assert found[name] == pytest.approx(expected[other]), name


@pytest.mark.parametrize("seed", range(3))
def test_idf1_and_hota_are_trackevals_in_a_dense_crowd_too(trwbp, tmp_path, seed):
    scans = recording(seed, side=5)
    found, expected = ours(trwbp, tmp_path, scans), theirs(scans)
    names = {"idf1": "IDF1", "hota": "HOTA", "hota_detection": "DetA", "hota_association": "AssA"}
    for name, other in names.items():
        assert found[name] == pytest.approx(expected[other]), name


def test_our_pairs_outlast_a_miss_as_in_motmetrics_and_trackevals_do_not(trwbp, tmp_path):
    """Track 1 strays for a scan. When it is back, track 2 is a little nearer."""
    places = [(0.1, 5), (3, 5), (0.5, 0.4)]
    scans = [(np.zeros((1, 3)), np.array([[1, one, 0], [2, two, 0]])) for one, two in places]
    assert (ours(trwbp, tmp_path, scans)["switches"], theirs(scans)["IDSW"]) == (0, 1)


def test_hota_of_cases_worked_out_on_paper():
    def scores(*track_ids):
        hota = Hota(2.0)
        for each in track_ids:
            hota.add(np.array([1]), np.array(each, int), np.zeros((1, len(each))))
        return hota.scores() and list(vars(hota.scores()).values())

    assert scores([5], [5]) == pytest.approx([1, 1, 1])
    assert scores([5], [6]) == pytest.approx([0.5**0.5, 1, 0.5])
    assert scores([5], []) == pytest.approx([0.5, 0.5, 0.5])
    assert scores([], []) == [0, 0, 0]
    assert scores() is None
