"""What the filter must do on any detections."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from trwbp_tracker import Tracker, load_config
from trwbp_tracker.common.arrays import as_complex
from trwbp_tracker.evaluation.gospa import extent_matrices
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.step import step

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
# A new object's expected shape is round, so that the model itself favours no direction.
ROUND = load_config("tracker", {"birth.semi_axes": [1.5, 1.5]})
INTERVAL, SCANS = 0.1, 12
SEEDS = st.integers(0, 2**32 - 1)
# Up to the size of UTM coordinates.
SHIFTS = st.tuples(st.floats(-1e7, 1e7), st.floats(-1e7, 1e7))


def scene(seed, count, spacing=2.5, clutter=5):
    """Scans of objects in a row, `spacing` m apart, each with `clutter` false points."""
    rng = np.random.default_rng(seed)
    starts, velocities = np.outer(range(count), (spacing, 0)), rng.uniform(-2, 2, (count, 2))
    return [
        np.vstack(
            [
                *(rng.normal(at, (0.8, 0.5), (rng.integers(8, 16), 2)) for at in centres),
                rng.uniform(-20, 20, (clutter, 2)),
            ]
        )
        for centres in (starts + velocities * INTERVAL * index for index in range(SCANS))
    ]


SCENES = st.builds(scene, SEEDS, st.integers(1, 4))


def track(scans, later_config=ROUND):
    tracker, results = Tracker(ROUND), []
    for index, points in enumerate(scans):
        results.append(tracker.step(points, INTERVAL * index))
        tracker.config = later_config
    return results


def assert_moved(tracks, moved, tolerance, angle=0.0, shift=(0, 0)):
    """`moved` is `tracks`, turned by `angle` and then shifted. Ids are labels, and may differ."""
    assert len(tracks) == len(moved)
    if not len(tracks):
        return
    turn = rotation(angle)
    both = np.kron(np.eye(2), turn)
    states = tracks.states @ both.T + (*shift, 0, 0)
    rows = np.linalg.norm(states[:, None] - moved.states, axis=2).argmin(1)
    extents, moved_extents = (extent_matrices(t.semi_axes, t.yaws) for t in (tracks, moved))
    for expected, found in (
        (states, moved.states),
        (both @ tracks.covariances @ both.T, moved.covariances),
        (turn @ extents @ turn.T, moved_extents),
        (tracks.existences, moved.existences),
        (tracks.rates, moved.rates),
    ):
        np.testing.assert_allclose(found[rows], expected, rtol=0, atol=tolerance)


def rotation(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


@given(SCENES, SEEDS)
def test_the_order_of_the_detections_does_not_matter(scans, seed):
    rng = np.random.default_rng(seed)
    results = track(scans)
    assert len(results[-1])
    for tracks, shuffled in zip(results, track(map(rng.permutation, scans)), strict=True):
        np.testing.assert_array_equal(tracks.ids, shuffled.ids)
        assert_moved(tracks, shuffled, 1e-6)


@given(SCENES, SHIFTS)
def test_the_tracks_shift_with_the_detections(scans, shift):
    for tracks, moved in zip(track(scans), track(s + shift for s in scans), strict=True):
        assert_moved(tracks, moved, 1e-4, shift=shift)


@given(SCENES, st.floats(-np.pi, np.pi), SHIFTS)
def test_the_tracks_turn_with_the_detections(scans, angle, shift):
    """Births group points on a grid, so here all objects start from points that coincide."""
    scans = [np.repeat([(0.0, 0.0), (3.5, 0.5), (7.0, 0.0)], 10, axis=0), *scans]
    no_births = ROUND.updated({"birth.measurement_rate": 1e5})
    results = track(scans, no_births)
    turned = track((points @ rotation(angle).T + shift for points in scans), no_births)
    assert len(results[0]) == 3
    for tracks, moved in zip(results, turned, strict=True):
        assert_moved(tracks, moved, 1e-4, angle, shift)


@pytest.mark.parametrize("seed", range(5))
def test_the_grid_of_births_moves_separate_objects_by_little(seed):
    scans, angle = scene(seed, 3, spacing=15, clutter=0), 0.3 + seed
    tracks, moved = track(scans)[-1], track(points @ rotation(angle).T for points in scans)[-1]
    assert len(tracks) == len(moved) == 3
    gaps = as_complex(tracks.states)[:, None] * np.exp(1j * angle) - as_complex(moved.states)
    # Half the standard error of one scan's centre.
    assert np.abs(gaps).min(1).max() < 0.1


@st.composite
def awkward_scans(draw):
    """(interval, points): few distinct numbers, and so points that coincide or lie in line."""
    points = arrays(float, st.tuples(st.integers(0, 30), st.just(2)), elements=st.floats(-3, 3))
    intervals = st.sampled_from([0, 1e-9, 0.1, 0.1, 5, 599]) | st.floats(0, 1000)
    scale = draw(st.sampled_from([1e-6, 1, 1, 1e3]))
    steps = draw(st.lists(st.tuples(intervals, points, st.integers(1, 3)), min_size=1, max_size=4))
    return [(interval, scale * each) for interval, each, repeats in steps for _ in range(repeats)]


CONFIGS = st.builds(
    load_config("tracker").updated,
    st.fixed_dictionaries(
        {},
        optional={
            "filter.rho_phi": st.floats(0.01, 1),
            "filter.detection_probability": st.floats(0.01, 1),
            "filter.clutter_rate": st.floats(0, 1e3),
            "filter.measurement_noise": st.floats(0.001, 10),
            "filter.process_noise": st.floats(1e-6, 1e4),
            "filter.association_iterations": st.integers(1, 10),
            "filter.mean_field_iterations": st.integers(1, 3),
        },
    ),
)


def assert_positive_definite(matrices):
    # Scaled to a unit diagonal, since metres and metres a second may lie many decades apart.
    scales = np.sqrt(matrices.diagonal(0, 1, 2))
    correlations = matrices / scales[:, None] / scales[:, :, None]
    np.testing.assert_allclose(correlations, correlations.transpose(0, 2, 1), atol=1e-9)
    assert (np.linalg.eigvalsh(correlations) > 0).all()


@given(awkward_scans(), CONFIGS)
def test_covariances_stay_positive_and_a_detections_shares_sum_to_at_most_one(scans, config):
    objects, model = Objects.none(), config.filter
    for interval, points in scans:
        clutter = np.full(len(points), model.clutter_rate / model.area)
        posterior = step(objects, as_complex(points), clutter, interval, config)
        objects = posterior.objects
        claims = posterior.claims
        assert (claims.shares >= 0).all()
        assert (claims.pairs.per_detection(claims.shares) <= 1 + 1e-12).all()
        assert ((objects.existence >= 0) & (objects.existence <= 1)).all()
        assert np.isfinite(objects.mean).all() and (objects.rate > 0).all()
        assert_positive_definite(objects.covariance)
        assert_positive_definite(objects.extent)
        objects = objects.select(objects.existence >= model.prune_existence)
