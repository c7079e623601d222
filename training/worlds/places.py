"""Streets, buildings and open ground. Each function fills a world about the carrier's path."""

import cmath
import math
from collections.abc import Callable

from training.worlds import fixtures, machines, traffic
from training.worlds.chance import Chance
from training.worlds.world import CYCLIST, PERSON, UNKNOWN, VEHICLE, World
from trwbp_tracker.simulation.shapes import BOX, Part, part


def _near(rng: Chance, world: World, nearest: float, farthest: float) -> Callable[[], complex]:
    path = world.path.tolist()
    return lambda: rng.choice(path) + cmath.rect(rng.uniform(nearest, farthest), rng.angle())


class _Road:
    """A straight road through `origin`. Its own x runs along it, and its y to the left."""

    def __init__(self, rng: Chance, world: World, origin: complex, yaw: float, span: float) -> None:
        self._rng, self._world, self._origin, self._yaw, self._span = rng, world, origin, yaw, span
        self._lane = rng.uniform(2.7, 3.7)
        self._lanes = range(-rng.pick({0: 3, 1: 1}), 1 + rng.pick({0: 1, 1: 4, 2: 2, 3: 1}))
        self._parking = {side: rng.pick({0.0: 3, 2.1: 5, 5.0: 1}) for side in (-1, 1)}
        self._kerbs = {
            side: (last + side / 2) * self._lane + side * (self._parking[side] + rng.uniform(0, 1))
            for side, last in ((-1, self._lanes[0]), (1, self._lanes[-1]))
        }
        self._pavements = {side: rng.uniform(1, 6) for side in (-1, 1)}

    def _at(self, x: float, y: float) -> complex:
        return self._origin + complex(x, y) * cmath.exp(1j * self._yaw)

    def _somewhere(self) -> float:
        return self._rng.triangular(-self._span, self._span)

    def _on_pavement(self, side: int) -> complex:
        y = self._kerbs[side] + side * self._rng.uniform(0, self._pavements[side])
        return self._at(self._somewhere(), y)

    def add_traffic(self) -> None:
        rng, world = self._rng, self._world
        riders, density = rng.pick({0.15: 4, 0.8: 1}), rng.uniform(0.3, 1.5)
        for lane in self._lanes:
            heading = self._yaw + math.pi * rng.happens(0.8 if lane > 0 else 0.15)
            speed = rng.pick({0.0: 1, rng.uniform(0.5, 4): 2, rng.triangular(3, 32, 5): 5})
            for _ in range(round(density * rng.randint(0, 7) * (1 + riders))):
                label = CYCLIST if rng.happens(riders) else rng.pick({VEHICLE: 30, UNKNOWN: 1})
                y = lane * self._lane + rng.gauss(0, 0.25 if label == VEHICLE else 0.9)
                figure, place = traffic.draw_figure(rng, label), self._at(self._somewhere(), y)
                pace = min(speed * rng.uniform(0.9, 1.1), traffic.HABITS[label][1])
                if speed:
                    traffic.send(rng, world, figure, place, heading, pace, turns=0.15)
                else:
                    traffic.stand(rng, world, figure, place, heading)
        for _ in range(rng.pick({0: 1, 4: 3, 9: 3, 18: 2})):
            label = rng.pick({PERSON: 12, CYCLIST: 2, UNKNOWN: 1})
            heading = self._yaw + rng.pick({0: 3, math.pi: 3, rng.angle(): 2})
            place = self._on_pavement(rng.sign())
            if rng.happens(0.2):
                place = self._at(self._somewhere(), rng.uniform(self._kerbs[-1], self._kerbs[1]))
            move = traffic.stand if rng.happens(0.35) else traffic.send
            move(rng, world, traffic.draw_figure(rng, label, 1.5), place, heading)

    def park(self) -> None:
        rng = self._rng
        for side, depth in self._parking.items():
            x, taken = -self._span, rng.uniform(0.2, 1)
            slant = rng.choice((1.0, math.pi / 2)) * (depth > 3)
            while depth and x < self._span:
                figure = machines.vehicle(rng, rng.pick({"car": 20, "van": 4, "lorry": 0.5}))
                step = rng.uniform(2.4, 3) if slant else figure.size[0] + rng.uniform(0.3, 2)
                place = self._at(x + step / 2, self._kerbs[side] - side * depth / 2)
                yaw = self._yaw + slant + rng.gauss(0, 0.04) + math.pi * rng.happens(0.5)
                if rng.happens(taken):
                    traffic.stand(rng, self._world, figure, place, yaw)
                x += step

    def line(self) -> None:
        """Kerbs, what stands on the pavements, and what borders them."""
        rng, world = self._rng, self._world
        for side, kerb in self._kerbs.items():
            yaw, x, green = self._yaw + math.pi * (side < 0), -self._span - 10, rng.random()
            slab = part(BOX, 0, 15, 2 * self._span, 30, -0.5, rng.uniform(0, 0.18))
            world.build([slab], self._at(0, kerb), yaw)
            while x < self._span + 10:
                length, y = rng.uniform(4, 22), kerb + side * self._pavements[side]
                if rng.happens(green):
                    border = rng.pick({fixtures.hedge: 3, fixtures.fence: 4, fixtures.bank: 1})
                    world.build(border(rng, length), self._at(x + length / 2, y), yaw)
                    garden = rng.uniform(1, 14)
                    for _ in range(rng.randint(0, 6)):
                        place = self._at(
                            x + rng.uniform(0, length), y + side * garden * rng.random()
                        )
                        world.build(_plant(rng), place, rng.angle())
                    y += side * garden
                if rng.happens(0.8):
                    front = fixtures.house_front(rng, length)
                    world.build(front, self._at(x + length / 2, y), yaw, rng.darkness())
                if rng.happens(0.12):
                    world.build(fixtures.fence(rng, length), self._at(x, kerb), yaw)
                x += length + rng.pick({0.0: 1, rng.uniform(0, 6): 1})
            for _ in range(rng.randint(2, 25)):
                thing = rng.pick({fixtures.street_furniture: 5, fixtures.tree: 2, fixtures.bush: 1})
                turn = rng.pick({0.0: 2, math.pi / 2: 1, rng.angle(): 1})
                world.build(thing(rng), self._on_pavement(side), yaw + turn, rng.darkness())


def _plant(rng: Chance) -> list[Part]:
    kinds = {fixtures.bush: 5, fixtures.tree: 4, fixtures.grass: 1.5, fixtures.mound: 0.7}
    return rng.pick(kinds)(rng)


def street(rng: Chance, world: World, sight: float) -> None:
    """The carrier is in a lane, or beside the road if it rests. A second road may cross."""
    path = world.path
    middle = complex(path.real.mean(), 0)
    if abs(path[-1] - path[0]) < 4 and rng.happens(0.6):
        middle += complex(0, rng.sign() * rng.uniform(2, 14))
    roads = [_Road(rng, world, middle, 0.0, sight)]
    if rng.happens(0.4):
        crossing = middle + rng.uniform(-25, 25)
        roads.append(_Road(rng, world, crossing, rng.gauss(math.pi / 2, 0.25), 0.8 * sight))
    for _ in range(rng.randint(0, 2) * (abs(path[-1] - path[0]) > 2)):
        figure = traffic.draw_figure(rng, rng.pick({VEHICLE: 4, CYCLIST: 1}))
        ahead, left = rng.uniform(-22, 25), rng.pick({0.0: 2, rng.uniform(-3.5, 3.5): 1})
        world.add(figure, world.scene.platform.escort(ahead, left), rng.darkness())
    for step in (_Road.add_traffic, _Road.park, _Road.line):
        for road in roads:
            step(road)


def outdoors(rng: Chance, world: World, sight: float) -> None:
    """From an empty field to a thicket, or a square with houses around it."""
    spot = _near(rng, world, 0.8, min(sight, rng.uniform(4, 20)))
    if rng.happens(0.85):
        traffic.mingle(rng, world, spot, outdoors=True)
    spot = _near(rng, world, 1, min(1.2 * sight, 35))
    for _ in range(rng.pick({0: 3, 5: 2, 20: 2, 60: 2})):
        world.build(_plant(rng), spot(), rng.angle())
    for _ in range(rng.pick({0: 3, 4: 3, 15: 2})):
        world.build(fixtures.street_furniture(rng), spot(), rng.angle(), rng.darkness())
    for _ in range(rng.pick({0: 3, 2: 3, 5: 2})):
        kinds = {fixtures.hedge: 2, fixtures.fence: 3, fixtures.house_front: 3, fixtures.bank: 1}
        place = spot()
        facing = cmath.phase(place) - math.pi / 2 + rng.gauss(0, 0.5)
        world.build(rng.pick(kinds)(rng, rng.uniform(4, 25)), place, facing, rng.darkness())


def gathering(rng: Chance, world: World, sight: float) -> None:
    """Many people close together, and little else.

    Telling neighbours apart takes far more examples than the other places give, and here they are
    cheap, since few cells lie on anything else.
    """
    spot = _near(rng, world, 0.6, rng.scale(2.5, min(sight, 20)))
    if sight > 40 and rng.happens(0.3):
        spot = _near(rng, world, 18, 42)
        for _ in range(rng.randint(0, 25)):
            world.build(fixtures.street_furniture(rng), spot(), rng.angle(), rng.darkness())
    for _ in range(rng.randint(2, 10)):
        figure = traffic.draw_figure(rng, rng.pick({PERSON: 10, UNKNOWN: 1, CYCLIST: 1}), 1.2)
        move = traffic.stand if rng.happens(0.25) else traffic.send
        move(rng, world, figure, spot(), rng.angle())
    for _ in range(rng.randint(1, 10)):
        traffic.brush_past(rng, world)
    for _ in range(rng.randint(0, 8)):
        world.build(fixtures.furniture(rng), spot(), rng.angle(), rng.darkness())
    for _ in range(rng.randint(0, 2)):
        start = _near(rng, world, 3, 15)()
        _wall(rng, world, start, start + cmath.rect(rng.uniform(2, 12), rng.angle()))


def indoors(rng: Chance, world: World, sight: float) -> None:
    """A room, a hall or a corridor, with doorways into further rooms."""
    path, is_corridor = world.path, rng.happens(0.3)
    ends = [rng.uniform(4, 25) if is_corridor else rng.scale(1, 10) for _ in range(2)]
    sides = [rng.uniform(0.5, 2.2) if is_corridor else rng.scale(1, 9) for _ in range(2)]
    low = complex(path.real.min() - ends[0], path.imag.min() - sides[0])
    high = complex(path.real.max() + ends[1], path.imag.max() + sides[1])

    def spot() -> complex:
        x = rng.uniform(
            max(low.real, path.real.min() - sight), min(high.real, path.real.max() + sight)
        )
        return complex(x, rng.uniform(low.imag, high.imag))

    for _ in range(rng.randint(0, 3) * is_corridor):
        heading = rng.pick({math.pi: 2, 0.0: 1}) + rng.gauss(0, 0.04)
        traffic.send(rng, world, traffic.draw_figure(rng, PERSON), spot(), heading, turns=0)
    traffic.mingle(rng, world, spot, outdoors=False)
    corners = [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]
    for index, start in enumerate(corners):
        _wall(rng, world, start, corners[index - 1])
    size, height = high - low, rng.uniform(max(2.3, world.headroom), 4.6)
    ceiling = part(BOX, 0, 0, size.real + 12, size.imag + 12, height, height + 0.1)
    world.build([ceiling], (low + high) / 2)
    for _ in range(round(min(size.real * size.imag, 200) * rng.scale(0.02, 0.45))):
        turn = rng.pick({0.0: 2, math.pi / 2: 2, rng.angle(): 2})
        world.build(fixtures.furniture(rng), spot(), turn, rng.darkness())
    if rng.happens(0.3):
        start = spot()
        _wall(rng, world, start, start + rng.uniform(1, 6) * 1j ** rng.randrange(4))


def _wall(rng: Chance, world: World, start: complex, end: complex) -> None:
    """The room lies to its right. It comes in lengths that differ in depth and material."""
    total, yaw = cmath.polar(end - start)
    along, x, busy = cmath.exp(1j * yaw), 0.0, rng.random()
    while x < total:
        length = min(rng.scale(0.8, 8), total - x + 0.1)
        kind = rng.pick({"plain": 8, "recess": 3, "glass": 1, "open": 1.5, "railing": 0.4})
        place, depth = start + (x + length / 2) * along, 0.0
        if kind == "recess":
            depth = rng.scale(0.04, 0.6)
        elif kind != "plain":
            depth = rng.uniform(1, 7)
            world.build(fixtures.furniture(rng), place + 0.6j * depth * along, rng.angle())
        if kind == "glass":
            pane = part(BOX, 0, 0, length, 0.02, 0, 3, free_path=rng.scale(0.02, 0.8))
            world.build([pane], place, yaw)
        elif kind == "railing":
            world.build(fixtures.fence(rng, length), place, yaw)
        thickness = rng.uniform(0.1, 0.7)
        wall = part(BOX, 0, depth + thickness / 2, length + depth * (depth > 1), thickness, 0, 4.5)
        world.build([wall], place, yaw, rng.darkness())
        for _ in range(round(busy * length * rng.random())):
            before = complex(rng.uniform(-0.5, 0.5) * length, -rng.uniform(0.05, 0.6))
            world.build(fixtures.furniture(rng), place + before * along, yaw, rng.darkness())
        x += length
