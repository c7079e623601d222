"""People, riders, vehicles and robots of every build, and the ways in which they move."""

from dataclasses import replace
from math import pi

import numpy as np

from training.randomised.draws import Random, either_sign, pick
from trwbp_tracker.simulation import bodies
from trwbp_tracker.simulation.bodies import Body, Gait
from trwbp_tracker.simulation.motion import Profile, Route, moving

# The usual speeds in m/s, how hard each speeds up and brakes in m/s^2, and its turns in rad/s.
_HABITS = {
    "person": ((0.6, 1.7), 2.0, 1.2),
    "runner": ((2.2, 3.5), 2.5, 0.6),
    "robot": ((0.4, 1.8), 1.5, 1.0),
    "cyclist": ((2.5, 7.0), 1.5, 0.4),
    "vehicle": ((3.0, 14.0), 2.5, 0.4),
}


def random_body(rng: Random, kind: str, route: Route) -> Body:
    """One of the kinds in _HABITS. One in five is dark."""
    if kind in ("person", "runner"):
        body = _person(rng, route, running=kind == "runner")
    elif kind == "robot":
        length = rng.uniform(0.35, 0.8)
        body = bodies.small_robot(route, length, *rng.uniform((0.55 * length, 0.25), (length, 0.8)))
    elif kind == "cyclist":
        body = bodies.cyclist(route)
    else:
        body = {
            "car": bodies.car(route, *rng.uniform((3.6, 1.6), (5.0, 1.95))),
            "van": bodies.van(route, *rng.uniform((4.8, 1.9), (7.0, 2.8))),
            "bus": bodies.bus(route, rng.uniform(9, 13)),
        }[pick(rng, {"car": 7, "van": 2, "bus": 1})]
    return darkened(rng, body)


def darkened(rng: Random, body: Body) -> Body:
    return replace(body, darkness=pick(rng, {0.0: 4, rng.uniform(0.1, 0.6): 1}))


def usual_speed(rng: Random, kind: str) -> float:
    return rng.uniform(*_HABITS[kind][0])


def random_speeds(rng: Random, kind: str, speed: float, duration: float) -> Profile:
    """Steady, changing pace, stopping for good or for a moment, or setting off from rest."""
    change = speed / (_HABITS[kind][1] * rng.uniform(0.6, 1.4))
    start, pause = rng.uniform(2, duration - 2), rng.uniform(1, 2.5)
    stop = [(start, speed), (start + change, 0.0)]
    profiles: dict[str, Profile] = {
        "steady": speed,
        "changes": [(start - 1, speed), (start + 1, speed * rng.uniform(0.65, 1.3))],
        "stops": stop,
        "pauses": [*stop, (start + change + pause, 0), (start + 2 * change + pause, speed)],
        "starts": [(start - 1, 0), (start - 1 + change, speed)],
    }
    return profiles[pick(rng, {"steady": 8, "changes": 5, "stops": 3, "pauses": 2, "starts": 2})]


def random_turns(rng: Random, kind: str, speeds: Profile, duration: float) -> Profile:
    """Straight on, or one or two turns, which slow down and stop when the mover does."""
    times = np.arange(0, duration + 3, 0.25)
    rates = np.zeros(len(times))
    for _ in range(pick(rng, {0: 4, 1: 4, 2: 2})):
        middle, half = rng.uniform(0, duration), rng.uniform(0.6, 1.6)
        bump = (2 - 2 * abs(times - middle) / half).clip(0, 1)
        rates += either_sign(rng, 0.2, 1) * _HABITS[kind][2] * bump
    if not isinstance(speeds, float | int):
        corners, values = np.array(speeds).T
        rates *= np.interp(times, corners, values) / values.max()
    return list(zip(times.tolist(), rates.tolist(), strict=True))


def passing(
    rng: Random, kind: str, place: complex, duration: float, heading: float | None = None
) -> Body:
    """One that is at `place` about half way through: straight along `heading`, or roaming."""
    speeds = random_speeds(rng, kind, usual_speed(rng, kind), duration)
    if heading is None:
        route = moving(
            0, 0, rng.uniform(-pi, pi), speeds, random_turns(rng, kind, speeds, duration)
        )
    else:
        route = moving(0, 0, heading, speeds)
    then = route.at(duration * rng.uniform(0.3, 0.7))
    return random_body(rng, kind, route.moved(shift=place - complex(then.x, then.y)))


def companion(rng: Random, route: Route) -> Body:
    """A person who keeps ahead of `route`, beside it or behind it."""
    ahead, left = pick(
        rng,
        {
            (rng.uniform(1.1, 3), rng.uniform(-0.3, 0.3)): 4,
            (rng.uniform(-0.2, 0.8), either_sign(rng, 0.75, 1.6)): 4,
            (-rng.uniform(1.1, 2.5), rng.uniform(-0.3, 0.3)): 1,
        },
    )
    return random_body(rng, "person", route.escort(ahead, left))


def _person(rng: Random, route: Route, running: bool) -> Body:
    height = pick(rng, {rng.uniform(1.52, 1.95): 9, rng.uniform(1.1, 1.45): 1})
    scale, (coat, bag) = height / 1.75, rng.random(2) < (0.15, 0.25)
    body = bodies.dressed(bodies.person(route, height), scale * rng.uniform(0.85, 1.2), coat, bag)
    reach = scale * rng.uniform(0.8, 1.2)
    gait = Gait(
        reach * bodies.STRIDE * (1 + 0.5 * running), reach * bodies.SWING, rng.uniform(0, 2 * pi)
    )
    return replace(body, gait=gait)
