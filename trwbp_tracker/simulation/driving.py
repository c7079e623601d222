"""A robot that obeys velocity commands, and a scene in which it can follow someone."""

import cmath
import math

import numpy as np

from trwbp_tracker.simulation.bodies import block, person
from trwbp_tracker.simulation.motion import STEP, Route, State
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene

# Seconds without a command after which the robot stops, as a real base does.
TIMEOUT = 0.5
# How fast its speeds change, in m/s^2 and rad/s^2, and their limits, in m/s and rad/s.
ACCELERATIONS, LIMITS = np.array([2.0, 2.0, 6.0]), np.array([30.0, 30.0, 6.0])


class DrivenRoute(Route):
    """Keeps to `script` until the first command. It passes through whatever is in its way."""

    def __init__(self, script: Route) -> None:
        self._script, self._time, self._state = script, 0.0, script.at(0)
        self._wish, self._wish_time = np.zeros(3), math.inf
        self._speeds: np.ndarray | None = None

    def command(self, ahead: float, left: float, turn_rate: float) -> None:
        """In m/s and rad/s, along the robot's axes. One that is not finite stops the robot."""
        wish = np.array([ahead, left, turn_rate])
        self._wish = wish.clip(-LIMITS, LIMITS) if np.isfinite(wish).all() else np.zeros(3)
        self._wish_time = self._time
        if self._speeds is None:
            velocity = complex(*self._state[2:4]) * cmath.exp(-1j * self._state.yaw)
            self._speeds = np.array([velocity.real, velocity.imag, 0])

    def at(self, time: float) -> State:
        """Once it is driven, the times must not go back."""
        if self._speeds is None:
            self._time, self._state = time, self._script.at(time)
        while self._speeds is not None and time - self._time > 1e-9:
            step = min(STEP, time - self._time)
            wish = self._wish * (self._time - self._wish_time < TIMEOUT)
            self._speeds += (wish - self._speeds).clip(-ACCELERATIONS * step, ACCELERATIONS * step)
            x, y, _, _, yaw, travelled = self._state
            ahead, left, turn_rate = self._speeds.tolist()
            velocity = complex(ahead, left) * cmath.exp(1j * (yaw + turn_rate * step / 2))
            place, yaw = complex(x, y) + velocity * step, yaw + turn_rate * step
            parts = place.real, place.imag, velocity.real, velocity.imag
            self._time, self._state = (
                self._time + step,
                State(*parts, yaw, travelled + abs(velocity) * step),
            )
        return self._state


def stroll(seed: int = 0) -> Scene:
    """For ten minutes, a person walks round a hall and rests ahead of the robot's first place.

    A second person walks a wider round the other way. The robot stands until it is driven.
    """
    times = np.arange(0, 600 + STEP, STEP)
    # The person stands for the first 5 s of every 35, and walks one round in the rest.
    rounds = times // 35 + np.clip((times % 35 - 5) / 30, 0, 1)
    guide = _round(2 + 3.2j, 4.5, 3.2, math.tau * rounds - math.pi / 2)
    other = _round(2 + 3.2j, 6.8, 5.4, 1 + seed - times / 6)
    things = [*walls(-6.5, -4, 10.5, 10.5, 3), block(2, 3.2, 1.5, 0.8, 1), block(9.9, 9, 1, 2, 2)]
    return Scene(600, [person(guide), person(other, 1.65), *things], indoor=True)


def _round(centre: complex, length: float, width: float, angles: np.ndarray) -> Route:
    """Along an ellipse with these half axes."""
    places = centre + length * np.cos(angles) + 1j * width * np.sin(angles)
    ahead = np.sign(angles[-1] - angles[0]) * (
        1j * width * np.cos(angles) - length * np.sin(angles)
    )
    return Route(np.column_stack([places.real, places.imag]), np.unwrap(np.angle(ahead)))
