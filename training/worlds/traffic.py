"""Who moves where: routes, groups, crowds and those who keep pace with the carrier."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from training.worlds import machines, people, plain
from training.worlds.chance import Chance
from training.worlds.world import CYCLIST, PERSON, UNKNOWN, VEHICLE, Figure, World
from trwbp_tracker.simulation.motion import Profile, Route, moving, standing

# The slowest and fastest speed, the acceleration, and the sharpest turn in rad/s.
HABITS = {
    UNKNOWN: (0.2, 2.5, 1.5, 1.5),
    PERSON: (0.35, 1.9, 2.0, 1.5),
    CYCLIST: (1.2, 13.0, 1.5, 0.5),
    VEHICLE: (1.0, 32.0, 2.5, 0.45),
}
# The share of the figures that are as plain as those of a robot simulator.
PLAIN_SHARE = 0.12


def route(
    rng: Chance, label: int, duration: float, speed: float | None = None, turns: float = 0.5
) -> Route:
    """From the origin along x. It may start, stop or change pace, and `turns` is its chance to."""
    slowest, fastest, acceleration, sharpest = HABITS[label]
    speed = rng.uniform(slowest, min(fastest, 12)) if speed is None else speed
    speed *= 2 if label == PERSON and rng.happens(0.05) else 1
    start, change = rng.uniform(-0.5, duration - 0.5), speed / acceleration / rng.uniform(0.4, 1.4)
    # Those who are watched for longer stop more often.
    stops = 1.5 if duration < 4 else duration
    ends = rng.pick({(1, 1): 6, (1, rng.uniform(0.5, 1.3)): 2, (0, 1): 2.5, (1, 0): stops})
    speeds = [(start, ends[0] * speed), (start + change, ends[1] * speed)]
    if ends == (1, 0) and rng.happens(0.6 if duration < 4 else 0.3):
        again = start + change + rng.scale(0.5, 5)
        speeds += [(again, 0.0), (again + change, speed)]
    rates: Profile = 0.0
    if rng.happens(turns):
        times = np.arange(0, duration + 2, 0.4)
        sharpest = min(sharpest, 4 / speed) * rng.uniform(-1, 1)
        wave = np.sin(times * rng.uniform(0, 1.5) + rng.angle())
        pace = np.interp(times, *np.array(speeds).T) / speed
        rates = list(zip(times.tolist(), (sharpest * wave * pace).tolist(), strict=True))
    return moving(0, 0, 0, speeds, rates)


def send(
    rng: Chance,
    world: World,
    figure: Figure,
    place: complex,
    heading: float,
    speed: float | None = None,
    turns: float = 0.5,
) -> None:
    """Add one who passes `place` half way through. A person may have company."""
    duration = world.scene.duration
    way = route(rng, figure.label, duration, speed, turns)
    half_way = way.at(duration / 2)
    turn = heading - half_way.yaw
    way = way.moved(turn, place - complex(half_way.x, half_way.y) * cmath.exp(1j * turn))
    if world.add(figure, way, rng.darkness()) and figure.label == PERSON:
        for step in range(rng.pick({0: 5, 1: 3.5, 2: 1.2})):
            beside = (-1) ** step * rng.triangular(0.44, 0.95, 0.52)
            offset = complex(rng.gauss(0, 0.15), beside) * cmath.exp(1j * heading)
            world.add(people.person(rng), way.moved(0, offset), rng.darkness())


def stand(rng: Chance, world: World, figure: Figure, place: complex, heading: float) -> None:
    """Add one who never moves. A person may stand close to others."""
    is_there = world.add(figure, standing(place.real, place.imag, heading), rng.darkness())
    if is_there and figure.label == PERSON and rng.happens(0.4):
        beside = place + cmath.rect(rng.triangular(0.42, 1, 0.5), rng.angle())
        stand(rng, world, people.person(rng), beside, rng.angle())


def accompany(rng: Chance, world: World) -> None:
    """Add someone who keeps pace with the carrier: ahead of it, beside it or behind it."""
    ahead, left = rng.pick(
        {
            (rng.uniform(0.8, 4), rng.gauss(0, 0.3)): 4,
            (rng.uniform(-0.3, 1), rng.sign() * rng.uniform(0.6, 1.8)): 3,
            (-rng.uniform(0.9, 2.5), rng.gauss(0, 0.3)): 1,
        }
    )
    figure = people.person(rng) if rng.happens(0.8) else machines.oddity(rng, 0.8)
    world.add(figure, world.scene.platform.escort(ahead, left), rng.darkness())


def mingle(rng: Chance, world: World, spot: Callable[[], complex], outdoors: bool) -> None:
    """Add people and odd movers at places drawn by `spot`, from none to a crowd."""
    flow = rng.pick({None: 2, 0.0: 1})
    if rng.happens(0.15):
        _crowd(rng, world, spot())
    for _ in range(rng.pick({0: 1.5, 1: 3, 3: 3, 6: 3, 12: 1.5, 25: 0.6})):
        label = rng.pick({PERSON: 7, UNKNOWN: 3, CYCLIST: 1.5 * outdoors, VEHICLE: 0.3 * outdoors})
        figure = draw_figure(rng, label, 3.0 if outdoors else 1.8)
        heading = rng.angle() if flow is None else rng.choice((0, math.pi)) + rng.gauss(0, 0.1)
        send(rng, world, figure, spot(), heading, turns=0.6 if flow is None else 0.1)
    for _ in range(rng.pick({0: 3, 1: 3, 3: 2, 6: 1})):
        label = rng.pick({PERSON: 5, UNKNOWN: 1})
        stand(rng, world, draw_figure(rng, label, 1.5), spot(), rng.angle())


def brush_past(rng: Chance, world: World) -> None:
    """Add a person who passes within arm's length of someone who is already there."""
    others = [actor.route for actor in world.actors if actor.figure.label == PERSON]
    if not others:
        return
    duration, heading = world.scene.duration, rng.angle()
    way, time = route(rng, PERSON, duration).moved(heading), rng.uniform(0.4, duration - 0.8)
    own, other = way.at(time), rng.choice(others).at(time)
    # They are nearest when the line between them is square to their relative velocity.
    closing = cmath.phase(complex(own.vx - other.vx, own.vy - other.vy))
    gap = cmath.rect(rng.triangular(0.45, 1.0, 0.5), closing + rng.sign() * math.pi / 2)
    shift = complex(other.x - own.x, other.y - own.y) + gap
    world.add(people.person(rng), way.moved(0, shift), rng.darkness())


def _crowd(rng: Chance, world: World, middle: complex) -> None:
    """People close together, who go one way at about one pace."""
    heading, speed, spread = rng.angle(), rng.uniform(0.4, 1.5), rng.uniform(0.7, 2.5)
    for _ in range(rng.randint(4, 16)):
        place = middle + complex(rng.gauss(0, spread), rng.gauss(0, spread))
        send(rng, world, people.person(rng), place, heading + rng.gauss(0, 0.1), speed, turns=0)


def draw_figure(rng: Chance, label: int, largest: float = 3.0) -> Figure:
    if label == UNKNOWN:
        return machines.oddity(rng, largest)
    if rng.happens(PLAIN_SHARE):
        return plain.figure(rng, label)
    makers: dict[int, Callable[[Chance], Figure]] = {
        PERSON: people.person,
        CYCLIST: people.rider,
        VEHICLE: machines.vehicle,
    }
    return makers[label](rng)
