"""The fixed-point solver against the paper's own message iterations, run to convergence."""

import numpy as np
import pytest
from scipy.special import gammaln, logit

from trwbp_tracker.filter.association import Association
from trwbp_tracker.filter.pairs import Pairs


def paper_messages(ratio, shown, alpha, beta, slots, rho):
    """Damped messages between each object's `slots` possible points and each detection."""
    counts = np.arange(slots + 1.0)
    log_prior = gammaln(counts + alpha) - gammaln(alpha) - gammaln(counts + 1)
    log_prior += alpha * np.log(beta / (1 + beta)) - counts * np.log1p(beta)
    prior = shown[:, None] * np.exp(log_prior)
    prior[:, 0] += 1 - shown
    x = np.full(ratio.shape, 0.1)
    for _ in range(20_000):
        y = x ** (rho - 1) / (1 - x**rho + slots * (x**rho).sum(0))
        offers = ratio * y**rho
        total = offers.sum(1, keepdims=True)
        tilted = prior * total**counts
        mean = (tilted @ counts / tilted.sum(1))[:, None]
        h = mean / (total * (slots - mean))
        target = y ** (rho - 1) * ratio * h / (1 + h * (total - offers))
        if np.allclose(x, target, rtol=1e-10, atol=0):
            return slots * offers * h / (1 + h * total)
        x *= (target / x) ** 0.1
    raise AssertionError("the messages did not converge")


def problem(seed):
    """Three overlapping objects on 25 detections, some of them clutter."""
    rng = np.random.default_rng(seed)
    places = np.concatenate([rng.normal(np.repeat([0, 1.5, 4], 7), 1), rng.uniform(-6, 10, 4)])
    return 300 * np.exp(-0.5 * (places - np.array([[0], [1.5], [4]])) ** 2) + 1e-6


def solved(ratio, shown, alpha, beta, slots, rho, sweeps):
    objects, detections = np.indices(ratio.shape).reshape(2, -1)
    pairs = Pairs(objects, detections, np.zeros(ratio.size, complex), ratio.shape)
    each = np.ones(len(ratio))
    settings = logit(shown), alpha / beta * each, beta * each, slots * each, rho
    return Association(pairs, *settings).solve(np.log(ratio).ravel(), sweeps).reshape(ratio.shape)


@pytest.mark.parametrize("rho", [0.1, 0.15, 0.5, 0.8, 1.0])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_solver_finds_the_fixed_point_of_the_papers_messages(rho, seed):
    settings = problem(seed), np.array([0.95, 0.6, 0.9]), 40.0, 5.0, 40, rho
    expected = paper_messages(*settings)
    np.testing.assert_allclose(solved(*settings, sweeps=200), expected, atol=1e-6)
    np.testing.assert_allclose(solved(*settings, sweeps=4), expected, atol=0.05)


def test_a_lower_rho_softens_the_shares():
    ratio, shown = problem(0), np.full(3, 0.9)
    sharpness = [
        (solved(ratio, shown, 40.0, 5.0, 40, rho, 20) ** 2).sum() for rho in (0.15, 0.5, 1)
    ]
    assert sharpness[0] < sharpness[1] - 0.5 < sharpness[2] - 1
