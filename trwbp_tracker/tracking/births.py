"""Groups of votes that fall on no known object: each is a new object, or one that was missing."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, as_columns, expit, max_by, sum_by
from trwbp_tracker.detection.votes import Votes
from trwbp_tracker.filter.birth import birth_existence
from trwbp_tracker.filter.matrices import IDENTITY, from_axes
from trwbp_tracker.filter.pairs import PairSums, within_gate
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.consensus import consensus
from trwbp_tracker.tracking.modes import FIRST_MODES
from trwbp_tracker.tracking.motion import EXTENT_WORTH, usual_extent
from trwbp_tracker.tracking.overlap import inside, overlapping
from trwbp_tracker.tracking.targets import (
    ACCELERATION,
    POSITION,
    SIZE,
    VEHICLE,
    VELOCITY,
    Targets,
    direction_of,
)

# The sum of their probabilities that a group of votes needs to become a candidate.
LEAST_SUPPORT = 1.0
# Votes that are grouped in one scan at most, the likeliest first. The rest wait for the next.
MOST_FREE_VOTES = 1200
# m/s^2, the deviation of a new object's acceleration.
ACCELERATION_DEVIATION = 1.0
# As shares of an object's size: the ellipse within which a vote is taken to be its own, and that
# within which votes form one group.
OWN_ROOM, GROUP_ROOM = 0.7, 1.1
# The share of its usual votes that must lie there for an object to be where it was expected.
PLACED_SHARE = 0.2
# Deviations within which a group may be a missing object.
RETURN_GATE = 4.5
# The probability of having the object's class that such a group needs. Otherwise a cyclist who is
# hidden comes back as the parked car that shows first.
ALIKE = 0.25


@dataclass(frozen=True)
class Arrivals:
    """born: candidates, whose serials are still 0.

    returned: (R,) known objects that were not where they were expected.  found: (R,) their groups.
    """

    born: Targets
    returned: Integers
    found: Targets


def arrivals(votes: Votes, known: Targets, window: float, config: Config) -> Arrivals | None:
    """window: the seconds in which new objects may have appeared."""
    size, direction = known.mean[:, SIZE], known.direction
    owner, vote = inside(votes.centre, known.centre, direction, OWN_ROOM * size)
    is_placed = np.bincount(owner, None, len(known)) > PLACED_SHARE * known.rate
    is_placed &= known.position_variance < size[:, 1] ** 2 / 4
    support = expit(votes.log_odds)
    support[vote[is_placed[owner]]] = 0
    support[_on_vehicles(votes, known, is_placed.nonzero()[0], config)] = 0
    groups = _candidates(votes, support, window, config)
    if groups is None:
        return None

    missing = (~is_placed).nonzero()[0]
    sizes = np.concatenate([size, groups.mean[:, SIZE]])
    centres = np.concatenate([known.centre, groups.centre])
    directions = np.concatenate([direction, groups.direction])
    one, other = np.sort(overlapping(centres, directions, sizes, config), 0) - len(known)
    is_mixed = (one < 0) & (other >= 0)
    owner, group = one[is_mixed] + len(known), other[is_mixed]
    is_missing = ~is_placed[one[is_mixed]]
    is_free = np.ones(len(groups), bool)
    is_free[group[~is_missing]] = False
    touching = missing.searchsorted(owner[is_missing]), group[is_missing]
    returned, found = _matched(known.select(missing), groups, is_free, touching)

    # Nothing is born on a known object: where it has turned up, or else where it was expected.
    # So one that lay between two people's votes goes to one of them, and the other starts anew.
    is_found, is_awaited = np.zeros(len(groups), bool), np.ones(len(known), bool)
    is_found[found], is_awaited[missing[returned]] = True, False
    one, other = one[one >= 0], other[one >= 0]
    beside = one[is_found[other]], other[is_found[one]]
    is_free[np.concatenate([found, group[is_awaited[owner]], *beside])] = False
    return Arrivals(groups.select(is_free), missing[returned], groups.select(found))


def _on_vehicles(votes: Votes, known: Targets, placed: Integers, config: Config) -> Integers:
    """The votes whose cells touch a `placed` vehicle. Far from its middle, they go astray."""
    vehicles = placed[known.is_rigid[placed]]
    if not len(vehicles):
        return vehicles
    rows = (votes.classes[:, VEHICLE] > 0.5).nonzero()[0]
    sizes = known.mean[vehicles, SIZE] + 2 * config.objects.link_distance
    centres, directions = known.centre[vehicles], known.direction[vehicles]
    return rows[inside(votes.place[rows], centres, directions, sizes)[1]]


def _matched(
    missing: Targets, groups: Targets, is_free: Mask, touching: tuple[Integers, Integers]
) -> tuple[Integers, Integers]:
    """Pairs (object, group) in which each is the other's likeliest."""
    spread = missing.covariance[:, POSITION, POSITION] + missing.bias + 0.25 * missing.extent
    owner, group, _, fit = within_gate(
        groups.centre, missing.mean[:, POSITION], spread, RETURN_GATE
    )
    # What overlaps an object's predicted box is that object, however sure the prediction was.
    owner, group = np.append(owner, touching[0]), np.append(group, touching[1])
    fit = np.append(fit, np.full(len(touching[0]), -(RETURN_GATE**2)))
    alike = np.einsum("pc,pc->p", missing.classes[owner], groups.classes[group])
    fit += np.log(missing.existence[owner] * (alike + 1e-3) * groups.rate[group] + 1e-300)
    fit[~is_free[group] | (alike < ALIKE)] = -np.inf
    is_best = (fit == max_by(owner, fit, len(missing))[owner]) & np.isfinite(fit)
    is_best &= fit == max_by(group, fit, len(groups))[group]
    return owner[is_best], group[is_best]


def _candidates(votes: Votes, support: Floats, window: float, config: Config) -> Targets | None:
    """One object for each group of votes.  support: (M,) how much each vote counts."""
    if support.sum() < LEAST_SUPPORT:
        return None
    rows = support.nonzero()[0]
    rows = rows[np.argsort(-support[rows], kind="stable")[:MOST_FREE_VOTES]]
    free = votes.select(rows)
    seeds, pairs, weights = _groups(free, support[rows])
    if not len(seeds):
        return None

    said = consensus(free, pairs, weights)
    offsets = (free.centre[pairs.detection] - pairs.spread(free.centre[seeds])) * weights
    shift = pairs.per_object(as_columns(offsets).T).T / said.count[:, None]
    bias = from_axes(said.centre_error**2, 0.5 * np.angle(said.axis))
    born, birth, extent = (
        Targets.blank(len(seeds)),
        config.birth,
        usual_extent(said.size, said.axis, bias),
    )
    born.mean[:, POSITION] = as_columns(free.centre[seeds]) + shift
    born.mean[:, VELOCITY], born.mean[:, SIZE] = as_columns(said.velocity), said.size
    born.covariance[:, POSITION, POSITION] = spread = bias + extent
    born.covariance[:, VELOCITY, VELOCITY] = birth.velocity_deviation**2 * IDENTITY
    born.covariance[:, ACCELERATION, ACCELERATION] = ACCELERATION_DEVIATION**2 * IDENTITY
    born.covariance[:, [6, 7], [6, 7]] = said.size**2
    return born.replaced(
        existence=birth_existence(spread, window, config),
        rate=np.maximum(said.count, 1),
        rate_weight=np.full(len(seeds), birth.rate_weight),
        extent=extent,
        extent_weight=np.full(len(seeds), birth.extent_weight + EXTENT_WORTH),
        bias=bias,
        axis=said.axis,
        anchor=born.centre[:, None].repeat(2, 1),
        classes=said.classes,
        heights=said.heights,
        carried=np.tile(FIRST_MODES, (len(seeds), 1)),
    )


def _groups(votes: Votes, support: Floats) -> tuple[Integers, PairSums, Floats]:
    """The votes with the most support within their own object, and the pairs and weights of it."""
    directions, rooms = direction_of(votes.axis), GROUP_ROOM * votes.size
    seed, member = inside(votes.centre, votes.centre, directions, rooms)
    apart = np.abs(votes.centre[seed] - votes.centre[member]) / rooms[seed, 1]
    weights = support[member] / (1 + (4 * apart) ** 4)
    score = sum_by(seed, weights, len(votes))
    rank = score.argsort(kind="stable").argsort()
    best = max_by(np.append(seed, member), rank[np.append(member, seed)], len(rank), -1)
    is_seed = (rank == best) & (score >= LEAST_SUPPORT)
    own = is_seed[seed].nonzero()[0]
    number = is_seed.cumsum() - 1
    pairs = PairSums(number[seed[own]], member[own], (int(is_seed.sum()), len(votes)))
    return is_seed.nonzero()[0], pairs, weights[own]
