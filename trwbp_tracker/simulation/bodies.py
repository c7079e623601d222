"""The things that stand and move in a scene, each made of a few solids."""

import math
from dataclasses import dataclass, replace

from trwbp_tracker.simulation.motion import Route, State, standing
from trwbp_tracker.simulation.shapes import Solid, Triple

# Metres walked in two steps, and how far a shin then swings ahead of the hip.
STRIDE = 1.4
SWING = 0.25


@dataclass(frozen=True)
class Gait:
    """`stride` and `swing` are in metres, as above, and `phase` is in radians."""

    stride: float = STRIDE
    swing: float = SWING
    phase: float = 0.0


@dataclass(frozen=True)
class Body:
    """Solids that move together.

    kind: the class in the truth; empty for scenery, which has no truth.
    size: length, width and height of its box, m.
    legs: solids with the share of the gait's swing by which each moves back and forth in walking.
    darkness: share of the rays that it swallows at half of a lidar's range.
    """

    kind: str
    size: Triple
    route: Route
    solids: tuple[Solid, ...]
    legs: tuple[tuple[Solid, float], ...] = ()
    gait: Gait = Gait()
    darkness: float = 0.0

    def moved(self, turn: float) -> "Body":
        """The same body, with its route turned about the origin."""
        return replace(self, route=self.route.moved(turn))

    def solids_at(self, state: State) -> list[Solid]:
        if not self.legs:
            return list(self.solids)
        gait = self.gait
        vigour = math.sqrt(min(math.hypot(state.vx, state.vy) / 1.3, 1))
        swing = (
            gait.swing * vigour * math.sin(2 * math.pi * state.travelled / gait.stride + gait.phase)
        )
        legs = [
            Solid(leg.shape, (share * swing, *leg.centre[1:]), leg.size) for leg, share in self.legs
        ]
        return [*self.solids, *legs]


def car(route: Route, length: float = 4.4, width: float = 1.8) -> Body:
    axles = [_box(side * 0.31 * length, 0.55, width - 0.06, 0, 0.3) for side in (-1, 1)]
    body = _box(0, length, width, 0.25, 0.95)
    cabin = _box(-0.07 * length, 0.52 * length, width - 0.25, 0.95, 1.42, free_path=0.4)
    roof = _box(-0.07 * length, 0.46 * length, width - 0.3, 1.42, 1.48)
    return Body("car", (length, width, 1.48), route, (*axles, body, cabin, roof))


def bus(route: Route, length: float = 12.0) -> Body:
    axles = [_box(side * 0.28 * length, 0.9, 2.45, 0, 0.4) for side in (-1, 1)]
    return Body("bus", (length, 2.5, 3.1), route, (*axles, _box(0, length, 2.5, 0.35, 3.1)))


def van(route: Route, length: float = 5.4, height: float = 2.3) -> Body:
    axles = [_box(side * 0.31 * length, 0.6, 1.94, 0, 0.35) for side in (-1, 1)]
    body, load = _box(0, length, 2.0, 0.3, 1.15), _box(-0.5, length - 1, 1.95, 1.15, height)
    return Body("van", (length, 2.0, height), route, (*axles, body, load))


def small_robot(route: Route, length: float, width: float, height: float) -> Body:
    return Body("robot", (length, width, height), route, (_box(0, length, width, 0.03, height),))


def cyclist(route: Route) -> Body:
    solids = (
        _box(-0.55, 0.7, 0.06, 0, 0.7, free_path=0.1),
        _box(0.55, 0.7, 0.06, 0, 0.7, free_path=0.1),
        Solid("cylinder", (-0.05, 0, 0.65), (0.35, 0.4, 0.7)),
        Solid("ellipsoid", (0, 0, 1.25), (0.6, 0.5, 0.7)),
        _box(0.4, 0.1, 0.6, 1.0, 1.1),
        Solid("ellipsoid", (0.18, 0, 1.66), (0.24, 0.2, 0.24)),
    )
    return Body("cyclist", (1.8, 0.6, 1.78), route, solids)


def person(route: Route, height: float = 1.75) -> Body:
    knee, hip, neck = 0.29 * height, 0.5 * height, 0.86 * height
    torso = Solid("cylinder", (0, 0, (hip + neck) / 2), (0.3, 0.5, neck - hip))
    head = Solid("ellipsoid", (0, 0, (neck + height) / 2), (0.2, 0.17, height - neck))
    legs = tuple(
        (Solid("cylinder", (0, side * 0.11, (low + high) / 2), (girth, girth, high - low)), swing)
        for side in (-1, 1)
        for low, high, girth, swing in ((0, knee, 0.12, side), (knee, hip, 0.17, 0.45 * side))
    )
    return Body("person", (0.5, 0.5, height), route, (torso, head), legs)


def dressed(body: Body, girth: float, coat: bool, bag: bool) -> Body:
    """A `person` made `girth` times as wide, with arms, and perhaps a long coat or a rucksack."""

    def widened(solid: Solid) -> Solid:
        (x, y, z), (length, width, height) = solid.centre, solid.size
        return replace(
            solid, centre=(x, girth * y, z), size=(girth * length, girth * width, height)
        )

    (torso, head), tall = body.solids, body.size[2]
    solids = [replace(torso, size=(0.28, 0.38, torso.size[2]))]
    if coat:
        solids.append(Solid("cylinder", (0, 0, 0.35 * tall), (0.42, 0.46, 0.34 * tall)))
    if bag:
        solids.append(_box(-0.2, 0.18, 0.3, 0.56 * tall, 0.8 * tall))
    arms = [
        (Solid("cylinder", (0, side * 0.215, 0.63 * tall), (0.1, 0.08, 0.36 * tall)), -0.4 * side)
        for side in (-1, 1)
    ]
    return replace(
        body,
        size=(0.52 * girth, 0.52 * girth, tall),
        solids=(*map(widened, solids), head),
        legs=tuple((widened(limb), share) for limb, share in (*body.legs, *arms)),
    )


def block(x: float, y: float, length: float, width: float, height: float) -> Body:
    """A building, a pillar or a piece of furniture."""
    return _scenery(standing(x, y), (length, width, height), _box(0, length, width, 0, height))


def wall(start: tuple[float, float], end: tuple[float, float], height: float) -> Body:
    dx, dy = end[0] - start[0], end[1] - start[1]
    route = standing(start[0] + dx / 2, start[1] + dy / 2, math.atan2(dy, dx))
    length = math.hypot(dx, dy)
    return _scenery(route, (length, 0.2, height), _box(0, length, 0.2, 0, height))


def glass_wall(start: tuple[float, float], end: tuple[float, float], height: float) -> Body:
    """Panes between posts, which stand at most 3 m apart."""
    plain = wall(start, end, height)
    length = plain.size[0]
    count = math.ceil(length / 3)
    posts = [
        _box((length - 0.06) * (index / count - 0.5), 0.06, 0.06, 0, height)
        for index in range(count + 1)
    ]
    return replace(plain, solids=(replace(_box(0, length, 0.02, 0, height), pane=True), *posts))


def ceiling(left: float, bottom: float, right: float, top: float, height: float) -> Body:
    length, width = right - left, top - bottom
    route = standing(left + length / 2, bottom + width / 2)
    return _scenery(
        route, (length, width, height + 0.1), _box(0, length, width, height, height + 0.1)
    )


def on_legs(route: Route, size: Triple, leg: float, top: float) -> Body:
    """A table, a chair or a shelf: four legs `leg` thick, beneath a slab from `top` m up."""
    length, width, height = size
    legs = [
        Solid("cylinder", (x * (length - leg), y * (width - leg), top / 2), (leg, leg, top))
        for x in (-0.5, 0.5)
        for y in (-0.5, 0.5)
    ]
    return _scenery(route, size, *legs, _box(0, length, width, top, height))


def grass(x: float, y: float, length: float, width: float, height: float) -> Body:
    """A bed of tall grass, which rays enter by a metre or so."""
    blades = _box(0, length, width, 0, height, free_path=1.2)
    return _scenery(standing(x, y), (length, width, height), blades)


def pole(x: float, y: float, diameter: float = 0.12, height: float = 4.0) -> Body:
    size = (diameter, diameter, height)
    return _scenery(standing(x, y), size, Solid("cylinder", (0, 0, height / 2), size))


def bush(x: float, y: float, length: float = 2.0, width: float = 1.4, height: float = 1.4) -> Body:
    """Rays end at a random depth or pass through, so its points flicker as leaves do."""
    leaves = Solid("ellipsoid", (0, 0, 0.4 * height), (length, width, 1.2 * height), free_path=0.5)
    return _scenery(standing(x, y), (length, width, height), leaves)


def tree(x: float, y: float) -> Body:
    trunk = Solid("cylinder", (0, 0, 1.5), (0.35, 0.35, 3.0))
    crown = Solid("ellipsoid", (0, 0, 4.0), (3.5, 3.5, 3.6), free_path=1.0)
    return _scenery(standing(x, y), (3.5, 3.5, 5.8), trunk, crown)


def _scenery(route: Route, size: Triple, *solids: Solid) -> Body:
    return Body("", size, route, solids)


def _box(
    x: float, length: float, width: float, bottom: float, top: float, free_path: float = 0.0
) -> Solid:
    return Solid("box", (x, 0, (bottom + top) / 2), (length, width, top - bottom), free_path)
