"""Notice two sensors that put the same movers in different places.

A wrong mount shifts a mover by an amount that depends on its place, and a wrong clock by one that
depends on its velocity. One linear fit separates the two.
"""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trwbp_tracker.common.arrays import Complexes, as_complex
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.odometry.segments import segments_of
from trwbp_tracker.tracks import Tracks

# Metres: the widest mover whose middle shows from any side, and the gap between a person's legs.
WIDEST, LINK = 1.0, 0.45
# Metres between two sightings of one mover at most, and m/s from which its velocity is no noise.
GATE, LEAST_SPEED = 1.0, 0.4
# Seconds between the two sensors' scans at most.
LONGEST_GAP = 0.15
# Pairs of sightings: that a fit needs, and that it keeps.
FEWEST, MOST = 20, 120
# Metres, beyond a cell, from which a mover is doubled.
HARMFUL_SHIFT = 0.15
# Metres from the side that a sensor sees to the middle: of a leg, and of a body.
LEG_RADIUS, BODY_RADIUS = 0.05, 0.1
# Movers of one scan that are compared, which bounds the time in a crowd.
MOST_MOVERS = 8
# Standard errors by which a fit must differ from zero. Pairs in a row share their errors.
SIGNIFICANT = 6.0
# What is expected of the fit's unknowns, which settles those that the movers leave open.
_PRIOR_DEVIATIONS = np.array([1.0, 1.0, 0.3, 1.0, 0.1])


@dataclass(frozen=True)
class Sightings:
    """The movers in one scan, in the world frame. They are found only when asked for."""

    time: float
    origin: complex
    radius: float
    every_cell: Complexes
    tracks: Tracks

    @classmethod
    def of(cls, time: float, view: View, tracks: Tracks) -> "Sightings":
        radius = LEG_RADIUS if view.heights is None else BODY_RADIUS
        return cls(time, view.origin, radius, view.cells.position, tracks)

    @cached_property
    def _movers(self) -> tuple[Complexes, Complexes]:
        states = self.tracks.states
        states = states[np.hypot(*states[:, 2:].T) > LEAST_SPEED][:MOST_MOVERS]
        return as_complex(states), as_complex(states[:, 2:])

    @cached_property
    def _segments(self) -> list[Complexes]:
        """Whole ones, since cutting them at a track's box would pull them towards the track."""
        cells, centres = self.every_cell, self._movers[0]
        cells = cells[(np.abs(cells - centres[:, None]) < GATE + WIDEST).any(0)]
        labels = segments_of(cells - self.origin, LINK)
        segments = [cells[labels == label] for label in range(labels.max(initial=-1) + 1)]
        return [
            each
            for each in segments
            if np.abs(each - each.mean()).max() < WIDEST / 2
            and np.abs(centres - each.mean()).min() < GATE / 2
        ]

    @cached_property
    def cells(self) -> Complexes:
        """Of the small movers, pushed from the side that is seen to the inside."""
        cells = np.concatenate([np.zeros(0, complex), *self._segments])
        return cells + self.radius * np.exp(1j * np.angle(cells - self.origin))

    def middles(self) -> tuple[Complexes, Complexes]:
        """(S,) the middles of the small movers' cells, and (S,) their velocities."""
        places = np.array([each.mean() for each in self._segments], complex)
        centres, velocities = self._movers
        return places, velocities[[np.abs(centres - each).argmin() for each in places]]


class Comparison:
    """Of two sensors, which `add` must always be given in the same order."""

    def __init__(self, cell_size: float) -> None:
        self._harmful_shift = HARMFUL_SHIFT + cell_size
        # Each has the difference, the place from the second sensor, the velocity, and the sides.
        self._pairs: deque[tuple[complex, ...]] = deque(maxlen=MOST)

    def add(self, first: Sightings, second: Sightings) -> None:
        gap = second.time - first.time
        if abs(gap) > LONGEST_GAP:
            return
        (others, other_velocities), (places, velocities) = first.middles(), second.middles()
        others = others + gap * other_velocities
        for place, velocity in zip(places, velocities, strict=True):
            is_near = (np.abs(others - place) < GATE) & ((other_velocities / velocity).real > 0)
            # Among neighbours, the nearest may be somebody else.
            if is_near.sum() == 1 and (np.abs(places - place) < GATE).sum() == 1:
                other, offset = others[is_near][0], place - second.origin
                sides = np.exp(1j * np.angle([other - first.origin, offset])) @ (1, -1)
                self._pairs.append((place - other, offset, velocity, sides))

    def harmful_shifts(self) -> tuple[float, float]:
        """Metres by which the mounts shift a usual mover, and by which mounts and clocks do.

        Each is 0 if it is harmless or may be chance. A flow in one direction shows only the second.
        """
        if len(self._pairs) < FEWEST:
            return 0.0, 0.0
        differences, offsets, velocities, sides = np.array(self._pairs).T
        ones = np.ones_like(offsets)
        # Each sensor sees a mover's near side, which is the last term.
        model = np.array([ones, 1j * ones, 1j * (offsets - offsets.mean()), velocities, sides]).T
        # Metres of error, with which the first round starts: about those between two legs.
        weights, variance = np.ones(len(ones)), 0.1**2
        for _ in range(4):
            weighted = model.conj().T * (weights / variance)
            covariance = np.linalg.inv((weighted @ model).real + np.diag(_PRIOR_DEVIATIONS**-2))
            fit = covariance @ (weighted @ differences).real
            squares = np.abs(differences - model @ fit) ** 2
            variance = max(float(np.median(squares)), 0.03**2)
            weights = 1 / (1 + squares / (4 * variance))

        def size(terms: slice) -> float:
            chi_square = fit[terms] @ np.linalg.solve(covariance[terms, terms], fit[terms])
            shift = np.sqrt(np.mean(np.abs(model[:, terms] @ fit[terms]) ** 2))
            return float(shift) * bool(chi_square > SIGNIFICANT**2 and shift > self._harmful_shift)

        return size(slice(3)), size(slice(4))
