"""Named scenes. The seed varies the surroundings and, a little, places and speeds.

The objects that a scene is about come first, so their ids are 1, 2, ...
"""

from collections.abc import Callable
from math import pi

import numpy as np

from trwbp_tracker.simulation.bodies import block, bus, car, cyclist, person
from trwbp_tracker.simulation.motion import Route, avoiding, moving, standing
from trwbp_tracker.simulation.scenery import hall, parked_cars, roadside, square, table, walls
from trwbp_tracker.simulation.world import Ground, Scene


def street(seed: int = 0) -> Scene:
    """A drive at 5 m/s among parked and moving cars, a bus, cyclists and walkers."""
    rng = np.random.default_rng(seed)
    bodies = [
        car(moving(12, -1.8, 0, [(0, 6), (5, 6), (8, 4), (12, 6)])),
        car(moving(38, 1.8, pi, rng.uniform(7, 8))),
        bus(moving(85, 1.9, pi, 7)),
        car(moving(135, 1.8, pi, rng.uniform(7, 8)), length=4.8),
        cyclist(moving(10, -4.0, 0, rng.uniform(3.6, 4))),
        cyclist(moving(62, 4.1, pi, rng.uniform(4, 5))),
        person(moving(14, 8.4, 0, rng.uniform(1.2, 1.5))),
        person(moving(36, -8.2, pi, 1.3)),
        person(moving(36.2, -9.1, pi, 1.3), height=1.65),
        person(moving(58, 9.3, pi, rng.uniform(1.1, 1.4))),
        car(moving(-16, -1.8, 0, 5.3), length=4.0),
        *parked_cars(rng, -20, 25, -5.7),
        *parked_cars(rng, 44, 100, -5.7),
        *parked_cars(rng, 28, 46, 5.8),
        *roadside(rng, -45, 115, kerb=6.8),
    ]
    return Scene(12, bodies, moving(0, -1.8, 0, 5))


def shoulder_to_shoulder(seed: int = 0) -> Scene:
    """Two people walk past side by side, their shoulders 5 cm apart."""
    rng = np.random.default_rng(seed)
    x, y, speed = rng.uniform((9, 2.5, 1.2), (10, 3.5, 1.4))
    pair = [person(moving(x, y, pi, speed)), person(moving(x, y + 0.55, pi, speed), height=1.68)]
    return Scene(10, pair + square(rng, 20))


def crowd(seed: int = 0) -> Scene:
    """Two groups of ten cross at right angles, 7 m from the lidar, and step around each other."""
    rng = np.random.default_rng(seed)
    ranks = np.array([(-4 - 1.3 * (index // 4), 1.2 * (index % 4 - 1.5)) for index in range(10)])
    starts = np.vstack([ranks[:, ::-1], -ranks]) + rng.uniform(-0.2, 0.2, (20, 2))
    starts[:, 0] += 7
    wishes = np.repeat([(0, 1), (-1, 0)], 10, axis=0) * rng.uniform(1.0, 1.4, (20, 1))
    routes = avoiding(starts, wishes, spacing=0.65, duration=10)
    people = [person(route, rng.uniform(1.6, 1.9)) for route in routes]
    return Scene(10, people + square(rng, 22), standing(1.5, -5))


def cyclist_and_parked_car(seed: int = 0) -> Scene:
    """A cyclist passes between the lidar and a parked car, 0.3 m from its side."""
    rng = np.random.default_rng(seed)
    rider = cyclist(moving(rng.uniform(-8, -7), -3.5, 0, rng.uniform(4, 5)))
    parked = car(standing(8, -3.5 - 0.3 - 0.3 - 0.9))
    return Scene(7, [rider, parked, *roadside(rng, -40, 60, kerb=6.2)])


def bus_beside_car(seed: int = 0) -> Scene:
    """A car drives beside a bus, 0.8 m from it and on the lidar's side, and slowly pulls ahead."""
    rng = np.random.default_rng(seed)
    speed = rng.uniform(6.5, 7.5)
    vehicles = [bus(moving(-24, 6.95, 0, speed)), car(moving(-26, 4, 0, speed + 0.7))]
    return Scene(7, vehicles + roadside(rng, -50, 50, kerb=9))


def stop_and_go(seed: int = 0) -> Scene:
    """A car and a person each stop from 4 s to 9 s, then go on."""
    rng = np.random.default_rng(seed)
    drive, walk = rng.uniform((7.5, 1.2), (8.5, 1.4))
    bodies = [
        car(moving(-14, 3, 0, [(1.5, drive), (4, 0), (9, 0), (12, drive)])),
        person(moving(10, -7, pi, [(3.5, walk), (4, 0), (9, 0), (9.6, walk)])),
    ]
    return Scene(13, bodies + roadside(rng, -40, 50, kerb=5.5))


def behind_pillar(seed: int = 0) -> Scene:
    """A person passes behind a pillar and gives no return for about 1.8 s."""
    rng = np.random.default_rng(seed)
    walker = person(moving(9, rng.uniform(-6.2, -5.8), pi / 2, 1.2))
    return Scene(10, [walker, block(5.6, 0, 1.2, 1.4, 4), *square(rng, 20)])


def empty_street(seed: int = 0) -> Scene:
    """A drive at 15 m/s past parked cars, poles, bushes and houses. Nothing else moves."""
    rng = np.random.default_rng(seed)
    parked = parked_cars(rng, -20, 170, -4.8) + parked_cars(rng, -20, 170, 4.8)
    return Scene(8, parked + roadside(rng, -50, 180, kerb=6), moving(0, -1.8, 0, 15))


def slow_walker(seed: int = 0) -> Scene:
    """Two people at 0.5 m/s: one across the view, one straight away from the lidar."""
    rng = np.random.default_rng(seed)
    across, away = rng.uniform((7, 4), (9, 5))
    people = [person(moving(across, -2.5, pi / 2, 0.5)), person(moving(-away, 0, pi, 0.5))]
    return Scene(10, people + square(rng, 20))


def turning_car(seed: int = 0) -> Scene:
    """A car brakes at 4 m/s^2, turns left through a right angle, speeds up and stops hard."""
    rng = np.random.default_rng(seed)
    speeds = [(1, 12), (2.75, 5), (5.5, 5), (7, 9), (8.5, 0)]
    turn_rates = [(2.5, 0), (3, pi / 5), (5, pi / 5), (5.5, 0)]
    route = moving(rng.uniform(-25, -23), rng.uniform(-8, -7), 0, speeds, turn_rates)
    return Scene(10, [car(route), *square(rng, 36)])


def busy_traffic(seed: int = 0) -> Scene:
    """A drive at 14 m/s between a leading and a following car, past slower and oncoming ones."""
    rng = np.random.default_rng(seed)
    bodies = [
        car(moving(18, -1.8, 0, [(2, 14), (4, 12), (7, 15)])),
        car(moving(-15, -1.8, 0, 14)),
        car(moving(10, -5.2, 0, rng.uniform(9, 9.5))),
        bus(moving(27, -5.3, 0, 9.5)),
        car(moving(42, -5.2, 0, rng.uniform(9.5, 10))),
    ]
    for y, speed in ((1.8, 14), (5.2, 11)):
        places = 25 + np.cumsum(rng.uniform(12, 45, 6))
        bodies += [car(moving(x, y, pi, speed), rng.uniform(3.9, 5)) for x in places.tolist()]
    return Scene(8, bodies + roadside(rng, -50, 170, kerb=7.5), moving(0, -1.8, 0, 14))


def green_light(seed: int = 0) -> Scene:
    """The lidar waits in a queue among cars and a bus. From 3 s on, they pull away in turn."""
    rng = np.random.default_rng(seed)

    def pulling_away(x: float, y: float, yaw: float, start: float) -> Route:
        return moving(x, y, yaw, [(start, 0), (start + 5, rng.uniform(7, 10))])

    bodies = [
        car(pulling_away(6.5, -1.8, 0, 3.6)),
        car(pulling_away(13, -1.8, 0, 3)),
        bus(pulling_away(8, -5.2, 0, 3.2)),
        car(pulling_away(-2.5, -5.1, 0, 4)),
        car(pulling_away(-6.5, -1.8, 0, 5)),
        car(pulling_away(32, 1.8, pi, 3)),
        car(pulling_away(38.5, 1.8, pi, 3.7)),
    ]
    platform = moving(0, -1.8, 0, [(4.3, 0), (9.3, 7)])
    return Scene(9, bodies + roadside(rng, -40, 80, kerb=7.2), platform)


def slope(seed: int = 0) -> Scene:
    """A drive from level ground up a 10 % hill, with cars, a cyclist and a walker on it."""
    rng = np.random.default_rng(seed)
    bodies = [
        car(moving(14, -1.8, 0, rng.uniform(6.5, 7))),
        car(moving(60, 1.8, pi, rng.uniform(7, 8))),
        cyclist(moving(22, -4.2, 0, 3)),
        person(moving(40, 7, pi, 1.3)),
        *roadside(rng, -40, 110, kerb=5.5),
    ]
    return Scene(10, bodies, moving(0, -1.8, 0, 6), Ground(((15, 0), (75, 6))))


def room(seed: int = 0) -> Scene:
    """A robot with a flat laser crosses a furnished room in which four people walk."""
    rng = np.random.default_rng(seed)
    speeds = rng.uniform(0.95, 1.05, 4).tolist()
    bodies = [
        person(moving(7.5, 1.5, pi, 0.9 * speeds[0])),
        person(moving(-3, -2, 0, [(4, speeds[1]), (4.5, 0), (7, 0), (7.5, speeds[1])])),
        person(moving(6.5, -3.6, pi / 2, 0.6 * speeds[2])),
        person(moving(1, 2.4, 0, speeds[3], [(2.5, 0), (3, 1.25), (5, 1.25), (5.5, 0)])),
        *walls(-5, -4.5, 9, 5.5, height=2.6),
        *table(2, -3.5),
        *table(-3.8, 3),
        block(8.55, -2, 0.7, 1.8, 1.9),
        block(-4.55, -0.5, 0.7, 1.2, 0.9),
        block(4.6, -0.9, 0.4, 0.4, 2.6),
    ]
    robot = moving(-2, -0.4, 0, 0.5, [(3, 0), (4, 0.15), (6, 0), (8, -0.15), (10, 0)])
    return Scene(12, bodies, robot, indoor=True)


def followed_person(seed: int = 0) -> Scene:
    """The robot keeps 1.8 m behind a person, down a hall and round a bend."""
    rng = np.random.default_rng(seed)
    robot = moving(0, 0, 0, rng.uniform(0.9, 1.2), [(4, 0), (4.5, 0.3), (6.5, 0.3), (7, 0)])
    return Scene(9, [person(robot.escort(1.8, 0)), *hall(rng)], robot, indoor=True)


def walking_beside(seed: int = 0) -> Scene:
    """A person walks 1.3 m beside the robot at its pace, and stops at 5 s. The robot goes on."""
    rng = np.random.default_rng(seed)
    pace = rng.uniform(0.9, 1.2)
    walker = person(moving(0.2, 1.3, 0, [(4.4, pace), (5, 0)]))
    return Scene(9, [walker, *hall(rng)], moving(0, 0, 0, pace), indoor=True)


SCENES: dict[str, Callable[[int], Scene]] = {
    scene.__name__: scene
    for scene in (
        street,
        shoulder_to_shoulder,
        crowd,
        cyclist_and_parked_car,
        bus_beside_car,
        stop_and_go,
        behind_pillar,
        empty_street,
        slow_walker,
        turning_car,
        busy_traffic,
        green_light,
        slope,
        room,
        followed_person,
        walking_beside,
    )
}
