"""The smoother's arithmetic, against slow and plain references."""

from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from trwbp_tracker import load_config
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.filter.step import DetectionFilter
from trwbp_tracker.smoothing import boxes, ellipses, voxels
from trwbp_tracker.smoothing.chain import carried_back, marginals
from trwbp_tracker.smoothing.extension import _Search
from trwbp_tracker.smoothing.motion import smoothed, transitions
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.static_grid import StaticGrid


@pytest.mark.parametrize("count", [1, 2, 3, 8, 13])
def test_marginals_are_those_of_the_dense_inverse(count):
    rng = np.random.default_rng(count)
    own, coupling = np.tile(9 * np.eye(3), (count, 1, 1)), rng.normal(size=(count, 3, 3))
    coupling[[count // 2, -1]] = 0
    pull, dense = rng.normal(size=(count, 3, 1)), np.kron(np.eye(count), own[0])
    blocks = dense.reshape(count, 3, count, 3)
    for k in range(count - 1):
        blocks[k, :, k + 1], blocks[k + 1, :, k] = coupling[k], coupling[k].T
    inverse, rows = np.linalg.inv(dense), np.arange(count)
    mean, covariance, _ = marginals(own, coupling, pull)
    np.testing.assert_allclose(mean.ravel(), inverse @ pull.ravel())
    np.testing.assert_allclose(covariance, inverse.reshape(blocks.shape)[rows, :, rows], atol=1e-12)


def test_a_recurrence_is_carried_back_to_where_a_share_of_zero_cuts_it():
    own, share = np.arange(1.0, 7), np.array([0.5, 0.5, 0, 1, 1, 0])
    assert carried_back(own, share).tolist() == [2.75, 3.5, 3, 15, 11, 6]


def test_detections_get_the_rauch_tung_striebel_smoother_even_at_map_coordinates():
    config, rng, origin = load_config("paper"), np.random.default_rng(0), 5e5 + 5e6j
    tracker, packed = DetectionFilter(Reporter()), []
    times = np.cumsum(rng.uniform(0.1, 0.3, 30))
    for scan, time in enumerate(times):
        points = origin + 4 * time + rng.normal(0, 3, 10) + 1j * rng.normal(0, 3, 10)
        tracks, _ = tracker.step(points, None, time - times[scan - 1] if scan else None, config)
        packed.append(Rows.pack(tracks, scan, time, tracks.seen))
    rows = Rows.unpacked(np.concatenate(packed))
    assert rows.ids.tolist() == [1] * 30
    means, covariances = rows.states.copy(), rows.covariances.copy()
    moves, noises = transitions(np.diff(times), config.filter.process_noise)
    for k in reversed(range(29)):
        predicted = moves[k] @ covariances[k] @ moves[k].T + noises[k]
        gain = covariances[k] @ moves[k].T @ np.linalg.inv(predicted)
        means[k] += gain @ (means[k + 1] - moves[k] @ means[k])
        covariances[k] += gain @ (covariances[k + 1] - predicted) @ gain.T
    model = config.filter.process_noise, config.birth.velocity_deviation
    found = smoothed(ellipses.with_measurements(rows, config), *model)
    np.testing.assert_allclose(found.states, means, rtol=0, atol=1e-4)
    np.testing.assert_allclose(found.covariances, covariances, rtol=0, atol=1e-4)


def test_a_long_track_is_the_same_in_windows_as_in_one_piece(monkeypatch):
    rng, count = np.random.default_rng(0), 2_500
    rows = Rows.unpacked(np.ones((count, 64)))
    rows.times, rows.measured = np.arange(count) / 40, rng.normal(0, 0.05, (count, 2)).cumsum(0)
    rows.information = np.eye(2) * rng.choice([0, 100], count)[:, None, None]
    windowed = smoothed(rows, 0.05, 1.5, 0.2)
    monkeypatch.setattr("trwbp_tracker.smoothing.rows.WINDOW", count)
    whole = smoothed(rows, 0.05, 1.5, 0.2)
    assert 0 < np.abs(windowed.states - whole.states).max() < 1e-4
    np.testing.assert_allclose(windowed.covariances, whole.covariances, atol=1e-6)


@pytest.mark.parametrize(("moving_when_lost", "first_scan"), [(0.001, 3), (0.3, 0)])
def test_a_track_does_not_inherit_a_candidates_past_on_scenery(moving_when_lost, first_scan):
    rows = Rows.unpacked(np.ones((8, 64)))
    rows.scans = np.arange(8)
    rows.seen, rows.reported = ~np.isin(rows.scans, (2, 6)), rows.scans >= 5
    rows.moving[[2, 6]] = moving_when_lost
    assert boxes.unbroken(rows).scans.tolist() == list(range(first_scan, 8))


def test_a_map_has_one_real_point_in_each_voxel_however_it_was_spilled(monkeypatch, tmp_path):
    monkeypatch.setattr(voxels, "_MOST_WAITING", 500)
    rng = np.random.default_rng(0)
    places = rng.uniform(-60, 60, (400, 3)) + np.array([-3e5, 4e6, 0])
    scans = [places[rng.integers(400, size=300)] + rng.normal(0, 0.02, (300, 3)) for _ in range(9)]
    with closing(voxels.Voxels(0.25, tmp_path)) as grid:
        for points in (*scans, np.zeros((0, 3))):
            grid.add(points)
        count, parts = grid.finish()
        found, given = np.concatenate(list(parts)), np.concatenate(scans)
    expected = np.unique(given // 0.25, axis=0)
    assert count == len(found) == len(expected)
    np.testing.assert_array_equal(np.unique(found // 0.25, axis=0), expected)
    assert np.abs(found[:, None] - given).max(2).min(1).max() <= 0.25 / 32


def test_the_search_beyond_a_tracks_end_widens_as_its_place_becomes_unsure():
    def is_found(deviation):
        config, covariance = load_config("indoor"), deviation**2 * np.eye(4)
        end = SimpleNamespace(ids=[1], scans=[0], times=[0.0], yaws=[0.0], rates=[3.0])
        end.states, end.covariances = np.zeros((1, 4)), covariance[None]
        end.semi_axes = np.full((1, 2), 0.2)
        places = 0.2 + 3 * config.motion.margin + np.array([-0.05j, 0, 0.05j])
        return _Search(end, 0, 1, config).step(places, 5, 0.1, StaticGrid(0.1, 10)) is not None

    assert is_found(0.6) and not is_found(0.01)
