"""Whether each object is noise, a static thing, a mover that stands or a mover that moves.

It is a hidden Markov model. A small network, fitted by training/modes.py, gives its transition
rates and its likelihoods from each scan's cues. Evidence of motion adds up from scan to scan.
Evidence of shape is the same in every look at a chair leg, so it weighs on each scan's answer, and
is never carried to the next.
"""

from collections.abc import Mapping

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.tracking.targets import MOVING, NOISE, STATIC, STOPPED, WAITING

# The columns of the network's output. Lasting log-likelihoods are for a LONGEST_LOOK.
LASTING, PASSING, LOG_RATES, OUTPUTS = slice(0, 3), slice(3, 8), slice(8, 24), 24
# Everything at rest has the same lasting likelihood, so time alone never turns one into another.
LASTING_OF = np.array([0, 1, 1, 2])
# STATIC carries all that has not moved, and WAITING is told from it by shape alone.
CARRIED_OF = np.array([NOISE, STATIC, STOPPED, MOVING, STATIC])
# The transitions that there are. Only what moves can stop.
ALLOWED = 1 - np.eye(WAITING)
ALLOWED[[NOISE, STATIC], STOPPED] = 0
FIRST_MODES = np.array([1, 1, 0, 1]) / 3
# Seconds that one scan counts for at most, so that the first after a gap proves nothing alone.
LONGEST_LOOK = 0.4


def judged(
    carried: Floats, cues: Floats, seconds: Floats, weights: Mapping[str, Floats]
) -> tuple[Floats, Floats]:
    """One step of the forward algorithm: what is carried on (N, 4), and the modes now (N, 5).

    seconds: (N,) for which this scan looked at each object.
    """
    first, last = weights["hidden"], weights["output"]
    output = np.maximum(cues @ first[:-1] + first[-1], 0) @ last[:-1] + last[-1]
    factors = np.exp(np.minimum(np.maximum(output, -30), 30))
    moves = factors[:, LOG_RATES].reshape(-1, *ALLOWED.shape) * ALLOWED * seconds[:, None, None]
    # A backward Euler step for each mode, which keeps the probabilities positive at any rate.
    stays = carried / (1 + moves.sum(2))
    carried = stays + (stays[:, None] @ moves)[:, 0]
    carried *= factors[:, LASTING][:, LASTING_OF] ** (seconds[:, None] / LONGEST_LOOK)
    carried /= carried.sum(1)[:, None]
    modes = carried[:, CARRIED_OF] * factors[:, PASSING]
    return carried, modes / modes.sum(1)[:, None]
