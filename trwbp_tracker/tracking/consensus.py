"""What the votes that an object shares in say about it, on average."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import (
    Complexes,
    Floats,
    Integers,
    Table,
    as_columns,
    max_by,
    run_starts,
    sum_by,
)
from trwbp_tracker.detection.votes import Votes
from trwbp_tracker.filter.pairs import PairSums
from trwbp_tracker.kernels.binding import kernel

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
    vectors = as_columns(votes.axis), as_columns(votes.velocity)
    singles = votes.log_odds, votes.moving, votes.velocity_error, np.logaddexp(0, votes.log_odds)
    doubles = votes.size, votes.centre_error, votes.edge_error, votes.size_error
    table = np.concatenate([*vectors, votes.classes, *doubles, np.array(singles).T], 1)
    shared = pairs.object, pairs.detection, shares
    count, means = _shared_means(*shared, table, pairs.object_count)
    axis, velocity = means[:, :4].copy().view(complex).T
    return Consensus(
        count=count,
        log_odds=means[:, 16],
        moving=means[:, 17],
        classes=means[:, 4:8],
        axis=axis,
        velocity=velocity,
        velocity_error=means[:, 18],
        size=means[:, 8:10],
        heights=_shared_heights(*shared, votes.heights, pairs.object_count),
        centre_error=means[:, 10:12],
        edge_error=means[:, 12:14],
        size_error=means[:, 14:16],
        strength=means[:, 19] * count,
    )


@kernel
def _shared_means(
    owners: Integers, rows: Integers, shares: Floats, table: Floats, objects: int
) -> tuple[Floats, Floats]:
    """Each object's sum of shares (N,), and its weighted mean (N, K) of the `table` (M, K)."""
    starts, sums = run_starts(owners), np.zeros((objects, table.shape[1]))
    total = sum_by(owners, shares, objects)
    sums[owners[starts]] = np.add.reduceat(table.take(rows, 0) * shares[:, None], starts)
    return total, sums / (total[:, None] + _TINY)


@kernel
def _shared_heights(
    owners: Integers, rows: Integers, shares: Floats, heights: Floats, objects: int
) -> Floats:
    """(N, 2) from the votes with at least half of the object's largest share."""
    own = (shares >= 0.5 * max_by(owners, shares, objects).take(owners)).nonzero()[0]
    owners, (low, high) = owners[own], heights[rows[own]].T
    spans = np.array([-max_by(owners, -low, objects), max_by(owners, high, objects)]).T
    return np.where(np.isfinite(spans), spans, 0)
