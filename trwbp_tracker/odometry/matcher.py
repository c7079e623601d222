"""Match a scan near where it is expected, and search farther off when that fails."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.certainty import WARY, Caution
from trwbp_tracker.odometry.features import Features
from trwbp_tracker.odometry.matching import Match, match
from trwbp_tracker.odometry.search import PIXEL, search

# A match with less support than this may be a false one, and the map is searched for a better.
WELL_SUPPORTED = 0.5
# Among leaves no match has that much, so this share of the recent matches' support also suffices.
# The second is the weight of one match in their running mean.
AS_USUAL, LEARNING_RATE = 0.7, 0.2
# One with less than the first is not used, nor one that the search found with less than the second.
UNSUPPORTED, LEAST_AFAR = 0.2, 0.35
# Seconds for which every such scan is searched for, and between the searches from then on.
SEARCH_PAUSE = 0.5
# How many times the score of the match nearby a match farther off must have.
CLEARLY_BETTER = 1.15


@dataclass(frozen=True)
class Guess:
    """origin: where the sensor is expected.

    spread: (3, 3) the covariance of that pose; None while the velocity is not known at all.
    """

    origin: complex
    spread: Floats | None
    caution: Caution


class Matcher:
    def __init__(self) -> None:
        self._supported_at = self._next_search_at = -math.inf
        self._usual_support = 1.0

    def find(self, features: Features, static_map: StaticMap, guess: Guess, time: float) -> Match:
        if not len(features) or not len(static_map.cells):
            return Match.none()
        refined = partial(match, features, guess.origin, static_map, caution=guess.caution)
        coarse = _coarse_spread(features, static_map) if guess.spread is None else guess.spread
        found = refined(np.zeros(3), coarse)
        enough = max(min(WELL_SUPPORTED, AS_USUAL * self._usual_support), UNSUPPORTED)
        if found.support >= enough and guess.spread is not None:
            self._supported_at = time
        elif not self._supported_at + SEARCH_PAUSE < time < self._next_search_at:
            coarse = _coarse_spread(features, static_map)
            other = refined(search(features, guess.origin, static_map), coarse)
            other = refined(other.shift, coarse / 4)
            needed = found.score * (1 if guess.spread is None else CLEARLY_BETTER)
            # Somewhere, a cloud of flakes fits in some direction. That overturns no good guess.
            is_whole = other.directions == 3 or guess.caution is not WARY
            if other.score > needed and other.support > LEAST_AFAR and is_whole:
                found = other
            else:
                self._next_search_at = time + SEARCH_PAUSE
        if found.support <= UNSUPPORTED:
            return Match.none()
        self._usual_support += LEARNING_RATE * (found.support - self._usual_support)
        return found


def _coarse_spread(features: Features, static_map: StaticMap) -> Floats:
    """(3, 3) the covariance of a pose that puts a usual feature one pixel of the search off."""
    usual_range = max(np.median(np.abs(features.offset)), static_map.cell_size)
    return np.diag([1, 1, 1 / usual_range**2]) * (PIXEL * static_map.cell_size) ** 2
