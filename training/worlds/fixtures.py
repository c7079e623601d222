"""Static things: plants, fences, house fronts, street furniture and indoor furniture.

Long ones run along x and face -y. Each function returns parts about its own origin.
"""

import math
from collections.abc import Callable

import numpy as np

from training.worlds.chance import Chance
from training.worlds.machines import odd_parts
from training.worlds.people import two_wheeler
from trwbp_tracker.simulation.shapes import BOX, CYLINDER, ELLIPSOID, Part, part, placed, post, rod

Fixture = Callable[[Chance], list[Part]]


def _along(length: float, spacing: float) -> list[float]:
    return np.arange(-length / 2, length / 2 + 1e-6, spacing).tolist()


def _moved(parts: list[Part], place: complex, yaw: float = 0.0) -> list[Part]:
    return [tuple(row) for row in placed(parts, place, yaw).tolist()]


def _leaves(rng: Chance, x: float, y: float, size: float, bottom: float, top: float) -> Part:
    length, width = size * rng.uniform(0.7, 1.3), size * rng.uniform(0.7, 1.3)
    depth = rng.scale(0.05, 1.5)
    return part(ELLIPSOID, x, y, length, width, bottom, top, rng.angle(), free_path=depth)


def bush(rng: Chance) -> list[Part]:
    size, height = rng.scale(0.3, 2.5), rng.uniform(0.4, 2.4)
    return [
        _leaves(rng, rng.gauss(0, size / 3), rng.gauss(0, size / 3), size, -0.3 * top, top)
        for top in [height * rng.uniform(0.6, 1) for _ in range(rng.randint(1, 4))]
    ]


def tree(rng: Chance) -> list[Part]:
    girth, crown, size = rng.scale(0.08, 0.8), rng.uniform(1.0, 3.5), rng.uniform(1, 3.5)
    parts = [rod((0, 0, 0), (rng.gauss(0, 0.2), rng.gauss(0, 0.2), crown + 1), girth)]
    for _ in range(rng.randint(1, 5)):
        x, y, low = rng.gauss(0, size / 2.5), rng.gauss(0, size / 2.5), crown + rng.uniform(-0.3, 1)
        parts.append(_leaves(rng, x, y, size, low, low + size))
        if rng.happens(0.3):
            parts.append(rod((0, 0, crown * rng.random()), (x, y, low + 0.5), 0.4 * girth))
    return parts


def grass(rng: Chance) -> list[Part]:
    size = rng.uniform(1, 7), rng.uniform(0.5, 4)
    return [part(BOX, 0, 0, *size, 0, rng.uniform(0.2, 0.9), free_path=rng.scale(0.3, 5))]


def mound(rng: Chance) -> list[Part]:
    height = rng.uniform(0.2, 1.8)
    size = height * rng.uniform(4, 14), height * rng.uniform(3, 8)
    return [part(ELLIPSOID, 0, 0, *size, -3 * height, height)]


def hedge(rng: Chance, length: float) -> list[Part]:
    width, height, depth = rng.uniform(0.4, 1.8), rng.uniform(0.5, 2.6), rng.scale(0.04, 0.7)
    if rng.happens(0.5):
        return [
            _leaves(rng, x, rng.gauss(0, 0.15), 1.3 * width, -0.4, height * rng.uniform(0.7, 1.2))
            for x in _along(length, max(width * rng.uniform(0.6, 1.5), 0.7))
        ]
    return [part(BOX, 0, 0, length, width, 0, height, free_path=depth)]


def fence(rng: Chance, length: float) -> list[Part]:
    height, kind = rng.uniform(0.6, 2.3), rng.choice(("mesh", "pickets", "rails", "wall", "posts"))
    girth = rng.scale(0.04, 0.35)
    parts = [part(BOX, x, 0, girth, girth, 0, height) for x in _along(length, rng.uniform(1, 3))]
    if kind == "mesh":
        parts.append(part(BOX, 0, 0, length, 0.04, 0, height, free_path=rng.scale(0.03, 0.6)))
    elif kind == "pickets":
        spacing = rng.uniform(0.11, 0.3)
        slat = spacing * rng.uniform(0.1, 0.7)
        parts += [part(BOX, x, 0, slat, 0.025, 0, height) for x in _along(length, spacing)]
    elif kind == "rails":
        thickness = rng.scale(0.03, 0.35)
        tops = [height * share for share in (1, 0.65, 0.3)[: rng.randint(1, 3)]]
        parts += [part(BOX, 0, 0, length, 0.05, top - thickness, top) for top in tops]
    if kind == "wall" or rng.happens(0.2):
        top = height if kind == "wall" else 0.45
        parts.append(part(BOX, 0, 0, length, rng.uniform(0.1, 0.5), 0, top))
    return parts


def bank(rng: Chance, length: float) -> list[Part]:
    """A slope that rises away from the road, bare or overgrown."""
    slope, run = rng.uniform(0.12, 0.8), rng.uniform(2, 8)
    top, depth = run / 2 * math.sin(slope), rng.pick({0.0: 1, rng.scale(0.05, 0.5): 1})
    return [part(BOX, 0, run / 2, run, length, top - 1, top, math.pi / 2, -slope, depth)]


def house_front(rng: Chance, length: float) -> list[Part]:
    """A plain wall, or bays of windows, doors and shop fronts between piers."""
    kind = rng.pick({"plain": 2, "bays": 4, "shop": 3, "arcade": 2})
    recess = {"plain": 0, "bays": rng.uniform(0.1, 0.6)}.get(kind, rng.uniform(1.5, 5))
    parts = [part(BOX, 0, recess + 4, length, 8, 0, 8), part(BOX, 0, 4, length, 8, 3.0, 8)]
    if kind == "plain":
        return parts
    spacing, pier = rng.uniform(1.5, 5), rng.scale(0.15, 1.2)
    shape, depth = rng.choice((BOX, BOX, CYLINDER)), recess if kind == "bays" else min(pier, 0.7)
    for x in _along(length, spacing):
        parts.append(part(shape, x, depth / 2, pier, depth, 0, 3))
        if kind != "arcade" and rng.happens(0.7):
            parts.append(part(BOX, x + spacing / 2, 0.1, spacing, 0.2, 0, rng.uniform(0.2, 1.1)))
        if kind == "shop":
            glass = rng.scale(0.03, 1)
            parts.append(part(BOX, x + spacing / 2, 0.1, spacing, 0.03, 0, 3, free_path=glass))
        for _ in range(rng.randint(0, 3) * (kind != "bays")):
            goods = rng.choice((heap, heap, furniture, parked_two_wheeler))(rng)
            place = complex(x + rng.uniform(0, spacing), rng.uniform(-0.7, recess))
            parts += _moved(goods, place, rng.angle())
    if rng.happens(0.3):
        low = rng.uniform(1.9, 2.6)
        parts.append(part(BOX, 0, -0.6, 0.8 * length, 1.4, low, low + 0.3))
    return parts


def heap(rng: Chance) -> list[Part]:
    """Boxes, sacks or racks of goods."""
    parts = []
    for _ in range(rng.randint(1, 5)):
        shape, top = rng.pick({BOX: 4, CYLINDER: 1, ELLIPSOID: 1}), rng.uniform(0.3, 2.1)
        size, bottom = (rng.scale(0.1, 1.3), rng.scale(0.05, 0.7)), top * rng.random() ** 5
        x, y, depth = rng.gauss(0, 0.35), rng.gauss(0, 0.25), rng.pick({0.0: 4, 0.3: 1})
        parts.append(part(shape, x, y, *size, bottom, top, rng.gauss(0, 0.4), free_path=depth))
    return parts


def parked_two_wheeler(rng: Chance) -> list[Part]:
    return two_wheeler(rng, rng.choice(("bicycle", "moped")))[1]


def street_furniture(rng: Chance) -> list[Part]:
    kinds = {"pole": 6, "sign": 4, "bollard": 3, "bin": 3, "bench": 1, "shelter": 1, "rack": 1}
    kind = rng.pick(kinds | {"meter": 2, "skip": 1})
    if kind == "pole":
        base = [post(0, 0, rng.uniform(0.2, 0.5), rng.uniform(0.3, 1.3))] * rng.happens(0.3)
        return [post(0, 0, rng.scale(0.05, 0.45), rng.uniform(2.5, 8)), *base]
    if kind in ("sign", "meter"):
        low = rng.uniform(0.9, 2.4) if kind == "sign" else rng.uniform(0.8, 1.2)
        top, size = low + rng.uniform(0.25, 0.9), (rng.uniform(0.2, 0.9), rng.scale(0.03, 0.3))
        return [post(0, 0, rng.uniform(0.05, 0.12), top), part(BOX, 0, 0, *size, low, top)]
    if kind == "bollard":
        return [post(0, 0, rng.scale(0.08, 0.4), rng.uniform(0.5, 1.3))]
    if kind == "bin":
        size = rng.uniform(0.35, 1.3), rng.uniform(0.3, 0.8)
        return [part(rng.choice((BOX, CYLINDER)), 0, 0, *size, 0, rng.uniform(0.7, 1.9))]
    if kind == "skip":
        return odd_parts(rng, rng.uniform(1.2, 6), rng.uniform(0.8, 2.4), rng.uniform(0.8, 2.8))
    if kind == "bench":
        seat = [part(BOX, 0, 0, 1.8, 0.5, 0.4, 0.47), part(BOX, 0, 0.25, 1.8, 0.05, 0.5, 0.9)]
        return seat + [part(BOX, x, 0, 0.07, 0.45, 0, 0.4) for x in (-0.7, 0.7)]
    if kind == "rack":
        row = [_moved(parked_two_wheeler(rng), x, rng.gauss(1.5, 0.2)) for x in _along(4, 0.8)]
        return [each for parts in row for each in parts]
    glass = part(BOX, 0, 0.7, 4, 0.03, 0.2, 2.2, free_path=rng.scale(0.03, 0.6))
    posts = [post(x, y, 0.08, 2.3) for x in (-2, 0, 2) for y in (-0.7, 0.7)]
    return [
        glass,
        part(BOX, 0, 0, 4.2, 1.6, 2.2, 2.35),
        part(BOX, 2, 0, 0.15, 1.3, 0.2, 2.1),
        *posts,
    ]


def _on_legs(length: float, width: float, height: float, leg: float, splay: float) -> list[Part]:
    corners = [(x * (length - leg), y * (width - leg)) for x in (-0.5, 0.5) for y in (-0.5, 0.5)]
    legs = [rod((splay * x, splay * y, 0), (x, y, height), leg) for x, y in corners]
    return [*legs, part(BOX, 0, 0, length, width, height - 0.04, height)]


def chair(rng: Chance) -> list[Part]:
    side, seat = rng.uniform(0.38, 0.55), rng.uniform(0.42, 0.52)
    back = part(BOX, -side / 2, 0, 0.06, side, seat + rng.uniform(0, 0.2), rng.uniform(0.8, 1.25))
    if rng.happens(0.6):
        return [back, *_on_legs(side, side, seat, rng.uniform(0.02, 0.05), rng.uniform(1, 1.2))]
    feet = [rod((0, 0, 0.15), (0.3 * math.cos(a), 0.3 * math.sin(a), 0.06), 0.05) for a in range(5)]
    return [back, post(0, 0, 0.06, seat), part(BOX, 0, 0, side, side, seat - 0.08, seat), *feet]


def furniture(rng: Chance) -> list[Part]:
    kinds = {"chair": 4, "table": 4, "cupboard": 3, "shelf": 2, "bin": 2, "plant": 1, "sofa": 1}
    kind = rng.pick(kinds | {"heap": 3, "pillar": 2, "door": 1, "stand": 1})
    if kind == "table":
        length, width = rng.uniform(0.6, 2.2), rng.uniform(0.5, 1.1)
        parts = _on_legs(length, width, 0.75, rng.scale(0.025, 0.1), 1)
        for _ in range(rng.randint(0, 4)):
            edge = rng.sign()
            place = complex(
                rng.uniform(-0.5, 0.5) * length, edge * (width / 2 + rng.gauss(0.1, 0.2))
            )
            parts += _moved(chair(rng), place, rng.gauss(-edge * math.pi / 2, 0.4))
        return parts + [part(BOX, 0, 0, 0.5, 0.1, 0.75, 1.2, rng.angle())] * rng.happens(0.4)
    if kind == "shelf":
        length, width = rng.uniform(0.7, 3), rng.uniform(0.3, 0.9)
        goods = part(
            BOX, 0, 0, length, width, rng.uniform(0.1, 0.6), 2, free_path=rng.scale(0.1, 1)
        )
        return [*_on_legs(length, width, 2.0, 0.05, 1), goods]
    if kind == "cupboard":
        return [
            part(BOX, 0, 0, rng.uniform(0.4, 2), rng.uniform(0.3, 0.8), 0, rng.uniform(0.6, 2.1))
        ]
    if kind == "sofa":
        length = rng.uniform(0.8, 2.2)
        return [part(BOX, 0, 0, length, 0.85, 0.1, 0.45), part(BOX, 0, 0.35, length, 0.2, 0.1, 0.9)]
    if kind in ("bin", "plant"):
        pot = [post(0, 0, rng.uniform(0.18, 0.5), rng.uniform(0.3, 0.9))]
        return pot + [_leaves(rng, 0, 0, 0.7, 0.4, rng.uniform(1, 2))] * (kind == "plant")
    if kind == "pillar":
        side = rng.scale(0.08, 0.8)
        return [part(rng.choice((BOX, CYLINDER)), 0, 0, side, side, 0, 3)]
    if kind == "door":
        return [part(BOX, 0, 0, rng.uniform(0.7, 1), 0.05, 0, 2.0)]
    if kind == "stand":
        return [post(0, 0, 0.04, 1.8), part(BOX, 0, 0, rng.uniform(0.2, 1.2), 0.1, 0.9, 1.8)]
    return chair(rng) if kind == "chair" else heap(rng)
