"""The mean-field update of motion and extent, and the likelihood messages that follow from it."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.filter.matrices import (
    IDENTITY,
    inverse_and_determinant,
    symmetric,
    trace_of_product,
)
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.pairs import Pairs
from trwbp_tracker.parameters.tracking import FilterParameters

# A point that might be another's says less about where this object is. Fisher's information goes
# with the square of its share; a little more allows for the neighbours' uncertain positions.
INFORMATION_POWER = 2.5
_LOG_TWO_PI = np.log(2 * np.pi)


@dataclass
class Belief:
    """Motion and extent of N objects, given that each was detected.

    count: (N,) detections claimed.
    shift: (N, 4) from the predicted mean.
    covariance: (N, 4, 4).
    extent, extent_weight: as in `Objects`.
    source: (N, 2, 2) covariance of an object's points without sensor noise, E[(sE)^-1]^-1.
    precision, determinant: (N, 2, 2) and (N,) of that covariance with sensor noise.
    """

    count: Floats
    shift: Floats
    covariance: Floats
    extent: Floats
    extent_weight: Floats
    source: Floats
    precision: Floats
    determinant: Floats


def belief_of(
    count: Floats,
    shift: Floats,
    covariance: Floats,
    extent: Floats,
    extent_weight: Floats,
    parameters: FilterParameters,
) -> Belief:
    source = extent * (parameters.extent_scale * extent_weight / (extent_weight + 3))[:, None, None]
    spread = inverse_and_determinant(source + parameters.measurement_noise**2 * IDENTITY)
    return Belief(count, shift, covariance, extent, extent_weight, source, *spread)


def first_belief(prior: Objects, parameters: FilterParameters) -> Belief:
    nothing = np.zeros((len(prior), 4))
    return belief_of(
        nothing[:, 0], nothing, prior.covariance, prior.extent, prior.extent_weight, parameters
    )


def improved_belief(
    prior: Objects,
    belief: Belief,
    pairs: Pairs,
    shares: Floats,
    parameters: FilterParameters,
) -> Belief:
    """One coordinate-ascent step from `belief`, with `shares` (P,) as fractional counts."""
    count, first, second = pairs.moments(shares)
    # The fixed point of the mean is still that of plain mean field.
    informative = pairs.per_object(shares**INFORMATION_POWER)
    residual = first - (count - informative)[:, None] * belief.shift[:, :2]
    noise = parameters.measurement_noise**2 * IDENTITY
    shift, covariance = kalman_update(
        prior.covariance, residual, informative, belief.source + noise
    )

    centre, counts = shift[:, :2], count[:, None, None]
    # The skew part of this product drops out when the result is made symmetric.
    moved = centre[:, :, None] * (count[:, None] * centre - 2 * first)[:, None, :]
    scatter = second + moved + counts * covariance[:, :2, :2]
    gain = belief.source @ belief.precision
    # Each point's source has mean `gain` times its offset, and covariance `gain` times R.
    sources = symmetric(gain @ (scatter @ gain + counts * noise)) / parameters.extent_scale
    weight = prior.extent_weight + count
    extent = (prior.extent * prior.extent_weight[:, None, None] + sources) / weight[:, None, None]
    return belief_of(count, shift, covariance, extent, weight, parameters)


def kalman_update(
    covariance: Floats, residual: Floats, count: Floats, spread: Floats
) -> tuple[Floats, Floats]:
    """Shift (N, 4) and covariance after `count` (N,) positions, each with noise `spread`.

    residual: (N, 2) the sum of their offsets from the mean. A count of zero is allowed.
    """
    counted = count[:, None, None] * covariance[:, :2]
    gain = covariance[:, :, :2] @ inverse_and_determinant(counted[:, :, :2] + spread)[0]
    updated = covariance - gain @ counted
    # The same block as a product, which cannot cancel to zero after a long gap.
    updated[:, :2, :2] = gain[:, :2] @ spread
    return (gain @ residual[:, :, None])[:, :, 0], symmetric(updated)


def expected_log_likelihood(pairs: Pairs, belief: Belief) -> Floats:
    """The mean-field message (P,): the log density of each detection, averaged over `belief`."""
    degrees = belief.extent_weight + 3
    # E[ln |E|] exceeds the log determinant of E[E^-1]^-1 by twice this.
    log_excess = np.log(degrees) - _digamma(degrees - 1)
    blur = trace_of_product(belief.precision, belief.covariance[:, :2, :2])
    log_peak = -0.5 * (np.log(belief.determinant) + blur) - log_excess - _LOG_TWO_PI
    return pairs.log_gaussian(belief.shift[:, :2], belief.precision, log_peak)


def _digamma(x: Floats) -> Floats:
    """For x (N,) above 1, within 1e-12: the asymptotic series, twelve steps further on."""
    further = x + 12
    small = further**-2
    series = small * (1 / 12 - small * (1 / 120 - small * (1 / 252 - small / 240)))
    return np.log(further) - 0.5 / further - series - (1 / (x + np.arange(12)[:, None])).sum(0)
