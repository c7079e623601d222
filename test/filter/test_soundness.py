"""Seeded properties of the whole recursion."""

import gc
import pickle

import numpy as np
import pytest

from trwbp_tracker import InputError, Tracker, load_config
from trwbp_tracker.common.arrays import as_complex
from trwbp_tracker.common.limits import MAX_DETECTIONS_PER_SCAN
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.step import step
from trwbp_tracker.simulation.paper import simulate_scenario

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PAPER = load_config("paper")


def run(scans, config=PAPER, change=lambda points: points):
    tracker = Tracker(config)
    return [tracker.step(change(scan.points), scan.stamp) for scan in scans]


def check_sound(objects):
    assert all(np.isfinite(column).all() for column in vars(objects).values())
    assert ((objects.existence >= 0) & (objects.existence <= 1)).all()
    for matrices in (objects.covariance, objects.extent):
        np.testing.assert_allclose(matrices, matrices.transpose(0, 2, 1), rtol=1e-9, atol=1e-12)
        assert (np.linalg.eigvalsh(matrices) > 0).all()


def run_checked(scans, dts, config):
    objects, model = Objects.none(), config.filter
    for points, dt in zip(scans, dts, strict=False):
        clutter = np.full(len(points), model.clutter_rate / model.area)
        posterior = step(objects, as_complex(np.reshape(points, (-1, 2))), clutter, dt, config)
        claims = posterior.claims
        assert claims.pairs.per_detection(claims.shares).max(initial=0) <= 1 + 1e-12
        check_sound(posterior.objects)
        objects = posterior.objects.select(posterior.objects.existence >= model.prune_existence)
    return objects


@pytest.mark.parametrize("rho", [0.01, 0.15, 0.8, 1])
@pytest.mark.parametrize("scenario", [1, 2])
def test_no_point_is_claimed_twice_and_matrices_stay_positive_definite(scenario, rho):
    scans = [scan.points for scan in simulate_scenario(scenario, 0.85, seed=3)[:60]]
    assert len(run_checked(scans, [0.2] * 60, PAPER.updated({"filter.rho_phi": rho}))) >= 10


@pytest.mark.parametrize("preset", ["paper", "tracker", "indoor"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"filter.detection_probability": 1, "filter.survival_probability": 1},
        {"filter.clutter_rate": 0},
    ],
)
def test_degenerate_scans_and_time_steps_give_no_nan(preset, changes):
    rng = np.random.default_rng(0)
    line = np.linspace(0, 3, 12)[:, None] * (1, 0.5)
    kinds = [
        np.zeros((0, 2)),
        [[1.0, 1.0]],
        np.ones((12, 2)),
        line,
        rng.normal(size=(12, 2)),
        np.ones((900, 2)),
    ]
    scans = [kinds[kind] for kind in rng.integers(len(kinds), size=60).repeat(4)]
    dts = rng.choice([0, 1e-12, 1e-3, 0.1, 0.1, 0.1, 30, 599, 1e12], len(scans))
    config = load_config(preset, changes)
    run_checked(scans, dts, config)
    for kind in kinds[2:]:
        assert run_checked([kind] * 30, [0.1] * 30, config).existence.max() > 0.9


@pytest.mark.parametrize(
    ("change", "shift", "tolerance"),
    [
        (lambda points: points[::-1], (0, 0), 1e-6),
        (
            lambda points: points + np.array([691_234.5, 5_334_567.8]),
            (691_234.5, 5_334_567.8),
            1e-4,
        ),
    ],
    ids=["order of points", "UTM coordinates"],
)
def test_tracks_do_not_depend_on(change, shift, tolerance):
    scans = simulate_scenario(2, 0.9, seed=1)
    for plain, changed in zip(run(scans), run(scans, change=change), strict=True):
        np.testing.assert_array_equal(plain.ids, changed.ids)
        np.testing.assert_allclose(changed.states - (*shift, 0, 0), plain.states, atol=tolerance)
        np.testing.assert_allclose(changed.semi_axes, plain.semi_axes, atol=tolerance)


def test_the_gate_moves_the_estimates_far_less_than_their_error_of_a_metre():
    scans = simulate_scenario(1, 0.95, seed=0)
    gaps = []
    for gated, whole in zip(
        run(scans), run(scans, PAPER.updated({"filter.gate": 30})), strict=True
    ):
        np.testing.assert_array_equal(gated.ids, whole.ids)
        gaps += np.hypot(*(gated.states - whole.states)[:, :2].T).tolist()
    assert np.mean(gaps) < 0.03 and np.percentile(gaps, 99) < 0.3


def test_10_000_scans_leave_no_nan_and_no_growth():
    rng, sizes = np.random.default_rng(0), []
    tracker = Tracker(
        PAPER.updated({"filter.mean_field_iterations": 1, "filter.association_iterations": 2})
    )
    for index in range(10_000):
        # One object stays throughout. Another comes and goes, under a new id each time.
        points = rng.normal(0, (4, 3), (10, 2))
        if index % 1000 < 20:
            points = np.vstack([points, rng.normal(100, (4, 3), (10, 2))])
        tracks = tracker.step(points, 1.7e9 + 0.2 * index)
        if index % 1000 == 999:
            gc.collect()
            sizes.append((len(pickle.dumps(tracker)), len(gc.get_objects())))
            assert tracks.ids.tolist() == [1] and np.isfinite(tracks.covariances).all()
    assert (np.ptp(sizes[1:], axis=0) < (1000, 100)).all()


@pytest.mark.parametrize(
    ("points", "stamp", "clutter", "complaint"),
    [
        (np.zeros((3, 3)), 9, None, r"shape \(N, 2\)"),
        ([[0, np.nan]], 9, None, "point 0 is"),
        ([["a", "b"]], 9, None, "array of numbers"),
        (np.zeros((MAX_DETECTIONS_PER_SCAN + 1, 2)), 9, None, "the limit is 500,000"),
        ([], np.inf, None, "not a time"),
        ([], 0, None, "before the last one"),
        ([[0, 0]], 9, [1, 2], "clutter must have the shape"),
        ([[0, 0]], 9, [-1], "not negative"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(points, stamp, clutter, complaint):
    scans, tracker = simulate_scenario(1, 0.95, seed=0)[:20], Tracker(PAPER)
    for scan in scans[:-1]:
        tracker.step(scan.points, scan.stamp)
    with pytest.raises(InputError, match=complaint):
        tracker.step(points, stamp, clutter)
    np.testing.assert_array_equal(
        tracker.step(scans[-1].points, scans[-1].stamp).states, run(scans)[-1].states
    )


def test_clutter_may_differ_for_each_detection():
    rng, tracker = np.random.default_rng(0), Tracker(PAPER)
    for index in range(10):
        points = np.vstack([rng.normal(centre, (4, 3), (10, 2)) for centre in (0, 100)])
        tracks = tracker.step(points, 0.2 * index, np.repeat([1e-4, 1.0], 10))
    assert [round(track.x / 100) for track in tracks] == [0]


def test_ids_go_on_rising_after_a_reset():
    tracker, points = Tracker(PAPER), np.random.default_rng(0).normal(0, (4, 3), (12, 2))
    assert tracker.step(points, 5).ids.tolist() == [1]
    tracker.reset()
    assert tracker.step(points, 0).ids.tolist() == [2]
