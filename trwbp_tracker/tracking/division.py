"""Two things that arrive together may start as one object, whose votes stay in two heaps."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, as_columns
from trwbp_tracker.filter.pairs import Pairs
from trwbp_tracker.tracking.consensus import Consensus
from trwbp_tracker.tracking.targets import POSITION, SIZE, Targets

# For each of CLASSES, the distance between the heaps from which they are two things, as a share of
# the size that the votes themselves give. The votes along a bus's side spread by themselves.
SEPARATION = np.array([0.8, 0.48, 0.8, 0.8])
# Seconds over which that distance is averaged.
SEPARATION_TIME = 0.5
# Votes that two things give at least.
LEAST_VOTES = 4.0
# In widths: how near a missed object must be to be taken for the second thing.
TWIN_REACH = 2.0


def separation(prior: Targets, pairs: Pairs, shares: Floats, said: Consensus) -> Complexes:
    """(N,) how far apart the two halves of each object's votes lie, in its voted size.

    The angle is twice that of the line through them. A round heap gives 0.
    """
    count = said.count + 1e-9
    mean = pairs.per_object(as_columns(pairs.offset * shares).T).T / count[:, None] @ (1, 1j)
    apart = pairs.offset - pairs.spread(mean)
    doubled = apart**2 / (np.abs(apart) + 1e-9) * shares
    line = pairs.per_object(as_columns(doubled).T).T / count[:, None] @ (1, 1j)
    return 2 * line / (_size_along(line, prior.direction, said.size) + 1e-9)


def divided(targets: Targets) -> tuple[Targets, Targets] | None:
    """The `targets` with each such object moved to one side, and their twins on the other."""
    is_pair = (np.abs(targets.separation) > targets.classes @ SEPARATION) & (
        targets.rate > LEAST_VOTES
    )
    is_pair &= targets.is_real > 0
    if not is_pair.any():
        return None
    mean, size = targets.mean.copy(), targets.voted_size
    mean[is_pair, SIZE] = size[is_pair]
    width = _size_along(targets.separation, targets.direction, size)
    step = np.zeros_like(mean)
    step[:, POSITION] = as_columns(
        is_pair * 0.5 * width * np.exp(0.5j * np.angle(targets.separation))
    )
    halved = targets.replaced(
        rate=targets.rate / (1 + is_pair), separation=targets.separation * ~is_pair
    )
    one, twins = (
        halved.replaced(mean=mean + step),
        halved.replaced(mean=mean - step).select(is_pair),
    )

    # Mostly the twin is an object that has just lost its votes to the other one.
    missed = ((targets.unseen > 0) & (targets.existence > 0.5) & ~is_pair).nonzero()[0]
    gaps = np.abs(targets.centre[is_pair, None] - targets.centre[missed]) / width[is_pair, None]
    is_known = gaps.min(1, initial=np.inf) < TWIN_REACH
    if is_known.any():
        rows, one = missed[gaps[is_known].argmin(1)], one.copy()
        one.assign(
            rows, twins.select(is_known).replaced(serial=one.serial[rows], age=one.age[rows])
        )
    # A new twin must show for itself that it moves.
    twins = twins.select(~is_known)
    unproven = {name: 0 * getattr(twins, name) for name in ("traces", "settled", "has_moved")}
    return one, twins.replaced(**unproven)


def _size_along(doubled: Complexes, directions: Complexes, sizes: Floats) -> Floats:
    """(N,) the diameter of each ellipse along a line, given twice that line's angle."""
    angle = 0.5 * np.angle(doubled) - np.angle(directions)
    return np.hypot(sizes[:, 0] * np.cos(angle), sizes[:, 1] * np.sin(angle))
