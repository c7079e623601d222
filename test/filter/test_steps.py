"""Each step of the recursion against an independent computation."""

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from trwbp_tracker import load_config
from trwbp_tracker.benchmarks import ggiw
from trwbp_tracker.common.arrays import as_complex
from trwbp_tracker.filter import matrices, recursion, update
from trwbp_tracker.filter.association import count_limit
from trwbp_tracker.filter.birth import candidates, propose
from trwbp_tracker.filter.existence import (
    among_clumps,
    detection_evidence,
    divergence,
    updated_existence,
)
from trwbp_tracker.filter.kalman import Observation, kalman_update
from trwbp_tracker.filter.pairs import Pairs, within_gate
from trwbp_tracker.filter.prediction import predict
from trwbp_tracker.filter.recursion import associate, point_covariance

CONFIG = load_config("paper")
MODEL = CONFIG.filter
EXTENT = np.array([[60.0, 10], [10, 30]])


def one_object(extent_weight=30.0):
    objects = candidates(
        np.array([[3.0, -2]]), 4 * np.eye(2)[None], EXTENT[None], np.array([10.0]), 1, CONFIG
    )
    objects.mean[0, 2:], objects.existence[0], objects.extent_weight[0] = (
        (1, 2),
        0.999,
        extent_weight,
    )
    return predict(objects, 0.2, MODEL)


def paired(objects, points):
    offsets = as_complex(points) - as_complex(objects.mean)[0]
    return Pairs(np.zeros(len(points), int), np.arange(len(points)), offsets, (1, len(points)))


def measured(objects, points, clutter):
    spread = point_covariance(objects, MODEL)
    *found, log_density = within_gate(as_complex(points), objects.mean[:, :2], spread, 30)
    pairs = Pairs(*found, (len(objects), len(points)))
    claims = associate(objects, pairs, log_density, np.full(len(points), clutter), 0.95, MODEL)
    return recursion.update(objects, claims, recursion.points(objects, claims), 0.95)


def points_of(count=12, seed=0):
    return np.random.default_rng(seed).multivariate_normal(
        (4, -1), 0.25 * EXTENT + np.eye(2), count
    )


@pytest.mark.parametrize("dt", [1e-3, 0.2, 7.0])
def test_prediction_is_van_loans_discretisation(dt):
    before = one_object()
    after = predict(before, dt, MODEL)
    drift, noise = np.eye(4, k=2), MODEL.process_noise * np.diag([0, 0, 1, 1])
    blocks = linalg.expm(dt * np.block([[-drift, noise], [np.zeros((4, 4)), drift.T]]))
    move = blocks[4:, 4:].T
    np.testing.assert_allclose(after.mean[0], move @ before.mean[0])
    expected = move @ before.covariance[0] @ move.T + move @ blocks[:4, 4:]
    np.testing.assert_allclose(after.covariance[0], expected, atol=1e-9)


def test_one_scan_of_prediction_has_the_papers_factors():
    before = one_object()
    after = predict(before, 0.2, MODEL)
    assert after.existence / before.existence == pytest.approx(0.99, rel=1e-4)
    assert before.rate_weight / after.rate_weight == pytest.approx(1.1, rel=1e-4)
    assert after.extent_weight / before.extent_weight == pytest.approx(np.exp(-0.2 / 50))
    np.testing.assert_array_equal(after.extent, before.extent)


def test_the_mean_field_update_reaches_the_fixed_point_of_the_dense_one():
    prior, points = one_object(), points_of()
    belief = update.first_belief(prior, MODEL)
    for _ in range(60):
        belief = update.improved_belief(prior, belief, paired(prior, points), np.ones(12), MODEL)
    dense = ggiw.born(np.array([1]), np.zeros((1, 2)), 1.0)
    dense.mean, dense.covariance = prior.mean, prior.covariance
    dense.nu, dense.scale = prior.extent_weight + 6, prior.extent * prior.extent_weight
    dense = ggiw.updated(dense, np.ones((1, 12)), points, 60)
    seen = Observation(np.eye(2, 4), *belief.measured_centre)
    shift, covariance = kalman_update(prior.covariance, seen)
    np.testing.assert_allclose(prior.mean + shift, dense.mean, rtol=1e-8)
    np.testing.assert_allclose(covariance, dense.covariance, rtol=1e-7, atol=1e-12)
    np.testing.assert_allclose(belief.extent, dense.scale / (dense.nu - 6), rtol=1e-8)


def test_the_likelihood_messages_are_a_density_and_a_sampled_expectation():
    prior, points = one_object(), points_of(5)
    pairs, model = paired(prior, points), CONFIG.updated({"filter.measurement_noise": 0.001}).filter
    density = stats.multivariate_normal(prior.mean[0, :2], EXTENT).logpdf(points)
    _, rows, _, gated = within_gate(as_complex(points), prior.mean[:, :2], EXTENT[None], 30)
    np.testing.assert_allclose(gated[rows.argsort()], density)

    rng, weight = np.random.default_rng(1), prior.extent_weight[0]
    extents = 0.25 * stats.invwishart(weight + 3, weight * EXTENT).rvs(40_000, rng)
    gaps = points[:, None] - rng.multivariate_normal(
        prior.mean[0, :2], prior.covariance[0, :2, :2], 40_000
    )
    squares = np.einsum("pni,nij,pnj->pn", gaps, np.linalg.inv(extents), gaps)
    sampled = (-0.5 * (squares + np.log(np.linalg.det(2 * np.pi * extents)))).mean(1)
    message = update.expected_log_likelihood(pairs, update.first_belief(prior, model))
    np.testing.assert_allclose(message, sampled, atol=0.03)


def test_the_rate_update_is_the_conjugate_one():
    prior, points = one_object(), points_of(17)
    after = measured(prior, points, 1e-11).objects
    gamma = stats.gamma(prior.rate[0] * prior.rate_weight[0], scale=1 / prior.rate_weight[0])
    moments = [
        integrate.quad(lambda r, k=k: r**k * gamma.pdf(r) * stats.poisson.pmf(17, r), 1, 40)[0]
        for k in (0, 1)
    ]
    assert after.rate[0] == pytest.approx(moments[1] / moments[0], rel=1e-3)
    assert after.rate_weight[0] == pytest.approx(prior.rate_weight[0] + 1)


def test_the_position_divergence_is_that_of_two_gaussians():
    prior = one_object()
    belief = update.first_belief(prior, MODEL)
    belief.shift, belief.covariance = np.array([[1.0, -0.5]]), 0.3 * prior.covariance[:, :2, :2]
    after = stats.multivariate_normal((1, -0.5), belief.covariance[0, :2, :2])
    before = stats.multivariate_normal((0, 0), prior.covariance[0, :2, :2])
    samples = after.rvs(200_000, np.random.default_rng(0))
    sampled = np.mean(after.logpdf(samples) - before.logpdf(samples))
    assert divergence(prior, belief, prior.rate)[0] - prior.rate[0] == pytest.approx(
        sampled, abs=0.01
    )


def test_existence_follows_bayes_rule_for_an_object_alone():
    intensity, cost, existence, chance = np.array([4.0, 0.5, 9]), 5.0, 0.3, 0.9
    pairs = Pairs(np.zeros(3, int), np.arange(3), np.zeros(3, complex), (1, 3))
    evidence = detection_evidence(pairs, intensity, np.array([cost]), np.zeros(1), np.ones(1))
    # Over the eight ways of giving each point to the object or to clutter.
    ways = sum(np.prod(intensity ** np.array(way)) for way in np.ndindex(2, 2, 2))
    shown, missed = existence * chance * np.exp(-cost) * ways, existence * (1 - chance)
    found = updated_existence(np.array([existence]), np.array([chance]), evidence)
    expected = (shown + missed) / (shown + missed + 1 - existence), shown / (shown + missed)
    np.testing.assert_allclose(np.ravel(found), expected)


def test_clumps_cap_the_evidence_at_the_density_of_the_centre_over_their_own():
    prior = one_object()
    belief = update.first_belief(prior, MODEL)
    belief.shift = np.array([[1.0, -2.0]])
    density = stats.multivariate_normal((0, 0), prior.covariance[0, :2, :2]).pdf((1, -2))
    for ratio, clumps in ((1e30, 0.004), (3.0, 0.004), (3.0, 0.0)):
        found = among_clumps(np.log([ratio]), prior, belief, np.array([clumps]))
        assert np.exp(found) == pytest.approx(1 / (1 / ratio + clumps / density))


def test_the_kalman_update_is_the_information_form_and_distrusts_an_outlier():
    rng = np.random.default_rng(0)
    root, rows, innovation = (
        rng.normal(size=(8, 8)),
        rng.normal(size=(3, 8)),
        np.array([1, -2, 0.5]),
    )
    before, noise = root @ root.T, np.diag([0.5, 1, 2])
    [shift], [after] = kalman_update(before[None], Observation(rows, innovation[None], noise[None]))
    information = rows.T @ np.linalg.inv(noise)
    np.testing.assert_allclose(after, np.linalg.inv(np.linalg.inv(before) + information @ rows))
    np.testing.assert_allclose(shift, after @ information @ innovation)
    # At 100 deviations, it counts as if its noise put it at 2.
    far = Observation(np.ones((1, 1)), np.array([[100.0]]), np.full((1, 1, 1), 0.5), outlier=2)
    assert kalman_update(np.full((1, 1, 1), 0.5), far)[0] == pytest.approx(0.5 * 100 / 50**2)


def test_of_two_objects_on_the_same_points_one_dies():
    objects = one_object(994).joined(one_object(994))
    objects.mean[1, 0] += 0.5
    objects.existence[:] = 0.9, 0.8
    for seed in range(6):
        objects = measured(objects, points_of(10, seed), 6e-5).objects
    assert objects.existence.max() > 0.9 and objects.existence.min() < 0.05


def test_one_candidate_starts_for_each_group_and_none_for_clutter():
    groups = [points_of(10, seed) + shift for seed, shift in enumerate([(0, 0), (60, 0)])]
    points = np.vstack([*groups, [[-100, 50], [150, 80]]])
    born = propose(as_complex(points), np.full(22, 6e-5), 0.2, CONFIG)
    found = born.mean[born.mean[:, 0].argsort(), :2]
    np.testing.assert_allclose(found, [group.mean(0) for group in groups], atol=1.0)
    area = 2 * np.pi * np.sqrt(17 * 10)
    assert born.existence == pytest.approx(0.01 * area / 400**2)


def test_the_count_limit_is_the_poisson_quantile():
    rates = np.array([1.0, 10, 100, 1000])
    np.testing.assert_allclose(count_limit(rates), stats.poisson.isf(1e-5, rates), atol=1)


def test_closed_forms_agree_with_lapack():
    roots = np.random.default_rng(0).normal(size=(50, 2, 2))
    spd = roots @ roots.transpose(0, 2, 1) + 0.01 * np.eye(2)
    np.testing.assert_allclose(matrices.inverse_and_determinant(spd)[0], np.linalg.inv(spd))
    semi_axes, yaws = matrices.ellipses(spd)
    np.testing.assert_allclose(semi_axes[:, ::-1] ** 2, np.linalg.eigvalsh(spd))
    np.testing.assert_allclose(matrices.from_axes(semi_axes**2, yaws), spd, atol=1e-12)


@pytest.mark.parametrize("count", [100, 2000])
def test_the_index_finds_exactly_the_pairs_in_the_gate(count):
    rng = np.random.default_rng(0)
    points, centres = rng.uniform(-50, 50, (count, 2)), rng.uniform(-60, 60, (40, 2))
    spreads = matrices.from_axes(rng.uniform(0.01, 30, (40, 2)), rng.uniform(-2, 2, 40))
    gaps = points - centres[:, None]
    inside = np.einsum("nmi,nij,nmj->nm", gaps, np.linalg.inv(spreads), gaps) <= 9
    objects, detections, _, _ = within_gate(as_complex(points), centres, spreads, 3)
    assert sorted(zip(objects, detections, strict=True)) == list(map(tuple, np.argwhere(inside)))
