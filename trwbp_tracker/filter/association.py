"""Tree-reweighted belief propagation for the association, solved at its fixed point.

With q = share / slots, the paper's messages, equations (39) to (44), converge for each pair to

    q^(2 - rho) (1 - q)^rho = ratio * clutter_share * detected * rate / slots

where `detected` and `rate` are the object's detection probability and rate under its count prior,
tilted to have the claimed total as its mean. Each sweep takes one Newton step for every
detection's clutter share and one for every object's count.
"""

import numpy as np

from trwbp_tracker.common.arrays import Floats, expit
from trwbp_tracker.filter.pairs import PairSums

_TINY = 1e-300


def count_limit(rate: Floats) -> Floats:
    """The paper's l: the count that a Poisson variable exceeds with probability 1e-5."""
    # Cornish-Fisher expansion of that quantile; left unrounded so that results vary smoothly.
    return rate + 4.265 * np.sqrt(rate) + 2.9


class Association:
    """The solver's state, which carries over from one mean-field round to the next.

    detection_log_odds: (N,) that the object exists and is detected, before this scan.
    rate, rate_weight: (N,) the gamma prior.  slots: (N,) the paper's l.
    detected: (N,) the probability of being detected, given the shares last returned.
    """

    def __init__(
        self,
        pairs: PairSums,
        detection_log_odds: Floats,
        rate: Floats,
        rate_weight: Floats,
        slots: Floats,
        rho: float,
    ) -> None:
        self._pairs, self._log_odds, self._rate, self._rho = pairs, detection_log_odds, rate, rho
        self._alpha = rate * rate_weight
        self._slots, self._log_slots = pairs.spread(slots), pairs.spread((1 - rho) * np.log(slots))
        # The number of detections, given that the object was detected.
        self._count = rate
        self.detected = expit(detection_log_odds) + _TINY
        # Every object starts as if detected, so that a newcomer with good points is not starved.
        self._pull = pairs.spread(rate ** (1 / (2 - rho)))

    def solve(self, log_ratio: Floats, sweeps: int) -> Floats:
        """Each object's share (P,) of each detection. Those of a detection sum to at most 1.

        log_ratio: (P,) likelihood of the detection under the object, over the clutter intensity.
        """
        pairs, alpha, rate, order = self._pairs, self._alpha, self._rate, 2 - self._rho
        power, count, detected, expected = 1 / order, self._count, self.detected, alpha + rate
        # Shares are tempered * pull * free[detection], with free = clutter_share^power.
        tempered = np.exp(power * (log_ratio + self._log_slots))
        bids = tempered * self._pull
        total = pairs.per_detection(bids)
        free = (1 + total**order) ** -power
        softened, exponent = free ** (order - 1), -self._rho * power
        for _ in range(sweeps - 1):
            shares = bids / (total + softened)[pairs.detection]
            surplus = np.log((pairs.per_object(shares) + _TINY) / (count * detected))
            slope = 1 + (1 - detected) * alpha * count / (alpha + count)
            count = count * np.exp(np.maximum(surplus / slope, -3.0))
            growth = (alpha + count) / expected
            detected = expit(self._log_odds + alpha * np.log(growth)) + _TINY
            strength = pairs.spread((detected * rate * growth) ** power)
            self._pull = strength * (1 - shares / self._slots) ** exponent
            bids = tempered * self._pull
            total = pairs.per_detection(bids)
            free = (1 + (order - 1) * softened * free) / (order * softened + total)
            softened = free ** (order - 1)
        self._count, self.detected = count, detected
        # Equal to bids * free at the root, and below 1 in total however far from it.
        return bids / (total + softened)[pairs.detection]
