"""Hand one scan's votes to the paper's recursion, as its detections."""

from dataclasses import replace

import numpy as np

from trwbp_tracker.common.arrays import Floats, Mask, as_complex
from trwbp_tracker.detection.votes import Votes
from trwbp_tracker.filter.existence import updated_existence
from trwbp_tracker.filter.matrices import inverse_and_determinant
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.pairs import Pairs, within_gate
from trwbp_tracker.filter.recursion import Posterior, measure, point_covariance
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.births import Arrivals
from trwbp_tracker.tracking.overlap import overlapping
from trwbp_tracker.tracking.prediction import MISS_TIME
from trwbp_tracker.tracking.targets import PERSON, SIZE, Targets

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
# The probability of existing and being detected from which an object takes up its place.
DETECTED = 0.05
# Seconds for which a new object that overlaps an older one is taken for a copy of it.
YOUNG = 0.45
# Two people are one if their votes centre within this share of `objects.person_width`, or if one
# of them has fewer votes than this.
SAME_PLACE, OWN_VOTES = 0.4, 2.0


def measured(
    prior: Targets, new: Arrivals | None, votes: Votes, chance: Floats, config: Config
) -> Posterior:
    """Association, the mean-field update and existence.  chance: (N,) of being detected."""
    model, objects = config.filter, prior.as_objects()
    centres, spread = objects.mean[:, :2], point_covariance(objects, model)
    if new and len(new.returned):
        # Mean field finds the optimum nearest to where it starts, and a vague prediction is none.
        centres, rate = centres.copy(), objects.rate.copy()
        centres[new.returned], rate[new.returned] = new.found.mean[:, :2], new.found.rate
        spread[new.returned] = point_covariance(new.found.as_objects(), model)
        objects = objects.replaced(rate=rate)
    owner, vote, _, log_density = within_gate(votes.centre, centres, spread, model.gate)
    offset = votes.centre[vote] - prior.centre[owner]
    # A candidate lies on its own votes, and must not reach for those of a neighbour.
    reach = CANDIDATE_REACH * prior.mean[owner, SIZE.start]
    near = ((prior.age[owner] > 0) | (np.abs(offset) < reach)).nonzero()[0]
    owner, vote, offset, log_density = owner[near], vote[near], offset[near], log_density[near]
    pairs = Pairs(owner, vote, offset, (len(prior), len(votes)))
    clutter = (
        model.clutter_rate / model.area + STRAY_CLUTTER + EVEN_CLUTTER * np.exp(-votes.log_odds)
    )
    marks = _log_agreement(prior, votes, pairs)
    posterior = measure(objects, pairs, log_density, clutter, chance, model, marks)
    displaced = _displaced(prior, objects, posterior, chance, config)
    if not displaced.any():
        return posterior
    missed = updated_existence(objects.existence, chance, np.full(len(prior), -np.inf))[0]
    missed *= prior.age >= YOUNG
    after = posterior.objects.replaced(
        existence=np.where(displaced, missed, posterior.objects.existence)
    )
    shares = posterior.shares * pairs.spread(~displaced)
    return replace(
        posterior,
        objects=after,
        shares=shares
        / (1 - np.minimum(pairs.per_detection(posterior.shares - shares), 1 - 1e-12))[vote],
        detected=posterior.detected * ~displaced,
    )


def _log_agreement(prior: Targets, votes: Votes, pairs: Pairs) -> Floats:
    """(P,) how well each vote's class and velocity fit each object's; 0 at best."""
    same = np.einsum("pc,pc->p", prior.classes[pairs.object], votes.classes[pairs.detection])
    error = np.abs(votes.velocity[pairs.detection] - pairs.spread(prior.velocity))
    variance = pairs.spread(prior.velocity_variance) + VELOCITY_SCATTER**2
    variance += votes.velocity_error[pairs.detection] ** 2
    return np.log((same + OTHER_CLASS) / (1 + OTHER_CLASS) / (1 + error**2 / (4 * variance)) ** 2)


def _displaced(
    prior: Targets, objects: Objects, posterior: Posterior, chance: Floats, config: Config
) -> Mask:
    """(N,) the objects that were detected inside another, which was more expected there.

    The paper's objects may overlap, and two of them can share one thing's votes for ever.
    """
    displaced = np.zeros(len(prior), bool)
    is_detected = posterior.detected * posterior.objects.existence > DETECTED
    rows = (is_detected | (prior.existence > 0.5)).nonzero()[0]
    shift = posterior.belief.shift[rows, :2] * is_detected[rows, None]
    centres, sizes = prior.centre[rows] + as_complex(shift), prior.mean[rows, SIZE]
    one, other = overlapping(centres, prior.direction[rows], sizes, config)
    if len(one):
        precision, area = inverse_and_determinant(objects.covariance[rows, :2, :2])
        fit = np.log(prior.existence[rows] * chance[rows] * posterior.belief.count[rows] + 1e-300)
        fit -= 0.5 * (np.einsum("ni,nij,nj->n", shift, precision, shift) + np.log(area))
        # What stands is always where it was expected, and must not oust a mover that passes it.
        is_followed = (prior.settled[rows] == 1) & (prior.unseen[rows] < MISS_TIME)
        rank = np.lexsort((fit, is_followed, np.minimum(prior.age[rows], YOUNG))).argsort()
        loser, winner = rows[np.where(rank[one] < rank[other], [one, other], [other, one])]
        # Two people that both have votes of their own are only too close, and are parted.
        is_same = np.abs(centres[one] - centres[other]) < SAME_PLACE * config.objects.person_width
        is_same |= prior.classes[loser, PERSON] * prior.classes[winner, PERSON] < 0.5
        is_same |= posterior.belief.count[loser] < OWN_VOTES
        displaced[loser[is_detected[winner] & is_same | (prior.age[loser] < YOUNG)]] = True
    return displaced
