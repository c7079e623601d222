"""Road vehicles, and movers of no known class: robots, model cars, trolleys and animals."""

import math

from training.worlds.chance import Chance
from training.worlds.world import UNKNOWN, VEHICLE, Figure, rigid
from trwbp_tracker.simulation.motion import State
from trwbp_tracker.simulation.shapes import BOX, CYLINDER, ELLIPSOID, Part, part, post, rod


def vehicle(rng: Chance, kind: str | None = None) -> Figure:
    kind = kind or rng.pick({"car": 13, "van": 3, "lorry": 2, "bus": 1})
    size, parts = {"car": _car, "van": _van, "lorry": _lorry, "bus": _bus}[kind](rng)
    return rigid(VEHICLE, size, parts)


def _rounded(
    x: float, length: float, width: float, bottom: float, top: float, nose: float, **surface: float
) -> list[Part]:
    """A box whose ends bulge by `nose`."""
    straight = length - 2 * nose
    ends = [
        part(CYLINDER, x + side * straight / 2, 0, 2 * nose, width, bottom, top, **surface)
        for side in (-1, 1)
    ]
    return [part(BOX, x, 0, straight, width, bottom, top, **surface), *ends]


def _wheels(axles: list[float], width: float, diameter: float) -> list[Part]:
    return [
        part(BOX, x, side * (width / 2 - 0.13), 0.8 * diameter, 0.24, 0, diameter, darkness=0.3)
        for x in axles
        for side in (-1, 1)
    ]


def _car(rng: Chance) -> tuple[tuple[float, float], list[Part]]:
    length = min(max(rng.gauss(4.35, 0.5), 2.7), 5.8)
    width, height = 1.15 + 0.145 * length + rng.gauss(0, 0.06), rng.uniform(1.35, 1.85)
    sill, waist, nose = (
        rng.uniform(0.17, 0.35),
        height * rng.uniform(0.58, 0.68),
        rng.uniform(0.15, 0.6),
    )
    inset, bonnet = rng.uniform(0.05, 0.25), rng.uniform(0.18, 0.3) * length
    boot = rng.pick({0.04: 3, rng.uniform(0.12, 0.2): 2, 0.33: 0.4}) * length
    parts = _wheels([-0.3 * length, 0.3 * length], width, 0.65)
    parts += _rounded(0, length, width, sill, waist - 0.25, nose)
    parts += _rounded(-inset / 2, length - 2 * inset, width - 0.06, waist - 0.25, waist, nose)
    # The cabin narrows towards the roof. Its glass lets some rays in, and mirrors others away.
    glass = {"free_path": rng.scale(0.05, 2.0), "darkness": rng.uniform(0, 0.85)}
    back, front, levels = boot - length / 2, length / 2 - bonnet, 3
    rakes = rng.uniform(0.05, 0.25), rng.uniform(0.15, 0.28)
    for level in range(levels):
        low = waist + (height - 0.07 - waist) * level / levels
        high = low + (height - 0.07 - waist) / levels
        cabin = (back + front) / 2, max(front - back, 0.7), width - 0.15 - 0.12 * level
        parts += _rounded(*cabin, low, high, 0.2, **glass)
        back, front = back + rakes[0], front - rakes[1]
    middle, roof = (back + front) / 2, max(front - back, 0.7)
    parts.append(part(BOX, middle, 0, roof + 0.2, width - 0.5, height - 0.08, height))
    for side in (-1, 1):
        y = side * (width / 2 - 0.1)
        parts += [
            rod((x, y, waist), (top, 0.8 * y, height - 0.05), 0.11)
            for x, top in (
                (boot - length / 2 + 0.1, back),
                (middle, middle),
                (length / 2 - bonnet, front),
            )
        ]
        parts.append(part(BOX, front + 0.4, 1.2 * y, 0.1, 0.18, waist, waist + 0.13))
        parts.append(part(ELLIPSOID, middle, 0.45 * y, 0.3, 0.45, waist - 0.3, waist + 0.35))
    return (length, width), parts


def _van(rng: Chance) -> tuple[tuple[float, float], list[Part]]:
    length, width, height = rng.uniform(4.4, 7), rng.uniform(1.8, 2.15), rng.uniform(1.8, 2.8)
    nose, bonnet = rng.uniform(0.05, 0.3), rng.uniform(0.5, 1.2)
    glass = {"free_path": rng.scale(0.05, 1.5), "darkness": rng.uniform(0, 0.8)}
    parts = _wheels([-0.3 * length, 0.32 * length], width, 0.7)
    parts += _rounded(0, length, width, rng.uniform(0.22, 0.4), 1.1, nose)
    load = -bonnet / 2, length - bonnet, width - 0.1
    parts += _rounded(*load, 1.1, 1.7, nose, **(glass if rng.happens(0.5) else {}))
    parts += _rounded(-bonnet / 2 - 0.2, length - bonnet - 0.5, width - 0.2, 1.7, height, nose)
    return (length, width), parts


def _lorry(rng: Chance) -> tuple[tuple[float, float], list[Part]]:
    length, width, bed = (
        rng.pick({rng.uniform(5.5, 10): 3, rng.uniform(10, 17): 1}),
        rng.uniform(2.1, 2.55),
        rng.uniform(0.6, 1.8),
    )
    cab, gap = rng.uniform(1.6, 2.4), rng.uniform(0, 0.7)
    parts = _wheels([length / 2 - 1.3, 2 - length / 2, 3.1 - length / 2], width, 1.0)
    parts.append(part(BOX, (length - cab) / 2, 0, cab, width - 0.1, 0.4, rng.uniform(2.3, 3.3)))
    load = length - cab - gap
    parts.append(part(BOX, (load - length) / 2, 0, load, width, bed, bed + rng.uniform(0.5, 2.6)))
    if rng.happens(0.7):
        parts.append(part(BOX, 0, 0, length - 0.3, rng.uniform(0.9, width), 0.55, bed))
    if rng.happens(0.5):
        parts.append(part(BOX, 0.7 - length / 2, 0, 1.4, width, 0.3 * rng.random(), bed))
    return (length, width), parts


def _bus(rng: Chance) -> tuple[tuple[float, float], list[Part]]:
    length, width, sill = rng.uniform(8, 14), rng.uniform(2.4, 2.6), rng.uniform(1.1, 1.7)
    glass = {"free_path": rng.scale(0.02, 1.5), "darkness": rng.uniform(0, 0.7)}
    nose = rng.uniform(0.02, 0.3)
    parts = _wheels([-0.27 * length, 0.29 * length], width, 0.95)
    parts += _rounded(0, length, width, 0.33, sill, nose)
    parts += _rounded(0, length, width, sill, 2.4, nose, **(glass if rng.happens(0.7) else {}))
    return (length, width), parts + _rounded(0, length, width, 2.4, 3.1, nose)


def odd_parts(rng: Chance, length: float, width: float, height: float) -> list[Part]:
    """A few solids that about fill a box."""
    parts, shape = [], rng.pick({BOX: 4, CYLINDER: 2, ELLIPSOID: 1})
    deck = rng.pick({height: 3, height * rng.uniform(0.3, 0.9): 2})
    clearance = rng.pick({0.03: 4, deck * rng.uniform(0.2, 0.7): 1})
    parts.append(part(shape, 0, 0, length, width, clearance, deck))
    girth = rng.uniform(0.03, 0.12)
    corners = [
        (x * (length - girth), y * (width - girth)) for x in (-0.4, 0.4) for y in (-0.5, 0.5)
    ]
    parts += [post(x, y, girth, clearance + 0.02) for x, y in corners]
    for _ in range(rng.randint(1, 4) * (deck < height)):
        share_x, share_y = rng.uniform(0.2, 0.9), rng.uniform(0.2, 1)
        x, y = rng.uniform(-0.5, 0.5) * (1 - share_x), rng.uniform(-0.5, 0.5) * (1 - share_y)
        box = x * length, y * width, share_x * length, share_y * width
        parts.append(part(rng.choice((BOX, BOX, CYLINDER)), *box, deck, height))
    return parts


def oddity(rng: Chance, largest: float) -> Figure:
    """Anything from a model car to a forklift, up to `largest` metres long."""
    if rng.happens(0.15):
        return _animal(rng)
    length = rng.pick({rng.uniform(0.25, 0.7): 2, rng.scale(0.4, largest): 2})
    width = min(length * rng.uniform(0.35, 1), 1.5)
    height = rng.uniform(0.25, min(0.5 + 1.5 * length, 2.2))
    return rigid(UNKNOWN, (length, width), odd_parts(rng, length, width, height))


def _animal(rng: Chance) -> Figure:
    length = rng.uniform(0.5, 1.2)
    back = 0.65 * length
    body = [
        part(ELLIPSOID, -0.08 * length, 0, 0.8 * length, 0.3 * length, 0.5 * back, back),
        part(ELLIPSOID, 0.37 * length, 0, 0.28 * length, 0.18 * length, 0.85 * back, 1.2 * back),
    ]

    def trotting(state: State, time: float) -> list[Part]:
        swing = 0.15 * length * math.sin(7 * state.travelled / length)
        hips = [(x * length, y * length) for x in (-0.35, 0.2) for y in (-0.08, 0.08)]
        feet = [(x + math.copysign(1, x * y) * swing, y, 0) for x, y in hips]
        pairs = zip(hips, feet, strict=True)
        return body + [rod((*hip, 0.65 * back), foot, 0.07 * length) for hip, foot in pairs]

    return Figure(UNKNOWN, (length, 0.32 * length), trotting)
