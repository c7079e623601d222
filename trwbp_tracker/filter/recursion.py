"""The measurement step of one scan: association, update and existence."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask
from trwbp_tracker.filter.association import Association, count_limit
from trwbp_tracker.filter.existence import detection_evidence, divergence, updated_existence
from trwbp_tracker.filter.matrices import IDENTITY, outer
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.pairs import Pairs
from trwbp_tracker.filter.update import (
    Belief,
    expected_log_likelihood,
    first_belief,
    improved_belief,
)
from trwbp_tracker.parameters.tracking import FilterParameters

# Probabilities stop short of one and intensities short of zero, so that all odds are finite.
ALMOST_CERTAIN = 1 - 1e-9
LEAST_CLUTTER = 1e-12
LEAST_RATE = 1.0


@dataclass(frozen=True)
class Posterior:
    """The objects after a scan.

    shares: (P,) of each detection that each object claims; at most 1 in total for a detection.
    detected: (N,) probability that the scan shows the object, if it exists.
    belief: the objects' motion and extent, had each surely been detected.
    """

    objects: Objects
    pairs: Pairs
    shares: Floats
    detected: Floats
    belief: Belief

    def owners(self, eligible: Mask) -> Integers:
        """For each detection (M,), the eligible object with the largest share, or -1.

        There is none where those objects together claim less than half of it.
        """
        shares = self.shares * self.pairs.spread(eligible)
        claimed = (self.pairs.per_detection(shares) > 0.5)[self.pairs.detection].nonzero()[0]
        # Of several writes to one place, the last one stays.
        claimed = claimed[shares[claimed].argsort(kind="stable")]
        owners = np.full(self.pairs.detection_count, -1)
        owners[self.pairs.detection[claimed]] = self.pairs.object[claimed]
        return owners


def point_covariance(objects: Objects, parameters: FilterParameters) -> Floats:
    """Where each object's next point may fall, (N, 2, 2) about its mean position."""
    noise = parameters.measurement_noise**2 * IDENTITY
    return parameters.extent_scale * objects.extent + objects.covariance[:, :2, :2] + noise


def measure(
    prior: Objects,
    pairs: Pairs,
    log_density: Floats,
    clutter: Floats,
    detection_probability: Floats | float,
    parameters: FilterParameters,
    log_marks: Floats | float = 0.0,
) -> Posterior:
    """Update `prior` with the detections in `pairs`.

    log_density: (P,) of each detection under `point_covariance`. The first round uses it, since
        the mean-field message of a vague prior is too weak to claim anything.
    clutter: (M,) intensity at each detection, 1/m^2.  detection_probability: (N,).
    log_marks: (P,) the log-likelihood of what else a detection tells, such as a class.
    """
    existence = np.minimum(prior.existence, ALMOST_CERTAIN)
    chance = np.minimum(detection_probability, ALMOST_CERTAIN)
    expected = existence * chance + 1e-300
    log_odds = np.log(expected / (1 - expected))
    log_clutter = np.log(np.maximum(clutter, LEAST_CLUTTER))[pairs.detection] - log_marks
    slots = count_limit(prior.rate)
    solver = Association(pairs, log_odds, prior.rate, prior.rate_weight, slots, parameters.rho_phi)

    belief = first_belief(prior, parameters)
    log_ratio = log_density - log_clutter
    rounds, sweeps = parameters.mean_field_iterations, parameters.association_iterations
    for done in range(rounds):
        # Later rounds go on from where the solver was.
        shares = solver.solve(log_ratio, (sweeps + 2) // 3 if done else sweeps)
        detected = solver.detected
        given_detected = shares / (shares + (1 - shares) * pairs.spread(detected))
        belief = improved_belief(prior, belief, pairs, given_detected, parameters)
        log_ratio = expected_log_likelihood(pairs, belief) - log_clutter

    rate = (prior.rate * prior.rate_weight + belief.count) / (prior.rate_weight + 1)
    intensity = np.exp(log_ratio) * pairs.spread(rate)
    cost = divergence(prior, belief, rate)
    evidence = detection_evidence(pairs, intensity, cost, log_odds, np.maximum(expected, detected))
    existence, detected = updated_existence(existence, chance, evidence)
    return Posterior(_mixed(prior, belief, existence, detected), pairs, shares, detected, belief)


def _mixed(prior: Objects, belief: Belief, existence: Floats, detected: Floats) -> Objects:
    """Match the moments of `belief` where the object was detected and `prior` where it was not."""
    weight = detected[:, None, None]
    change = belief.covariance - prior.covariance + (1 - weight) * outer(belief.shift)
    count = detected * belief.count
    rate_weight = prior.rate_weight + detected
    return Objects(
        id=prior.id,
        age=prior.age,
        existence=existence,
        rate=np.maximum((prior.rate * prior.rate_weight + count) / rate_weight, LEAST_RATE),
        rate_weight=rate_weight,
        mean=prior.mean + detected[:, None] * belief.shift,
        covariance=prior.covariance + weight * change,
        extent=prior.extent + weight * (belief.extent - prior.extent),
        extent_weight=prior.extent_weight + count,
    )
