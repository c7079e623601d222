"""Where things are over time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
# A constant, or (time, value) corners joined by straight lines.
Profile = float | Sequence[tuple[float, float]]

STEP = 0.02
HORIZON = 30.0
TIMES = np.arange(0, HORIZON + STEP / 2, STEP)


class State(NamedTuple):
    """Metres, seconds and radians in the fixed frame; `travelled` is the distance since time 0."""

    x: float
    y: float
    vx: float
    vy: float
    yaw: float
    travelled: float


class Route:
    """A motion given every STEP seconds: (K, 2) positions and (K,) unwrapped headings."""

    def __init__(self, positions: Array, yaws: ArrayLike) -> None:
        steps = np.hypot(*np.diff(positions, axis=0).T)
        velocities = np.gradient(positions, STEP, axis=0)
        self._samples = np.column_stack([positions, velocities, yaws, np.r_[0, steps.cumsum()]])

    def at(self, time: float) -> State:
        """The state at `time`; past the end, the last one."""
        place = min(time / STEP, len(self._samples) - 1)
        index = min(int(place), len(self._samples) - 2)
        before, after = self._samples[index : index + 2]
        return State(*(before + (place - index) * (after - before)).tolist())

    def poses(self, times: Array) -> tuple[NDArray[np.complex128], Array]:
        """(K,) places as x + iy, and (K,) headings, at the samples nearest to `times`."""
        rows = self._samples[np.minimum(np.rint(times / STEP).astype(int), len(self._samples) - 1)]
        return rows[:, 0] + 1j * rows[:, 1], rows[:, 4]

    def moved(self, turn: float = 0.0, shift: complex = 0) -> "Route":
        """The same motion, turned about the origin and then shifted."""
        x, y, _, _, yaws, _ = self._samples.T
        return _route((x + 1j * y) * np.exp(1j * turn) + shift, yaws + turn)

    def escort(self, ahead: float, left: float) -> "Route":
        """The motion of one who keeps `ahead` m further along this path, and `left` m beside it."""
        x, y, _, _, yaws, travelled = self._samples.T
        wanted = travelled + ahead
        reached = wanted.clip(0, travelled[-1])
        headings = np.interp(reached, travelled, yaws)
        offsets = (wanted - reached + 1j * left) * np.exp(1j * headings)
        return _route(np.interp(reached, travelled, x + 1j * y) + offsets, headings)


def standing(x: float, y: float, yaw: float = 0.0) -> Route:
    return Route(np.array([[x, y], [x, y]], float), [yaw, yaw])


def moving(x: float, y: float, yaw: float, speed: Profile, turn_rate: Profile = 0.0) -> Route:
    """Go forwards from (x, y) at `speed` m/s, turning left at `turn_rate` rad/s."""
    yaws = yaw + _integral(_sampled(turn_rate))
    path = _integral(_sampled(speed) * np.exp(1j * yaws))
    return Route(np.column_stack([x + path.real, y + path.imag]), yaws)


def avoiding(starts: Array, wishes: Array, spacing: float, duration: float) -> list[Route]:
    """Walkers who keep to (N, 2) wished velocities, step aside and stay `spacing` apart."""
    place = starts @ np.array([1, 1j])
    wish = wishes @ np.array([1, 1j])
    velocity, facing = wish.copy(), wish.copy()
    far_from_self = 1e3 * np.eye(len(place))
    places, facings = [], []
    for _ in range(round(duration / STEP) + 2):
        places.append(place)
        facings.append(facing)
        offsets = place[:, None] - place + far_from_self
        # Each reacts to where the other will be at their closest within the next second.
        closing = velocity[:, None] - velocity
        wait = (-(offsets * closing.conj()).real / (abs(closing) ** 2 + 1e-6)).clip(0, 1)
        closest = offsets + wait * closing
        push = 3 * np.exp((spacing - abs(closest)).clip(max=0) / 0.12) / (1 + wait)
        force = (push * closest / (abs(closest) + 1e-6)).sum(axis=1) + (wish - velocity) / 0.5
        velocity = velocity + STEP * force / np.maximum(1, abs(force) / 3)
        moved = _separated(place + STEP * velocity, spacing)
        velocity, place = (moved - place) / STEP, moved
        facing = facing + STEP / 0.3 * (velocity + 0.2 * wish - facing)
    paths, yaws = np.array(places).T, np.unwrap(np.angle(np.array(facings).T))
    return [
        Route(np.column_stack([path.real, path.imag]), yaw)
        for path, yaw in zip(paths, yaws, strict=True)
    ]


def _route(places: NDArray[np.complex128], yaws: Array) -> Route:
    return Route(np.column_stack([places.real, places.imag]), yaws)


def _separated(places: NDArray[np.complex128], spacing: float) -> NDArray[np.complex128]:
    while True:
        offsets = places[:, None] - places + 1e3 * np.eye(len(places))
        overlap = (spacing - abs(offsets)).clip(min=0)
        if overlap.max() < 1e-3:
            return places
        places = places + (overlap / 2 * offsets / abs(offsets)).sum(axis=1)


def _sampled(profile: Profile) -> Array:
    if isinstance(profile, Sequence):
        times, values = np.array(profile).T
        return np.interp(TIMES, times, values)
    return np.full(len(TIMES), float(profile))


def _integral(values: NDArray) -> NDArray:
    return np.r_[0, np.cumsum(values[1:] + values[:-1]) * STEP / 2]
