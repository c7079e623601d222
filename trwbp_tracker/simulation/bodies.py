"""The things that stand and move in a scene, each made of a few parts."""

import math
from dataclasses import dataclass, replace

from trwbp_tracker.simulation.motion import Route, State, standing
from trwbp_tracker.simulation.shapes import (
    BOX,
    CYLINDER,
    ELLIPSOID,
    HEIGHT,
    LENGTH,
    WIDTH,
    Part,
    Triple,
    X,
    Y,
    part,
    post,
)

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
    """Parts that move together.

    kind: the class in the truth; empty for scenery, which has no truth.
    size: length, width and height of its box, m.
    legs: parts with the share of the gait's swing by which each moves back and forth in walking.
    darkness: share of the rays that it swallows at half of a lidar's range.
    panes: parts of glass that face along y, and return only rays that meet them nearly square on.
    """

    kind: str
    size: Triple
    route: Route
    parts: tuple[Part, ...]
    legs: tuple[tuple[Part, float], ...] = ()
    gait: Gait = Gait()
    darkness: float = 0.0
    panes: tuple[Part, ...] = ()

    def parts_at(self, state: State) -> list[Part]:
        """Along the body's own axes, with its legs where its gait has them."""
        if not self.legs:
            return list(self.parts)
        gait = self.gait
        vigour = math.sqrt(min(math.hypot(state.vx, state.vy) / 1.3, 1))
        swing = (
            gait.swing * vigour * math.sin(2 * math.pi * state.travelled / gait.stride + gait.phase)
        )
        return [*self.parts, *((*leg[:X], share * swing, *leg[Y:]) for leg, share in self.legs)]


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
    parts = (
        _box(-0.55, 0.7, 0.06, 0, 0.7, free_path=0.1),
        _box(0.55, 0.7, 0.06, 0, 0.7, free_path=0.1),
        part(CYLINDER, -0.05, 0, 0.35, 0.4, 0.3, 1.0),
        part(ELLIPSOID, 0, 0, 0.6, 0.5, 0.9, 1.6),
        _box(0.4, 0.1, 0.6, 1.0, 1.1),
        part(ELLIPSOID, 0.18, 0, 0.24, 0.2, 1.54, 1.78),
    )
    return Body("cyclist", (1.8, 0.6, 1.78), route, parts)


def person(route: Route, height: float = 1.75) -> Body:
    knee, hip, neck = 0.29 * height, 0.5 * height, 0.86 * height
    torso = part(CYLINDER, 0, 0, 0.3, 0.5, hip, neck)
    head = part(ELLIPSOID, 0, 0, 0.2, 0.17, neck, height)
    legs = tuple(
        (post(0, side * 0.11, girth, high, low), swing)
        for side in (-1, 1)
        for low, high, girth, swing in ((0, knee, 0.12, side), (knee, hip, 0.17, 0.45 * side))
    )
    return Body("person", (0.5, 0.5, height), route, (torso, head), legs)


def dressed(body: Body, girth: float, coat: bool, bag: bool) -> Body:
    """A `person` made `girth` times as wide, with arms, and perhaps a long coat or a rucksack."""

    def widened(row: Part) -> Part:
        return tuple(
            girth * each if at in (Y, LENGTH, WIDTH) else each for at, each in enumerate(row)
        )

    (torso, head), tall = body.parts, body.size[2]
    parts = [(*torso[:LENGTH], 0.28, 0.38, *torso[HEIGHT:])]
    if coat:
        parts.append(part(CYLINDER, 0, 0, 0.42, 0.46, 0.18 * tall, 0.52 * tall))
    if bag:
        parts.append(_box(-0.2, 0.18, 0.3, 0.56 * tall, 0.8 * tall))
    arms = [
        (part(CYLINDER, 0, side * 0.215, 0.1, 0.08, 0.45 * tall, 0.81 * tall), -0.4 * side)
        for side in (-1, 1)
    ]
    return replace(
        body,
        size=(0.52 * girth, 0.52 * girth, tall),
        parts=(*map(widened, parts), head),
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
    return replace(plain, parts=tuple(posts), panes=(_box(0, length, 0.02, 0, height),))


def ceiling(left: float, bottom: float, right: float, top: float, height: float) -> Body:
    length, width = right - left, top - bottom
    route = standing(left + length / 2, bottom + width / 2)
    return _scenery(
        route, (length, width, height + 0.1), _box(0, length, width, height, height + 0.1)
    )


def pole(x: float, y: float, diameter: float = 0.12, height: float = 4.0) -> Body:
    return _scenery(standing(x, y), (diameter, diameter, height), post(0, 0, diameter, height))


def bush(x: float, y: float, length: float = 2.0, width: float = 1.4, height: float = 1.4) -> Body:
    """Rays end at a random depth or pass through, so its points flicker as leaves do."""
    leaves = part(ELLIPSOID, 0, 0, length, width, -0.2 * height, height, free_path=0.5)
    return _scenery(standing(x, y), (length, width, height), leaves)


def tree(x: float, y: float) -> Body:
    crown = part(ELLIPSOID, 0, 0, 3.5, 3.5, 2.2, 5.8, free_path=1.0)
    return _scenery(standing(x, y), (3.5, 3.5, 5.8), post(0, 0, 0.35, 3.0), crown)


def _scenery(route: Route, size: Triple, *parts: Part) -> Body:
    return Body("", size, route, parts)


def _box(
    x: float, length: float, width: float, bottom: float, top: float, free_path: float = 0.0
) -> Part:
    return part(BOX, x, 0, length, width, bottom, top, free_path=free_path)
