"""Existence and detection, with each object weighed against clutter and the other objects."""

import numpy as np

from trwbp_tracker.common.arrays import Floats, expit
from trwbp_tracker.filter.matrices import (
    determinant,
    inverse_and_determinant,
    outer,
    trace_of_product,
)
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.pairs import PairSums
from trwbp_tracker.filter.update import Belief

_SWEEPS = 3


def divergence(prior: Objects, belief: Belief, rate: Floats) -> Floats:
    """KL(posterior || prior) (N,) of position, extent and rate, plus the rate itself."""
    position = belief.covariance
    precision, prior_determinant = inverse_and_determinant(belief.expected)
    moved = trace_of_product(precision, position + outer(belief.shift))
    of_position = 0.5 * (moved - 2 + np.log(prior_determinant / determinant(position)))

    # The extent and the rate in their forms for many degrees of freedom.
    before, after = prior.extent_weight, belief.extent_weight
    inverse, extent_determinant = inverse_and_determinant(belief.extent)
    reshaped = trace_of_product(inverse, prior.extent) - 2
    reshaped -= np.log(determinant(prior.extent) / extent_determinant)
    sharpened = (before + 3) / (after + 3)
    of_extent = 0.5 * (before + 3) * reshaped + 1.5 * (sharpened - 1 - np.log(sharpened))

    return of_position + of_extent + rate_cost(prior.rate, prior.rate_weight, rate)


def rate_cost(expected: Floats, weight: Floats, rate: Floats) -> Floats:
    """KL(posterior || prior) (N,) of a rate that was `expected`, plus the rate itself."""
    growth = rate / expected
    return expected * weight * (growth - 1 - np.log(growth)) + rate


def detection_evidence(
    pairs: PairSums, intensity: Floats, cost: Floats, prior_log_odds: Floats, detected: Floats
) -> Floats:
    """ln L (N,): how much likelier the scan is with each object detected than without it.

    intensity: (P,) expected points of the object at the detection, over the clutter intensity.
    cost: (N,) from `divergence`.
    prior_log_odds, detected: (N,) of existing and being detected, before the scan, and a first
        guess after it.
    """
    for sweep in range(1, _SWEEPS + 1):
        own = intensity * pairs.spread(detected)
        others = np.maximum(pairs.per_detection(own)[pairs.detection] - own, 0) + 1
        gain = intensity / others
        evidence = pairs.per_object(np.log1p(gain)) - cost
        if sweep == _SWEEPS:
            break
        target = expit(prior_log_odds + evidence)
        # All objects move at once, so those that share points move slowly, or both would vanish.
        contested = pairs.per_object(gain / (1 + gain) * (1 - 1 / others))
        doubt = 1 - np.minimum(target, detected)
        detected = detected + (target - detected) / (1 + 0.5 * doubt * contested)
    return evidence


def among_clumps(evidence: Floats, prior: Objects, belief: Belief, clumps: Floats) -> Floats:
    """ln L (N,) where clutter also comes in clumps, of which there are so many in a square metre.

    However many points an object has, they may all be one clump that fell where it was expected.
    """
    against = -np.logaddexp(-evidence, np.log(clumps + 1e-300) - belief.log_density())
    # To be detected with no point at all needs no clump.
    return np.maximum(against, np.minimum(evidence, -prior.rate))


def updated_existence(
    existence: Floats, detection_probability: Floats, evidence: Floats
) -> tuple[Floats, Floats]:
    """The probability (N,) that each object exists, and that it was detected if it does."""
    # Equations (49) and (65), summed over all but existence.
    shown = detection_probability * np.exp(np.minimum(evidence, 200.0))
    present = 1 - detection_probability + shown
    return existence * present / (1 - existence + existence * present), shown / present
