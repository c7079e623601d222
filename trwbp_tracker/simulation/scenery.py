"""The surroundings that scenes share. Roads run along x."""

import numpy as np

from trwbp_tracker.simulation.bodies import Body, block, bush, car, pole, tree, wall
from trwbp_tracker.simulation.motion import standing

Random = np.random.Generator


def roadside(rng: Random, start: float, end: float, kerb: float) -> list[Body]:
    """Both sides of a road: poles and trees at |y| = kerb, a pavement, then bushes and houses."""
    bodies = []
    for side in (-1, 1):
        x = start + rng.uniform(0, 5)
        while x < end:
            length, setback = rng.uniform(10, 22), rng.uniform(5.5, 8)
            y = side * (kerb + setback + 4)
            bodies.append(block(x + length / 2, y, length, 8, rng.uniform(5, 10)))
            hedge = rng.uniform((2, 1, 1), (5, 1.6, 1.9))
            bodies.append(bush(x + rng.uniform(3, length - 3), side * (kerb + 4.3), *hedge))
            bodies.append(pole(x, side * (kerb + 0.3), rng.uniform(0.07, 0.2)))
            if rng.random() < 0.5:
                bodies.append(tree(x + length / 2, side * (kerb + 0.4)))
            x += length + rng.uniform(1, 6)
    return bodies


def parked_cars(rng: Random, start: float, end: float, y: float) -> list[Body]:
    """A row with about a third of its places free."""
    return [
        car(standing(x + rng.uniform(-0.4, 0.4), y, rng.normal(0, 0.02)), rng.uniform(3.9, 4.9))
        for x in np.arange(start, end, 6.2).tolist()
        if rng.random() < 0.65
    ]


def square(rng: Random, half_side: float) -> list[Body]:
    """An open place about the origin, with walls around it and bushes and poles along them."""
    edge = half_side - 1.5
    bodies = walls(-half_side, -half_side, half_side, half_side, height=6)
    for turn in 1j ** np.arange(4):
        first, second = turn * (edge + 1j * edge * rng.uniform(-0.8, 0.8, 2))
        bodies += [bush(first.real, first.imag), pole(second.real, second.imag)]
    return bodies


def hall(rng: Random) -> list[Body]:
    """From x = -4 to 15 and y = -3.5 to 8, with pillars and cupboards. The middle is free."""
    bodies = walls(-4, -3.5, 15, 8, height=3)
    for x in (np.array([-1.0, 3.5, 8, 12.5]) + rng.uniform(-0.5, 0.5, 4)).tolist():
        bodies += [block(x, -2, 0.4, 0.4, 3), block(x + 1, 7.6, 1.2, 0.6, 1.9)]
    return bodies + table(1, 4)


def walls(left: float, bottom: float, right: float, top: float, height: float) -> list[Body]:
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    return [wall(corners[index - 1], corners[index], height) for index in range(4)]


def table(x: float, y: float) -> list[Body]:
    """Four thin legs, which is all that a low laser sees of it."""
    return [pole(x + dx, y + dy, 0.06, 0.72) for dx in (-0.7, 0.7) for dy in (-0.35, 0.35)]
