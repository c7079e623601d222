"""The mean-field update of centre and extent, and the likelihood messages that follow from it."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.filter.matrices import (
    IDENTITY,
    inverse_and_determinant,
    outer,
    symmetric,
    trace_of_product,
)
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.pairs import Pairs
from trwbp_tracker.parameters.tracking import FilterParameters

# A point that might be another's says less about where this object is. Fisher's information goes
# with the square of its share; a little more allows for the neighbours' uncertain positions.
INFORMATION_POWER = 2.5
# Keeps the measurement of an object without points finite.
_LEAST_COUNT = 1e-12
_LOG_TWO_PI = np.log(2 * np.pi)


@dataclass
class Belief:
    """Where the points of N objects centre and how they spread, given that each was detected.

    count: (N,) detections claimed.
    expected: (N, 2, 2) the covariance of that centre before the scan.
    shift, covariance: (N, 2) from the predicted centre, and (N, 2, 2).
    measured_centre: what the points alone say of it, as an offset (N, 2) and its covariance.
    extent, extent_weight: as in `Objects`.
    source: (N, 2, 2) covariance of an object's points without sensor noise, E[(sE)^-1]^-1.
    precision, determinant: (N, 2, 2) and (N,) of that covariance with sensor noise.
    """

    count: Floats
    expected: Floats
    shift: Floats
    covariance: Floats
    measured_centre: tuple[Floats, Floats]
    extent: Floats
    extent_weight: Floats
    source: Floats
    precision: Floats
    determinant: Floats

    def log_density(self) -> Floats:
        """(N,) how likely the centre was to be found where it is, in 1/m^2."""
        precision, area = inverse_and_determinant(self.expected)
        squared = trace_of_product(precision, outer(self.shift))
        return -0.5 * (squared + np.log(area)) - _LOG_TWO_PI


def first_belief(
    prior: Objects, parameters: FilterParameters, bias: Floats | float = 0.0
) -> Belief:
    nothing, expected = np.zeros((len(prior), 2)), prior.covariance[:, :2, :2] + bias
    spread = _spread(prior.extent, prior.extent_weight, parameters)
    return Belief(nothing[:, 0], expected, nothing, expected, (nothing, expected), *spread)


def improved_belief(
    prior: Objects,
    belief: Belief,
    pairs: Pairs,
    shares: Floats,
    parameters: FilterParameters,
) -> Belief:
    """One coordinate-ascent step of equation (62), with `shares` (P,) as fractional counts."""
    count, first, second = pairs.moments(shares)
    # The fixed point of the mean is still that of plain mean field.
    informative = pairs.per_object(shares**INFORMATION_POWER) + _LEAST_COUNT
    noise = parameters.measurement_noise**2 * IDENTITY
    measured = (first - (count - informative)[:, None] * belief.shift) / informative[:, None]
    measured_noise = (belief.source + noise) / informative[:, None, None]
    pull = belief.expected @ inverse_and_determinant(belief.expected + measured_noise)[0]
    shift, covariance = (pull @ measured[:, :, None])[:, :, 0], symmetric(pull @ measured_noise)

    counts = count[:, None, None]
    # The skew part of this product drops out when the result is made symmetric.
    moved = shift[:, :, None] * (count[:, None] * shift - 2 * first)[:, None, :]
    scatter = second + moved + counts * covariance
    gain = belief.source @ belief.precision
    # Each point's source, equation (60), has mean `gain` times its offset and covariance `gain` R.
    sources = symmetric(gain @ (scatter @ gain + counts * noise)) / parameters.extent_scale
    weight = prior.extent_weight + count
    extent = (prior.extent * prior.extent_weight[:, None, None] + sources) / weight[:, None, None]
    spread = _spread(extent, weight, parameters)
    return Belief(count, belief.expected, shift, covariance, (measured, measured_noise), *spread)


def _spread(
    extent: Floats, weight: Floats, parameters: FilterParameters
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The last fields of a `Belief`, by equation (29)."""
    source = extent * (parameters.extent_scale * weight / (weight + 3))[:, None, None]
    noisy = source + parameters.measurement_noise**2 * IDENTITY
    return extent, weight, source, *inverse_and_determinant(noisy)


def expected_log_likelihood(pairs: Pairs, belief: Belief) -> Floats:
    """The message of equation (22): each detection's log density (P,), averaged over `belief`."""
    degrees = belief.extent_weight + 3
    # E[ln |E|] exceeds the log determinant of E[E^-1]^-1 by twice this: equation (28).
    log_excess = np.log(degrees) - _digamma(degrees - 1)
    blur = trace_of_product(belief.precision, belief.covariance)
    log_peak = -0.5 * (np.log(belief.determinant) + blur) - log_excess - _LOG_TWO_PI
    return pairs.log_gaussian(belief.shift, belief.precision, log_peak)


def _digamma(x: Floats) -> Floats:
    """For x (N,) above 1, within 1e-12: the asymptotic series, twelve steps further on."""
    further = x + 12
    small = further**-2
    series = small * (1 / 12 - small * (1 / 120 - small * (1 / 252 - small / 240)))
    return np.log(further) - 0.5 / further - series - (1 / (x + np.arange(12)[:, None])).sum(0)
