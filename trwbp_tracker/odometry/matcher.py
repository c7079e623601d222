"""Match a scan near where it is expected, and search farther off when that fails."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.features import Features
from trwbp_tracker.odometry.matching import Match, match
from trwbp_tracker.odometry.observability import Caution
from trwbp_tracker.odometry.search import PIXEL, search

# A match with less support than this may be a false one, and the map is searched for a better.
# What the search finds must have as much.
WELL_SUPPORTED = 0.35
# A match with less than this is not used at all.
UNSUPPORTED = 0.2
# Seconds for which every such scan is searched for, and between the searches from then on.
SEARCH_PAUSE = 0.5
# How many times the score of the match nearby a match farther off must have.
CLEARLY_BETTER = 1.15


@dataclass(frozen=True)
class Guess:
    """origin: where the sensor is expected.

    covariance: (3, 3) the covariance of that pose; None while the velocity is not known at all.
    """

    origin: complex
    covariance: Floats | None
    caution: Caution


class Matcher:
    def __init__(self) -> None:
        self._supported_at = self._next_search_at = -math.inf

    def find(self, features: Features, static_map: StaticMap, guess: Guess, time: float) -> Match:
        if not len(features) or not len(static_map.cells):
            return Match.none()
        refined = partial(
            match,
            features,
            guess.origin,
            static_map,
            caution=guess.caution,
            is_sparse=guess.covariance is None,
        )
        coarse = (
            _coarse_covariance(features, static_map)
            if guess.covariance is None
            else guess.covariance
        )
        found = refined(np.zeros(3), coarse)
        if found.support >= WELL_SUPPORTED and guess.covariance is not None:
            self._supported_at = time
        elif not self._supported_at + SEARCH_PAUSE < time < self._next_search_at:
            coarse = _coarse_covariance(features, static_map)
            other = refined(search(features, guess.origin, static_map), coarse)
            needed = found.score * (1 if guess.covariance is None else CLEARLY_BETTER)
            if other.score > needed and other.support > WELL_SUPPORTED:
                found = other
            else:
                self._next_search_at = time + SEARCH_PAUSE
        return found if found.support > UNSUPPORTED else Match.none()


def _coarse_covariance(features: Features, static_map: StaticMap) -> Floats:
    """(3, 3) the covariance of a pose that puts a usual feature one pixel of the search off."""
    usual_range = max(np.median(np.abs(features.offset)), static_map.cell_size)
    return np.diag([1, 1, 1 / usual_range**2]) * (PIXEL * static_map.cell_size) ** 2
