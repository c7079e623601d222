"""A world of static parts and of objects, filled so that nothing stands in a mover's way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.simulation.motion import Route, State
from trwbp_tracker.simulation.shapes import (
    DARKNESS,
    FREE_PATH,
    HEIGHT,
    LENGTH,
    WIDTH,
    YAW,
    Part,
    X,
    Y,
    Z,
    placed,
)
from trwbp_tracker.simulation.world import Scene

# The last is for a real object whose class nobody has said.
UNKNOWN, PERSON, CYCLIST, VEHICLE, UNCLASSED = range(5)
# Seconds between the moments at which objects are checked against each other.
_STEP = 0.15
# What is lower than the first or higher than the second is in nobody's way.
_FLOOR, _HEADROOM = 0.2, 2.0


@dataclass(frozen=True)
class Figure:
    """A thing that can move.  size: the length and width of its label.

    parts: gives them for a state and a time.  room: the length and width that it takes up.
    """

    label: int
    size: tuple[float, float]
    parts: Callable[[State, float], Sequence[Part] | Floats]
    room: tuple[float, float] | None = None


def rigid(label: int, size: tuple[float, float], parts: Sequence[Part]) -> Figure:
    rows = np.array(parts)
    return Figure(label, size, lambda state, time: rows)


@dataclass(frozen=True)
class Actor:
    figure: Figure
    route: Route
    darkness: float = 0.0


class World:
    """scene: has the carrier's motion, the ground and the weather.  clearance: m between things.

    wind: how far leaves swing, as x + iy.  headroom: m that the carrier needs below a ceiling.
    """

    def __init__(self, scene: Scene, carrier: tuple[float, float], clearance: float = 0.0) -> None:
        self.scene, self.clearance, self.wind, self.headroom = scene, clearance, 0j, 0.0
        self.actors: list[Actor] = []
        self._static: list[Floats] = [np.zeros((0, DARKNESS + 1))]
        self._times = np.arange(0, scene.duration + _STEP, _STEP)
        self._discs, self._radii = self._covered(scene.platform, *carrier)

    @property
    def path(self) -> Complexes:
        return self.scene.platform.poses(self._times)[0]

    @property
    def is_furnished(self) -> bool:
        """Whether there is enough to match scans to."""
        return sum(map(len, self._static)) > 12

    def add(self, figure: Figure, route: Route, darkness: float = 0.0) -> bool:
        """Add an object, unless it would touch another. Objects come before static things."""
        discs, radii = self._covered(route, *(figure.room or figure.size))
        gaps = np.abs(discs[:, None] - self._discs).min(2) - radii[:, None] - self._radii
        if gaps.min() < self.clearance:
            return False
        self._discs, self._radii = np.vstack([self._discs, discs]), np.append(self._radii, radii)
        self.actors.append(Actor(figure, route, darkness))
        return True

    def build(
        self, parts: Sequence[Part], place: complex, yaw: float = 0.0, darkness: float = 0.0
    ) -> None:
        """Add those parts of a static thing that no object ever touches."""
        rows = placed(parts, place, yaw)
        if not len(rows):
            return
        rows[:, DARKNESS] = np.maximum(rows[:, DARKNESS], darkness)
        centres, halves = rows[:, X] + 1j * rows[:, Y], rows[:, LENGTH : WIDTH + 1] / 2
        span = (np.abs(centres - place) + np.hypot(*halves.T)).max()
        disc, moment = (np.abs(self._discs - place) < span + self._radii[:, None]).nonzero()
        if len(disc):
            local = (self._discs[disc, moment] - centres[:, None]) * np.exp(
                -1j * rows[:, YAW, None]
            )
            outside = np.maximum(abs(local.real) - halves[:, :1], abs(local.imag) - halves[:, 1:])
            low, high = rows[:, Z] - rows[:, HEIGHT] / 2, rows[:, Z] + rows[:, HEIGHT] / 2
            is_clear = (outside > self._radii[disc]).all(1) | (high < _FLOOR) | (low > _HEADROOM)
            rows = rows[is_clear]
        self._static.append(rows)

    def keep(self, rows: Floats) -> None:
        """Add parts that are already placed, and known to be in nobody's way."""
        self._static.append(rows)

    def at(self, states: list[State], time: float) -> tuple[Floats, Integers]:
        """(S, 11) every part, and (S,) the actor that it belongs to, or -1."""
        if len(self._static) > 1:
            self._static = [np.vstack(self._static)]
        groups = [self._static[0].copy()]
        if self.wind:
            rows = groups[0]
            leaves = ((rows[:, FREE_PATH] > 0) & (rows[:, WIDTH] > 0.25)).nonzero()[0]
            swing = self.wind * np.sin(time * (2 + leaves % 5) + leaves)
            rows[leaves, X] += swing.real
            rows[leaves, Y] += swing.imag
        for actor, state in zip(self.actors, states, strict=True):
            rows = placed(actor.figure.parts(state, time), complex(state.x, state.y), state.yaw)
            rows[:, DARKNESS] = np.maximum(rows[:, DARKNESS], actor.darkness)
            groups.append(rows)
        parts = np.vstack(groups)
        parts[:, Z] += np.interp(parts[:, X], *np.array(self.scene.ground.corners).T)
        return parts, np.arange(-1, len(states)).repeat([len(rows) for rows in groups])

    def _covered(self, route: Route, length: float, width: float) -> tuple[Complexes, Floats]:
        """(D, K) the centres of a row of discs that fill a box at each moment, and (D,) radii."""
        places, headings = route.poses(self._times)
        count = min(math.ceil(length / width), 6)
        along = np.linspace(-1, 1, count) * max(length - width, 0) / 2 if count > 1 else np.zeros(1)
        return places + along[:, None] * np.exp(1j * headings), np.full(count, width / 2)
