"""Streets and junctions. The main road runs along x, and traffic keeps to the right."""

from math import pi

import numpy as np

from training.randomised.draws import Random, either_sign, pick
from training.randomised.layout import Layout
from training.randomised.movers import darkened, passing, random_body
from trwbp_tracker.simulation import bodies
from trwbp_tracker.simulation.bodies import Body
from trwbp_tracker.simulation.lidar import Lidar
from trwbp_tracker.simulation.motion import Route, moving
from trwbp_tracker.simulation.scenery import parked_cars, roadside

# m from the middle of the road to that of a lane, a cycle lane and a row of parked cars, and to
# the kerb.
LANE, CYCLE_LANE, PARKING, KERB = 1.8, 3.9, 5.6, 6.8
# m before and behind the platform that have houses, and that have traffic and parked cars.
_BUILT, _BUSY = 35, 25


def street(rng: Random, layout: Layout, lidar: Lidar, wide: bool) -> None:
    first, last = layout.path.real.min(), layout.path.real.max()
    if rng.random() < 0.9:
        gap = either_sign(rng, 7, 25)
        in_convoy = int(last > first and rng.random() < 0.5)
        layout.place(in_convoy, lambda: random_body(rng, "vehicle", layout.platform.escort(gap, 0)))
        middle = (first + last) / 2
        _add_traffic(rng, layout, (middle - _BUSY, middle + _BUSY), turns=[0.0])
    for side in (-1, 1):
        if rng.random() < 0.6:
            row = parked_cars(rng, first - _BUSY, last + _BUSY, side * PARKING)
            layout.offer(*(darkened(rng, car) for car in row))
    layout.offer(*roadside(rng, first - _BUILT, last + _BUILT, KERB))


def junction(rng: Random, layout: Layout, lidar: Lidar, wide: bool) -> None:
    """Two roads cross at the origin, between houses that hide what comes."""

    def turning() -> Body:
        route = through_junction(rng, layout.duration).moved(rng.integers(4) * pi / 2)
        return random_body(rng, pick(rng, {"vehicle": 4, "cyclist": 1}), route)

    for corner in (1 + 1j) * 1j ** np.arange(4):
        centre = corner * (KERB + rng.uniform(4, 8) + 10)
        layout.offer(bodies.block(centre.real, centre.imag, 20, 20, rng.uniform(4, 12)))
    layout.place(rng.integers(1, 4), turning)
    _add_traffic(rng, layout, (-_BUSY, _BUSY), turns=[0.0, pi / 2])
    for turn in 1j ** np.arange(4):
        light, tree = (
            turn * (KERB + 0.3) * (1 + 1j),
            turn * complex(rng.uniform(12, 30), KERB + 0.4),
        )
        layout.offer(bodies.pole(light.real, light.imag), bodies.tree(tree.real, tree.imag))
        for car in parked_cars(rng, 14, 30, -PARKING):
            layout.offer(darkened(rng, car.moved(float(np.angle(turn)))))


def through_junction(rng: Random, duration: float) -> Route:
    """Arrive along x, and turn left or right into the other road's lane."""
    radius = pick(rng, {rng.uniform(8, 11): 1, -rng.uniform(5.5, 7.5): 1})
    speed, start = rng.uniform(3, 6), rng.uniform(0.5, duration - 3)
    rate, end = speed / radius, start + abs(radius) * pi / 2 / speed
    route = moving(
        0, -LANE, 0, speed, [(start, 0), (start + 0.6, rate), (end, rate), (end + 0.6, 0)]
    )
    return route.moved(shift=np.sign(radius) * LANE - route.at(end + 0.6).x)


def _add_traffic(
    rng: Random, layout: Layout, span: tuple[float, float], turns: list[float]
) -> None:
    """Movers that pass the `span` of x, on the road turned by each of `turns`."""

    def along(kind: str, offset: float) -> Body:
        side = pick(rng, {-1: 1, 1: 1})
        backwards = rng.random() < 0.5 if kind in ("person", "runner") else side > 0
        place = complex(rng.uniform(*span), side * offset)
        return passing(rng, kind, place, layout.duration, pi * backwards).moved(rng.choice(turns))

    def walker() -> Body:
        if rng.random() < 0.25:
            place = complex(rng.uniform(*span), rng.uniform(-KERB, KERB))
            across = either_sign(rng, pi / 2 - 0.3, pi / 2 + 0.3)
            return passing(rng, "person", place, layout.duration, across)
        return along(pick(rng, {"person": 9, "runner": 1}), KERB + rng.uniform(1, 3))

    layout.place(rng.integers(1, 6), lambda: along("vehicle", LANE + rng.normal(0, 0.15)))
    layout.place(rng.integers(0, 3), lambda: along("cyclist", CYCLE_LANE + rng.normal(0, 0.15)))
    layout.place(rng.integers(0, 7), walker)
