"""What the votes that an object shares in say about it, on average."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Table, max_by
from trwbp_tracker.detection.votes import Votes
from trwbp_tracker.filter.pairs import PairSums

_TINY = 1e-12


@dataclass
class Consensus(Table):
    """For N objects, the means of the fields of `Votes`.

    count: the sum of the shares.  strength: the sum of -ln(1 - p), where p is each vote's
    probability of lying on an object.
    """

    count: Floats
    log_odds: Floats
    moving: Floats
    classes: Floats
    axis: Complexes
    velocity: Complexes
    velocity_error: Floats
    size: Floats
    heights: Floats
    centre_error: Floats
    edge_error: Floats
    size_error: Floats
    strength: Floats


def consensus(votes: Votes, pairs: PairSums, shares: Floats) -> Consensus:
    """shares: (P,) of the pairs' votes. An object with none gets zeros."""
    vectors = np.array([votes.axis, votes.velocity]).T.copy().view(float)
    singles = votes.log_odds, votes.moving, votes.velocity_error, np.logaddexp(0, votes.log_odds)
    doubles = votes.size, votes.centre_error, votes.edge_error, votes.size_error
    table = np.column_stack([vectors, votes.classes, *doubles, *singles])
    count = pairs.per_object(shares)
    sums = pairs.per_object(table.take(pairs.detection, 0).T * shares)
    means = np.ascontiguousarray((sums / (count + _TINY)).T)
    axis, velocity = means[:, :4].copy().view(complex).T

    # The height comes from the votes with at least half of the object's largest share.
    own = (shares >= 0.5 * pairs.spread(max_by(pairs.object, shares, len(count)))).nonzero()[0]
    owner, (low, high) = pairs.object[own], votes.heights[pairs.detection[own]].T
    heights = np.array([-max_by(owner, -low, len(count)), max_by(owner, high, len(count))]).T
    return Consensus(
        count=count,
        log_odds=means[:, 16],
        moving=means[:, 17],
        classes=means[:, 4:8],
        axis=axis,
        velocity=velocity,
        velocity_error=means[:, 18],
        size=means[:, 8:10],
        heights=np.where(np.isfinite(heights), heights, 0),
        centre_error=means[:, 10:12],
        edge_error=means[:, 12:14],
        size_error=means[:, 14:16],
        strength=sums[19],
    )
