"""New objects: one candidate for each group of detections that no object explains."""

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, as_columns, max_by, sum_by
from trwbp_tracker.filter.matrices import IDENTITY, determinant
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.pairs import within_gate
from trwbp_tracker.parameters.config import Config

# Seconds. The first scan finds whatever came before it, and simultaneous scans still find objects.
FIRST_BIRTH_WINDOW = 1.0
SHORTEST_BIRTH_WINDOW = 0.05
# A detection is free if a new object centred on it would explain it this many times better.
FREE_RATIO = 10.0
# Standard deviations over which a group is gathered, and within which only the best one starts.
GROUP_RADIUS = 2.5
LIKELIEST_CANDIDATE = 0.5
# A group that could not reach this existence in its first scan is not worth a candidate.
LEAST_PROMISE = 0.01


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
    share = 2 * np.pi * np.sqrt(determinant(spread)) / config.filter.area
    expected = birth.rate * max(window, SHORTEST_BIRTH_WINDOW) * share
    return Objects(
        id=np.zeros(count, np.int64),
        age=np.zeros(count),
        existence=np.minimum(expected, LIKELIEST_CANDIDATE),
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
    squared_axes = np.square(birth.semi_axes)
    variances = model.extent_scale * squared_axes + model.measurement_noise**2
    deviations = np.sqrt(variances)
    area = 2 * np.pi * deviations[0] * deviations[1]
    ratio = birth.measurement_rate / area / background
    free = (ratio > min(FREE_RATIO, 0.5 * ratio.max(initial=0))).nonzero()[0]
    if not len(free):
        return None
    # A group must outweigh the points that it lacks and the rarity of births.
    prior = birth.rate * max(window, SHORTEST_BIRTH_WINDOW) * area / model.area
    lacking = birth.measurement_rate * birth.rate_weight * np.log1p(1 / birth.rate_weight)
    least_score = max(lacking + np.log(LEAST_PROMISE / prior), 0.0)
    # From the data's own corner, so that moving the scene moves the candidates with it.
    places = as_columns(points[free])
    corner = places.min(0)
    centres = _best_groups((places - corner) / deviations, ratio[free], least_score)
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


def _best_groups(places: Floats, ratio: Floats, least_score: float) -> Floats:
    """Centres (N, 2) where a unit Gaussian best explains `places`, given their peak `ratio`."""
    cell = np.unique(np.floor(places).view(np.complex128)[:, 0], return_inverse=True)[1]
    size = np.bincount(cell)
    cells = (np.bincount(cell, places[:, 0]) + 1j * np.bincount(cell, places[:, 1])) / size
    cell_ratio = 2 * np.pi * np.exp(np.bincount(cell, np.log(ratio)) / size)

    centres = cells
    for _ in range(2):
        unit = np.broadcast_to(IDENTITY, (len(centres), 2, 2))
        group, member, offset, density = within_gate(cells, as_columns(centres), unit, GROUP_RADIUS)
        gain = size[member] * np.log1p(cell_ratio[member] * density)
        score = sum_by(group, gain, len(centres))
        promising = score > least_score
        if not promising.any():
            return np.zeros((0, 2))
        pull = sum_by(group, gain * offset.real, len(centres))
        pull = pull + 1j * sum_by(group, gain * offset.imag, len(centres))
        centres, score = centres[promising] + pull[promising] / score[promising], score[promising]

    # Rounded, so that equal groups tie exactly and the first of them wins.
    rank = np.round(score, 6).argsort(kind="stable").argsort()
    group, rival, _, _ = within_gate(centres, as_columns(centres), unit[: len(rank)], GROUP_RADIUS)
    return as_columns(centres[rank == max_by(group, rank[rival], len(rank), -1)])
