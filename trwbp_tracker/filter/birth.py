"""New objects: one candidate for each group of detections that no object explains."""

import math

import numpy as np

from trwbp_tracker.common.arrays import (
    Complexes,
    Floats,
    Integers,
    as_columns,
    as_complex,
    complex_sum_by,
    max_by,
    run_starts,
    sum_by,
)
from trwbp_tracker.filter.matrices import IDENTITY, determinant
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.parameters.config import Config

# Seconds. The first scan finds whatever came before it, and simultaneous scans still find objects.
FIRST_BIRTH_WINDOW = 1.0
SHORTEST_BIRTH_WINDOW = 0.05
# A detection is free if a new object centred on it would explain it this many times better.
FREE_RATIO = 10.0
# Standard deviations over which a group is gathered, and within which only the best one starts.
GROUP_RADIUS = 2.0
LIKELIEST_CANDIDATE = 0.5
# A group that could not reach this existence in its first scan is not worth a candidate.
LEAST_PROMISE = 0.01
_FEW_POINTS = 64


def birth_existence(spread: Floats, window: float, config: Config) -> Floats:
    """(N,) the births to expect within the covariances `spread` (N, 2, 2), in `window` s."""
    # The prior of equation (9), over the area that the candidate stands for.
    share = 2 * np.pi * np.sqrt(determinant(spread)) / config.filter.area
    expected = config.birth.rate * max(window, SHORTEST_BIRTH_WINDOW) * share
    return np.minimum(expected, LIKELIEST_CANDIDATE)


def candidates(
    centres: Floats, spread: Floats, extent: Floats, rate: Floats, window: float, config: Config
) -> Objects:
    """Objects that may have appeared at `centres` (N, 2) in the last `window` seconds.

    spread: (N, 2, 2) covariance of that position. Each candidate stands for the births in it.
    """
    count, birth = len(centres), config.birth
    mean, covariance = np.zeros((count, 4)), np.zeros((count, 4, 4))
    mean[:, :2] = centres
    covariance[:, :2, :2] = spread
    covariance[:, 2:, 2:] = birth.velocity_deviation**2 * IDENTITY
    return Objects(
        id=np.zeros(count, np.int64),
        age=np.zeros(count),
        existence=birth_existence(spread, window, config),
        rate=rate,
        rate_weight=np.full(count, birth.rate_weight),
        mean=mean,
        covariance=covariance,
        extent=extent,
        extent_weight=np.full(count, birth.extent_weight),
    )


def propose(points: Complexes, background: Floats, window: float, config: Config) -> Objects | None:
    """Candidates of the expected shape and rate, where they explain `points` (M,) best.

    background: (M,) intensity of clutter and known objects at each point, 1/m^2.
    """
    birth, model = config.birth, config.filter
    squared_axes = [axis**2 for axis in birth.semi_axes]
    variances = [model.extent_scale * each + model.measurement_noise**2 for each in squared_axes]
    deviations, area = np.sqrt(variances), 2 * math.pi * math.sqrt(math.prod(variances))
    ratio = birth.measurement_rate / area / background
    free = (ratio > min(FREE_RATIO, 0.5 * ratio.max(initial=0))).nonzero()[0]
    if not len(free):
        return None
    # A group must outweigh the points that it lacks and the rarity of births.
    prior = birth.rate * max(window, SHORTEST_BIRTH_WINDOW) * area / model.area
    lacking = birth.measurement_rate * birth.rate_weight * math.log1p(1 / birth.rate_weight)
    least_score = max(lacking + math.log(LEAST_PROMISE / prior), 0.0)
    # From the data's own corner, so that moving the scene moves the candidates with it.
    places = as_columns(points[free])
    corner = places.min(0)
    places, ratio = as_complex((places - corner) / deviations), ratio[free]
    if len(free) <= _FEW_POINTS:
        # Most scans have only scattered clutter, which this bound on the score shows at once.
        within_reach = np.abs(places[:, None] - places) < 1.5 * GROUP_RADIUS
        if (within_reach @ np.log1p(ratio)).max() <= least_score:
            return None
    centres = _best_groups(places, ratio, least_score)
    if not (count := len(centres)):
        return None
    each = np.ones((count, 1, 1))
    return candidates(
        centres * deviations + corner,
        each * np.diag(variances),
        each * np.diag(squared_axes),
        np.full(count, birth.measurement_rate),
        window,
        config,
    )


def _best_groups(places: Complexes, ratio: Floats, least_score: float) -> Floats:
    """Centres (N, 2) where a unit Gaussian best explains `places`, given their peak `ratio`."""
    # Unit squares stand in for their points, so that the work does not grow with the density.
    squares = as_complex(np.floor(as_columns(places)))
    order = squares.argsort()
    starts = run_starts(squares[order])
    size, total, log_ratio = np.add.reduceat(
        np.array([np.ones(len(order)), places, np.log(ratio)]).take(order, 1), starts, 1
    )
    size = size.real
    centres = cells = total / size
    cell_ratio = np.exp(log_ratio.real / size)

    for _ in range(2):
        group, member, offset = _neighbours(centres, cells)
        gain = size[member] * np.log1p(cell_ratio[member] * np.exp(-0.5 * np.abs(offset) ** 2))
        score = sum_by(group, gain, len(centres))
        promising = (score > least_score).nonzero()[0]
        if not len(promising):
            return np.zeros((0, 2))
        pull = complex_sum_by(group, gain * offset, len(centres))
        centres, score = centres[promising] + pull[promising] / score[promising], score[promising]

    # Rounded, so that equal groups tie exactly and the last of them wins.
    rank = np.round(score, 6).argsort(kind="stable").argsort()
    group, rival, _ = _neighbours(centres, centres)
    return as_columns(centres[rank == max_by(group, rank[rival], len(rank), -1)])


def _neighbours(centres: Complexes, places: Complexes) -> tuple[Integers, Integers, Complexes]:
    half_sides = np.full((len(centres), 2), GROUP_RADIUS)
    centre, place = points_in_boxes(places, as_columns(centres), half_sides)
    offset = places[place] - centres[centre]
    near = (np.abs(offset) <= GROUP_RADIUS).nonzero()[0]
    return centre[near], place[near], offset[near]
