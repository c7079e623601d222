"""Tree-reweighted belief propagation for the association, solved at its fixed point.

With q = share / slots, the paper's converged messages satisfy, for each pair,

    q^(2 - rho) (1 - q)^rho = ratio * clutter_share * detected * rate / slots

where `detected` and `rate` are the object's detection probability and rate under its count prior,
tilted to have the claimed total as its mean. Each sweep takes one Newton step for every
detection's clutter share and one for every object's count.
"""

import numpy as np
from scipy.special import expit

from trwbp_tracker.arrays import Floats
from trwbp_tracker.filter.pairs import Pairs

_TINY = 1e-300


def count_limit(rate: Floats) -> Floats:
    """The paper's l: the count that a Poisson variable exceeds with probability 1e-5."""
    # Cornish-Fisher expansion of that quantile; left unrounded so that results vary smoothly.
    return rate + 4.265 * np.sqrt(rate) + 2.9


def associate(
    pairs: Pairs,
    log_ratio: Floats,
    detection_log_odds: Floats,
    rate: Floats,
    rate_weight: Floats,
    slots: Floats,
    rho: float,
    sweeps: int,
) -> tuple[Floats, Floats]:
    """Each object's share (P,) of each detection, and its probability (N,) of being detected.

    The shares of one detection sum to at most 1.

    log_ratio: (P,) likelihood of the detection under the object, over the clutter intensity.
    detection_log_odds: (N,) that the object exists and is detected, before this scan.
    rate, rate_weight: (N,) the gamma prior.  slots: (N,) the paper's l.
    """
    order = 2.0 - rho
    power = 1.0 / order
    alpha = rate * rate_weight
    # Shares are tempered * strength[object] * free[detection], with free = clutter_share^power.
    tempered = np.exp(power * log_ratio + pairs.spread((1 - power) * np.log(slots)))
    slots_at_pair = pairs.spread(slots)
    # `count` is the number of detections given that the object was detected.
    count = rate
    detected = expit(detection_log_odds) + _TINY
    # Every object starts as if detected, so that a newcomer with good points is not starved.
    bids = tempered * pairs.spread(rate**power)
    total = pairs.per_detection(bids)
    free = (1 + total**order) ** -power
    for _ in range(sweeps - 1):
        softened = free ** (order - 1)
        shares = bids / (total + softened)[pairs.detection]
        claimed = pairs.per_object(shares) + _TINY
        slope = 1 + (1 - detected) * alpha * count / (alpha + count)
        count = count * np.exp(np.maximum(np.log(claimed / (count * detected)) / slope, -3.0))
        growth = (alpha + count) / (alpha + rate)
        detected = expit(detection_log_odds + alpha * np.log(growth)) + _TINY
        strength = (detected * rate * growth) ** power
        bids = tempered * (1 - shares / slots_at_pair) ** (-rho * power) * pairs.spread(strength)
        total = pairs.per_detection(bids)
        free = (1 + (order - 1) * softened * free) / (order * softened + total)
    # Equal to bids * free at the root, and below 1 in total however far from it.
    return bids / (total + free ** (order - 1))[pairs.detection], detected
