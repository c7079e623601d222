"""The paper's objects may overlap, and two of them could share one thing's votes for ever."""

from dataclasses import replace

import numpy as np

from trwbp_tracker.common.arrays import Floats, as_complex
from trwbp_tracker.filter.recursion import Claims
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.motion import PASSING_TIME
from trwbp_tracker.tracking.overlap import overlapping
from trwbp_tracker.tracking.targets import PERSON, SIZE, Targets

# Two people are one if their votes centre within this share of `objects.person_width`, or if one
# of them has fewer votes than this.
SAME_PLACE, OWN_VOTES = 0.4, 2.0


def exclusive(claims: Claims, prior: Targets, chance: Floats, config: Config) -> Claims:
    """An object that is found inside another, which was more expected there, loses its votes."""
    belief, is_found = claims.belief, claims.evidence > 0
    rows = (is_found | (prior.existence > 0.5)).nonzero()[0]
    if len(rows) < 2:
        return claims
    centres = prior.centre + as_complex(belief.shift) * is_found
    one, other = overlapping(centres[rows], prior.direction[rows], prior.mean[rows, SIZE], config)
    if not len(one):
        return claims
    one, other = rows[one], rows[other]
    fit = np.log(prior.existence * chance * belief.count + 1e-300) + belief.log_density()
    # What stands is always where it was expected, and must not oust a mover that passes it.
    is_followed = (prior.has_moved > 0.5) & (prior.unseen < PASSING_TIME)
    rank = np.lexsort((fit, is_followed, np.minimum(prior.age, PASSING_TIME))).argsort()
    loser, winner = np.where(rank[one] < rank[other], [one, other], [other, one])
    is_same = np.abs(centres[one] - centres[other]) < SAME_PLACE * config.objects.person_width
    is_same |= prior.classes[loser, PERSON] * prior.classes[winner, PERSON] < 0.5
    is_same |= belief.count[loser] < OWN_VOTES
    is_out = np.zeros(len(prior), bool)
    is_out[loser[is_found[winner] & is_same | (prior.age[loser] < PASSING_TIME)]] = True

    pairs = claims.pairs
    kept = claims.shares * pairs.spread(~is_out)
    freed = np.minimum(pairs.per_detection(claims.shares - kept), 1 - 1e-12)
    shares, evidence = (
        kept / (1 - freed)[pairs.detection],
        np.where(is_out, -np.inf, claims.evidence),
    )
    return replace(claims, shares=shares, evidence=evidence)
