"""Predicted paths against a finely stepped motion, and the growth of their uncertainty."""

import numpy as np
import pytest

from trwbp_tracker import InputError, Tracks
from trwbp_tracker.paths import SWAY, TURN_SECONDS, predict_paths
from trwbp_tracker.tracks import CLASSES


def tracks_of(states, turn_rate=0.0, class_name="vehicle", **more):
    states = np.reshape(states, (-1, 4)).astype(float)
    count = len(states)
    ones = np.ones(count)
    return Tracks(
        ids=np.arange(count) + 1,
        existences=ones,
        states=states,
        covariances=np.tile(0.01 * np.eye(4), (count, 1, 1)),
        semi_axes=np.ones((count, 2)),
        yaws=0 * ones,
        heights=np.zeros((count, 2)),
        rates=ones,
        ages=ones,
        seen=ones > 0,
        class_probabilities=np.tile(np.eye(4)[CLASSES.index(class_name)], (count, 1)),
        turn_rates=turn_rate * ones,
        **more,
    )


def test_a_track_that_does_not_turn_goes_straight_on():
    paths = predict_paths(tracks_of([[1, 2, 3, -4], [0, 0, 0, 1]]), [0, 1, 2.5])
    assert paths.positions[0] == pytest.approx(np.array([[1, 2], [4, -2], [8.5, -8]]))
    assert paths.headings[1] == pytest.approx([np.pi / 2] * 3)
    assert paths.covariances[:, 0] == pytest.approx(np.tile(0.01 * np.eye(2), (2, 1, 1)))


@pytest.mark.parametrize("turn_rate", [0.5, -2.0])
def test_a_turn_fades_and_keeps_the_speed(turn_rate):
    step = 1e-4
    lasting = turn_rate * (1 - (SWAY[-1] / (6 * turn_rate)) ** 2)
    rates = lasting * np.exp(-np.arange(step / 2, 3, step) / TURN_SECONDS[-1])
    velocities = 6j * np.exp(1j * np.cumsum(rates) * step)
    end = velocities.sum() * step
    paths = predict_paths(tracks_of([0, 0, 0, 6], turn_rate), 3.0)
    assert paths.positions[0, 0] == pytest.approx([end.real, end.imag], abs=2e-3)
    assert paths.headings[0, 0] == pytest.approx(np.angle(velocities[-1]), abs=1e-3)
    assert np.hypot(*paths.velocities[0, 0]) == pytest.approx(6)


def test_the_sway_of_a_gait_is_no_turn():
    paths = predict_paths(tracks_of([0, 0, 1.2, 0], 0.2, "person"), [3])
    assert paths.positions[0, 0] == pytest.approx([3.6, 0])
    assert paths.turn_rates[0, 0] == 0


def test_a_resting_track_stays_and_keeps_its_heading():
    paths = predict_paths(tracks_of([5, 5, 0, 0], headings=np.array([-2.0])), [3])
    assert paths.positions[0, 0] == pytest.approx([5, 5])
    assert paths.headings[0, 0] == pytest.approx(-2.0)


def test_uncertainty_grows_and_turns_with_the_track():
    paths = predict_paths(tracks_of([[0, 0, 5, 0], [0, 0, 0, 5]], 0.3), np.arange(0, 4, 0.5))
    assert (np.diff(np.linalg.eigvalsh(paths.covariances), axis=1) > 0).all()
    quarter = np.array([[0, -1], [1, 0]])
    assert paths.covariances[1] == pytest.approx(quarter @ paths.covariances[0] @ quarter.T)


def test_no_tracks_give_empty_arrays_of_the_right_shape():
    paths = predict_paths(tracks_of([]), [1, 2])
    assert paths.positions.shape == (0, 2, 2)
    assert paths.covariances.shape == (0, 2, 2, 2)


@pytest.mark.parametrize("times", [[-1], [np.nan], [[1, 2]], "soon", None])
def test_bad_times_are_refused(times):
    with pytest.raises(InputError, match="times must be"):
        predict_paths(tracks_of([0, 0, 1, 0]), times)
