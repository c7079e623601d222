"""Where robots meet people: open ground, rooms, corridors, glass lobbies and parks.

Each function fills a layout: walls first, then movers, then whatever has room between them.
"""

from dataclasses import replace
from math import pi

import numpy as np

from training.randomised.draws import Random, either_sign, pick
from training.randomised.layout import Layout
from training.randomised.movers import companion, darkened, passing, random_body
from trwbp_tracker.simulation import bodies
from trwbp_tracker.simulation.bodies import Body
from trwbp_tracker.simulation.lidar import Lidar
from trwbp_tracker.simulation.motion import standing, swaying
from trwbp_tracker.simulation.scenery import walls

# Left, bottom, right and top, m.
Bounds = tuple[float, float, float, float]
_CEILING = 2.8


def open_ground(rng: Random, layout: Layout, lidar: Lidar, wide: bool) -> None:
    """Mostly nothing in range behind the movers, and little or nothing to match scans to."""
    bounds = _around(layout, *[_sight(lidar, wide)] * 4)
    _populate(rng, layout, lidar, bounds, wide)
    layout.place(
        rng.integers(0, 6), lambda: bodies.pole(*_spot(rng, bounds), rng.uniform(0.05, 0.4))
    )
    layout.place(rng.integers(0, 3), lambda: _block(rng, bounds, 3.0))


def room(rng: Random, layout: Layout, lidar: Lidar, wide: bool) -> None:
    bounds = _around(layout, *rng.uniform(1.5, 6, 4))
    layout.build(*(darkened(rng, wall) for wall in walls(*bounds, _CEILING)))
    layout.build(bodies.ceiling(*bounds, _CEILING))
    _populate(rng, layout, lidar, bounds, wide)
    layout.place(rng.integers(2, 9), lambda: _furniture(rng, bounds))
    layout.place(rng.integers(1, 5), lambda: _block(rng, bounds, 1.5))
    _add_bystanders(rng, layout, bounds)


def corridor(rng: Random, layout: Layout, lidar: Lidar, wide: bool) -> None:
    """Its ends may be out of range, and its walls bare or broken by doorways."""
    ends, sides = rng.uniform(4, 30, 2), rng.uniform(0.7, 2, 2)
    left, bottom, right, top = bounds = _around(layout, ends[0], sides[0], ends[1], sides[1])
    layout.build(*walls(*bounds, _CEILING)[::2], bodies.ceiling(*bounds, _CEILING))
    spacing = pick(rng, {100.0: 1, rng.uniform(5, 10): 3})
    for y, outwards in ((bottom, -0.4), (top, 0.4)):
        doors = np.arange(left + rng.uniform(0.2, 1) * spacing, right - 1.5, spacing).tolist()
        for start, end in zip([left, *(x + 1 for x in doors)], [*doors, right], strict=True):
            layout.build(
                bodies.block((start + end) / 2, y + outwards / 2, end - start, 0.4, _CEILING)
            )
        layout.build(bodies.wall((left, y + outwards), (right, y + outwards), _CEILING))
    _populate(rng, layout, lidar, bounds, wide, along_x=True)
    layout.place(rng.integers(0, 4), lambda: _block(rng, bounds, 0.6))


def lobby(rng: Random, layout: Layout, lidar: Lidar, wide: bool) -> None:
    """Two of its walls are glass, and people also pass behind them."""
    left, bottom, right, top = bounds = _around(layout, *rng.uniform(1.2, 5, 4))
    layout.build(*walls(*bounds, _CEILING)[:2], bodies.ceiling(*bounds, _CEILING))
    layout.build(bodies.glass_wall((right, bottom), (right, top), _CEILING))
    layout.build(bodies.glass_wall((right, top), (left, top), _CEILING))
    both_sides = left, bottom, right + 3, top + 3
    _populate(rng, layout, lidar, both_sides, wide)
    layout.place(rng.integers(1, 5), lambda: bodies.pole(*_spot(rng, both_sides), 0.45, _CEILING))
    layout.place(rng.integers(0, 4), lambda: _furniture(rng, bounds))
    layout.place(rng.integers(0, 3), lambda: bodies.bush(*_spot(rng, bounds), 0.7, 0.7, 1.4))
    _add_bystanders(rng, layout, bounds)


def park(rng: Random, layout: Layout, lidar: Lidar, wide: bool) -> None:
    """Leaves and grass that flicker, and that the wind may move."""
    bounds = _around(layout, *[_sight(lidar, wide)] * 4)
    wind = pick(rng, {0.0: 1, rng.uniform(0.02, 0.12): 2}) * np.exp(1j * rng.uniform(0, pi))

    def bush() -> Body:
        x, y = _spot(rng, bounds)
        still = bodies.bush(x, y, *rng.uniform((0.6, 0.6, 0.6), (3.5, 2, 2.2)))
        return replace(still, route=swaying(x, y, wind, *rng.uniform((1, 0), (3, 2 * pi))))

    def grass() -> Body:
        return bodies.grass(*_spot(rng, bounds), *rng.uniform((1, 1, 0.2), (5, 3, 0.8)))

    _populate(rng, layout, lidar, bounds, wide)
    layout.place(rng.integers(5, 14), bush)
    layout.place(rng.integers(1, 5), grass)
    layout.place(rng.integers(2, 8), lambda: bodies.tree(*_spot(rng, bounds)))
    layout.place(rng.integers(0, 3), lambda: _furniture(rng, bounds))
    _add_bystanders(rng, layout, bounds)


def _populate(
    rng: Random, layout: Layout, lidar: Lidar, bounds: Bounds, wide: bool, along_x: bool = False
) -> None:
    """One scene in ten has no mover. Only the `wide` view has riders, and only the other robots."""
    if rng.random() < 0.1:
        return
    kinds = {"person": 12, "runner": 1, "cyclist": 3 * wide, "robot": 2 * (not wide)}
    sight = _around(layout, *[_sight(lidar, wide)] * 4)
    near = (*np.maximum(bounds[:2], sight[:2]), *np.minimum(bounds[2:], sight[2:]))

    def mover() -> Body:
        heading = pick(rng, {0.0: 1, pi: 1}) + rng.normal(0, 0.03) if along_x else None
        return passing(rng, pick(rng, kinds), complex(*_spot(rng, near)), layout.duration, heading)

    def partner() -> Body:
        route = layout.bodies[-1].route.escort(rng.uniform(-0.2, 0.2), either_sign(rng, 0.65, 0.9))
        return random_body(rng, "person", route)

    if layout.platform.at(1).travelled > 0.5 and rng.random() < 0.5:
        layout.place(1, lambda: companion(rng, layout.platform))
    for _ in range(pick(rng, {1: 3, 2: 3, 3: 2, 5: 2, 8: 1})):
        layout.place(1, mover)
        if layout.bodies and layout.bodies[-1].gait.stride < 1.8 and layout.bodies[-1].legs:
            layout.place(int(rng.random() < 0.2), partner)


def _add_bystanders(rng: Random, layout: Layout, bounds: Bounds) -> None:
    """People who never move, and so are scenery."""
    layout.place(
        pick(rng, {0: 4, 1: 1, 2: 1}),
        lambda: random_body(rng, "person", standing(*_spot(rng, bounds), rng.uniform(-pi, pi))),
    )


def _furniture(rng: Random, bounds: Bounds) -> Body:
    route, leg = standing(*_spot(rng, bounds), rng.uniform(-pi, pi)), rng.uniform(0.025, 0.09)
    if rng.random() < 0.5:
        return bodies.on_legs(route, (0.45, 0.45, 0.5), leg / 2 + 0.01, top=0.43)
    return bodies.on_legs(route, (rng.uniform(0.8, 2), rng.uniform(0.6, 1), 0.75), leg, top=0.7)


def _block(rng: Random, bounds: Bounds, longest: float) -> Body:
    """A bin, a cupboard or a shed."""
    block = bodies.block(0, 0, *rng.uniform((0.25, 0.25, 0.4), (longest, longest / 2, 2.2)))
    route = standing(*_spot(rng, bounds), pick(rng, {0: 2, pi / 2: 2, rng.uniform(0, pi): 1}))
    return darkened(rng, replace(block, route=route))


def _sight(lidar: Lidar, wide: bool) -> float:
    """m from the platform's path within which things are put."""
    return min(0.6 * lidar.range_max, 16 if wide else 7)


def _around(layout: Layout, left: float, bottom: float, right: float, top: float) -> Bounds:
    x, y = layout.path.real, layout.path.imag
    return x.min() - left, y.min() - bottom, x.max() + right, y.max() + top


def _spot(rng: Random, bounds: tuple[float, ...]) -> tuple[float, float]:
    return rng.uniform(bounds[0], bounds[2]), rng.uniform(bounds[1], bounds[3])
