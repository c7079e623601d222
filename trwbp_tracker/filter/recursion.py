"""The measurement step of one scan: `associate` shares out the detections, and `update` uses them.

A measurement model stands between the two, and turns the claims into an `Observation`. The paper's
is `points`. Equations are those of Ma, Jing, Dong and Leung, arXiv 2412.19036.
"""

from dataclasses import dataclass
from typing import Generic

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask
from trwbp_tracker.filter.association import Association, count_limit
from trwbp_tracker.filter.existence import detection_evidence, divergence, updated_existence
from trwbp_tracker.filter.kalman import Observation, kalman_update
from trwbp_tracker.filter.matrices import IDENTITY, outer
from trwbp_tracker.filter.objects import Objects, ObjectsT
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
class Claims:
    """How N objects share one scan's detections.

    shares: (P,) of each detection that each object claims; at most 1 in total for a detection.
    belief: where each object's points lie, had it surely been detected.
    evidence: (N,) ln L, how much likelier the scan is with the object detected than without it.
    """

    pairs: Pairs
    shares: Floats
    belief: Belief
    evidence: Floats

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


@dataclass(frozen=True)
class Posterior(Generic[ObjectsT]):
    """The objects after a scan.  detected: (N,) that the scan shows the object, if it exists."""

    objects: ObjectsT
    claims: Claims
    detected: Floats


def point_covariance(
    objects: Objects, parameters: FilterParameters, bias: Floats | float = 0.0
) -> Floats:
    """Where each object's next point may fall, (N, 2, 2) about its mean position: equation (4)."""
    noise = parameters.measurement_noise**2 * IDENTITY
    return parameters.extent_scale * objects.extent + objects.covariance[:, :2, :2] + noise + bias


def associate(
    prior: Objects,
    pairs: Pairs,
    log_density: Floats,
    clutter: Floats,
    detection_probability: Floats | float,
    parameters: FilterParameters,
    log_marks: Floats | float = 0.0,
    bias: Floats | float = 0.0,
) -> Claims:
    """Rounds of belief propagation and mean field over the detections in `pairs`.

    log_density: (P,) of each detection under `point_covariance`. The first round uses it, since
        the mean-field message of a vague prior is too weak to claim anything.
    clutter: (M,) intensity at each detection, 1/m^2.  detection_probability: (N,).
    log_marks: (P,) the log-likelihood of what else a detection tells, such as a class.
    bias: (N, 2, 2) the covariance of an error that all of an object's points share.
    """
    expected = np.minimum(prior.existence * detection_probability, ALMOST_CERTAIN) + 1e-300
    log_odds = np.log(expected / (1 - expected))
    log_clutter = np.log(np.maximum(clutter, LEAST_CLUTTER))[pairs.detection] - log_marks
    slots = count_limit(prior.rate)
    solver = Association(pairs, log_odds, prior.rate, prior.rate_weight, slots, parameters.rho_phi)

    belief = first_belief(prior, parameters, bias)
    log_ratio = log_density - log_clutter  # Equation (12).
    rounds, sweeps = parameters.mean_field_iterations, parameters.association_iterations
    for done in range(rounds):
        # Later rounds go on from where the solver was. The shares are l q of equation (47).
        shares = solver.solve(log_ratio, (sweeps + 2) // 3 if done else sweeps)
        detected = solver.detected
        given_detected = shares / (shares + (1 - shares) * pairs.spread(detected))
        belief = improved_belief(prior, belief, pairs, given_detected, parameters)
        log_ratio = expected_log_likelihood(pairs, belief) - log_clutter

    rate = (prior.rate * prior.rate_weight + belief.count) / (prior.rate_weight + 1)
    intensity = np.exp(log_ratio) * pairs.spread(rate)
    cost = divergence(prior, belief, rate)
    evidence = detection_evidence(pairs, intensity, cost, log_odds, np.maximum(expected, detected))
    return Claims(pairs, shares, belief, evidence)


def points(prior: Objects, claims: Claims) -> Observation:
    """The paper's measurement model, equation (4): the points lie about the position."""
    return Observation(np.eye(2, prior.mean.shape[1]), *claims.belief.measured_centre)


def update(
    prior: ObjectsT, claims: Claims, seen: Observation, detection_probability: Floats | float
) -> Posterior[ObjectsT]:
    """Equation (65): one density for each object, from that if detected and that if missed."""
    chance, belief = np.minimum(detection_probability, ALMOST_CERTAIN), claims.belief
    existence = np.minimum(prior.existence, ALMOST_CERTAIN)
    existence, detected = updated_existence(existence, chance, claims.evidence)
    shift, covariance = kalman_update(prior.covariance, seen)
    weight = detected[:, None, None]
    change = covariance - prior.covariance + (1 - weight) * outer(shift)
    count, rate_weight = detected * belief.count, prior.rate_weight + detected
    objects = prior.replaced(
        existence=existence,
        # The conjugate update, in place of the mixture of equation (50).
        rate=np.maximum((prior.rate * prior.rate_weight + count) / rate_weight, LEAST_RATE),
        rate_weight=rate_weight,
        mean=prior.mean + detected[:, None] * shift,
        covariance=prior.covariance + weight * change,
        extent=prior.extent + weight * (belief.extent - prior.extent),
        extent_weight=prior.extent_weight + count,
    )
    return Posterior(objects, claims, detected)
