"""The plain bodies of `trwbp simulate`, as figures of any size."""

import math
from dataclasses import replace

from training.worlds.chance import Chance
from training.worlds.world import CYCLIST, PERSON, Figure
from trwbp_tracker.simulation import bodies
from trwbp_tracker.simulation.motion import standing


def figure(rng: Chance, label: int) -> Figure:
    """A person, a cyclist or a vehicle."""
    route = standing(0, 0)
    if label == PERSON:
        body, reach = bodies.person(route, rng.uniform(1.5, 1.95)), rng.uniform(0.8, 1.2)
        if rng.happens(0.5):
            body = bodies.dressed(body, rng.uniform(0.85, 1.2), rng.happens(0.2), rng.happens(0.3))
        gait = bodies.Gait(reach * bodies.STRIDE, reach * bodies.SWING, math.pi + rng.angle())
        body = replace(body, gait=gait)
    elif label == CYCLIST:
        body = bodies.cyclist(route)
    else:
        car = bodies.car(route, rng.uniform(3.6, 5.0), rng.uniform(1.6, 1.95))
        van = bodies.van(route, rng.uniform(4.8, 7.0), rng.uniform(1.9, 2.8))
        body = rng.choices([car, van, bodies.bus(route, rng.uniform(9, 13))], (7, 2, 1))[0]

    return Figure(label, body.size[:2], lambda state, time: body.parts_at(state))
