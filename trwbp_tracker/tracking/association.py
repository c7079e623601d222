"""Hand one scan's votes to the paper's association, as its detections."""

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.detection.votes import Votes
from trwbp_tracker.filter.pairs import Pairs, within_gate
from trwbp_tracker.filter.recursion import Claims, associate, point_covariance
from trwbp_tracker.parameters.tracking import FilterParameters
from trwbp_tracker.tracking.births import Arrivals
from trwbp_tracker.tracking.targets import POSITION, SIZE, Targets

# False votes in a square metre, among cells that are as likely to lie on an object as not.
EVEN_CLUTTER = 0.1
# Votes in a square metre that come from a real object nearby, and have gone astray.
STRAY_CLUTTER = 0.03
# How likely a vote is to name another class than its object's, against the same.
OTHER_CLASS = 0.1
# m/s by which an object's votes differ in velocity, beyond what they expect themselves.
VELOCITY_SCATTER = 0.5
# The share of its length from its centre within which a candidate takes votes.
CANDIDATE_REACH = 0.6


def claims_on(
    votes: Votes, prior: Targets, new: Arrivals | None, chance: Floats, model: FilterParameters
) -> Claims:
    """chance: (N,) of being detected."""
    centres, spread = prior.mean[:, POSITION], point_covariance(prior, model, prior.bias)
    if new and len(new.returned):
        # Mean field finds the optimum nearest to where it starts, and a vague prediction is none.
        centres, rate = centres.copy(), prior.rate.copy()
        centres[new.returned], rate[new.returned] = new.found.mean[:, POSITION], new.found.rate
        spread[new.returned] = point_covariance(new.found, model, new.found.bias)
        prior = prior.replaced(rate=rate)
    owner, vote, _, log_density = within_gate(votes.centre, centres, spread, model.gate)
    offset = votes.centre[vote] - prior.centre[owner]
    # A candidate lies on its own votes, and must not reach for those of a neighbour.
    reach = np.where(prior.age > 0, np.inf, CANDIDATE_REACH * prior.mean[:, SIZE.start])
    near = (np.abs(offset) < reach[owner]).nonzero()[0]
    pairs = Pairs(owner[near], vote[near], offset[near], (len(prior), len(votes)))
    clutter = EVEN_CLUTTER * np.exp(-votes.log_odds)
    clutter += model.clutter_rate / model.area + STRAY_CLUTTER
    marks = _log_agreement(prior, votes, pairs)
    return associate(prior, pairs, log_density[near], clutter, chance, model, marks, prior.bias)


def _log_agreement(prior: Targets, votes: Votes, pairs: Pairs) -> Floats:
    """(P,) how well each vote's class and velocity fit each object's; 0 at best."""
    classes = prior.classes.take(pairs.object, 0), votes.classes.take(pairs.detection, 0)
    same = np.einsum("pc,pc->p", *classes)
    error = np.abs(votes.velocity[pairs.detection] - pairs.spread(prior.velocity))
    variance = pairs.spread(prior.velocity_variance + VELOCITY_SCATTER**2)
    variance += votes.velocity_error[pairs.detection] ** 2
    return np.log((same + OTHER_CLASS) / (1 + OTHER_CLASS) / (1 + error**2 / (4 * variance)) ** 2)
