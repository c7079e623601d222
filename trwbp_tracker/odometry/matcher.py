"""Match a scan near where it is expected, and search farther off when that fails."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Floats, median
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.features import Features
from trwbp_tracker.odometry.matching import Match, match
from trwbp_tracker.odometry.observability import Caution
from trwbp_tracker.odometry.search import PIXEL, search

# A match with less support than this may be a false one, and the map is searched for a better.
WELL_SUPPORTED = 0.35
# A match with less than this is not used at all.
UNSUPPORTED = 0.2
# Seconds for which every such scan is searched for, and between the searches from then on.
SEARCH_PAUSE = 0.5
# A match farther off must be well supported, or have so many times the support of the one nearby.
CLEARLY_BETTER = 1.3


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
        self._supported_at = self._complete_at = self._next_search_at = -math.inf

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
        # A scan that is far off along one direction still fits the surfaces that run that way.
        has_lost_one = found.directions < 3 and time < self._complete_at + SEARCH_PAUSE
        if found.support >= WELL_SUPPORTED and guess.covariance is not None and not has_lost_one:
            self._supported_at = time
        elif not self._supported_at + SEARCH_PAUSE < time < self._next_search_at:
            coarse = _coarse_covariance(features, static_map)
            other = refined(search(features, guess.origin, static_map), coarse)
            needed = min(CLEARLY_BETTER * found.support, WELL_SUPPORTED)
            if other.directions > found.directions > 0:
                needed = UNSUPPORTED
            if other.score > found.score and other.support > needed:
                found = other
            else:
                self._next_search_at = time + SEARCH_PAUSE
        if found.support <= UNSUPPORTED:
            return Match.none()
        if found.directions == 3:
            self._complete_at = time
        return found


def _coarse_covariance(features: Features, static_map: StaticMap) -> Floats:
    """(3, 3) the covariance of a pose that puts a usual feature one pixel of the search off."""
    usual_range = max(median(np.abs(features.offset)), static_map.cell_size)
    return np.diag([1, 1, 1 / usual_range**2]) * (PIXEL * static_map.cell_size) ** 2
