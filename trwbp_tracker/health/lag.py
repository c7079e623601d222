"""Measure how far apart two sensors' clocks are, by when each sees movers in the same places."""

from collections import deque

import numpy as np

from trwbp_tracker.health.sightings import Sightings

# The lags that are tried, in seconds. Clocks that differ by more are matched by times of arrival.
LAGS = np.arange(-20, 21) * 0.05
# Metres within which two returns are of one place on a mover, where cells are smaller.
BLUR = 0.08
# Comparisons that count, the older ones less and less; and those that a verdict needs.
MEMORY, FEWEST = 40, 10
# How many times better than with no lag the sightings must overlap.
CLEARLY_BETTER = 1.25
# Seconds from which a walker is doubled, or counted twice.
HARMFUL = 0.1


class Lag:
    def __init__(self, cell_size: float) -> None:
        self._blur = max(BLUR, 0.7 * cell_size)
        self._overlaps, self._comparisons = np.zeros(len(LAGS)), 0.0

    def add(self, first: deque[Sightings], second: deque[Sightings]) -> None:
        """Each holds a sensor's latest scans, over twice the longest lag."""
        middle = min(second, key=lambda each: abs(each.time - first[-1].time + LAGS[-1]))
        lags = [each.time - middle.time for each in first]
        if not len(middle.cells) or lags[0] > LAGS[0] / 2:
            return
        overlaps = np.zeros(len(first))
        for index, each in enumerate(first):
            if len(each.cells):
                gaps = np.abs(middle.cells[:, None] - each.cells).min(1)
                overlaps[index] = np.exp(-0.5 * (gaps / self._blur) ** 2).mean()
        # A mover that only one of them sees tells nothing, and must not wear the memory away.
        if (weight := overlaps.max()) > 0.1:
            self._overlaps += np.interp(LAGS, lags, overlaps) - self._overlaps * weight / MEMORY
            self._comparisons += weight

    def harmful(self) -> float:
        """Seconds to add to the second sensor's stamps; 0 if they are near enough, or unknown."""
        overlaps = self._overlaps
        if self._comparisons < FEWEST or overlaps.max() < CLEARLY_BETTER * overlaps[LAGS == 0]:
            return 0.0
        weights = np.maximum(overlaps - overlaps.max() / CLEARLY_BETTER, 0)
        lag = float(LAGS @ weights / weights.sum())
        return lag if abs(lag) > HARMFUL else 0.0
