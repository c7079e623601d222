"""People who walk, stand, gesture, carry and push, and who ride bicycles and scooters."""

import math

from training.worlds.chance import Chance
from training.worlds.world import CYCLIST, PERSON, Figure, rigid
from trwbp_tracker.simulation.motion import State
from trwbp_tracker.simulation.shapes import BOX, CYLINDER, ELLIPSOID, Part, part, post, rod


class _Person:
    """Lengths are drawn for someone 1.75 m tall, and scaled."""

    def __init__(self, rng: Chance) -> None:
        self.scale = rng.pick({rng.uniform(0.87, 1.12): 12, rng.uniform(0.6, 0.85): 1})
        self.girth = self.scale * rng.uniform(0.85, 1.3)
        self._shin = self.scale * rng.uniform(0.09, 0.18)
        self._stride = self.scale * rng.uniform(1.15, 1.55)
        self._phase, self._track = rng.random(), self.scale * rng.uniform(0.05, 0.12)
        self._rest = [(rng.gauss(0, 0.07), side * rng.uniform(0.06, 0.2)) for side in (-1, 1)]
        self._fidget = rng.pick({0.0: 1, rng.uniform(0, 0.03): 2})
        self._arm_swing = rng.uniform(0.1, 0.7)
        gestures = rng.happens(0.2)
        self._gestures = [
            (rng.uniform(0, 2.2), rng.uniform(0, 1), rng.uniform(0.5, 4), rng.uniform(-0.2, 1.8))
            if gestures
            else None
            for _ in range(2)
        ]
        self._trunk = self._dressed(rng)
        self.pushes = rng.happens(0.06)
        if self.pushes:
            self._trunk += _pushed(rng)

    def _dressed(self, rng: Chance) -> list[Part]:
        tall, girth = self.scale, self.girth
        parts = [
            part(CYLINDER, 0, 0, 0.25 * girth, 0.35 * girth, 0.85 * tall, 1.4 * tall),
            part(ELLIPSOID, 0, 0, 0.27 * girth, 0.47 * girth, 1.15 * tall, 1.54 * tall),
            part(ELLIPSOID, 0.02, 0, 0.21, 0.17, 1.5 * tall, 1.75 * tall),
        ]
        if rng.happens(0.15):
            hem = rng.uniform(0.1, 0.65) * tall
            parts.append(part(CYLINDER, 0, 0, rng.uniform(0.3, 0.45), 0.44 * girth, hem, tall))
        if rng.happens(0.2):
            parts.append(part(ELLIPSOID, -0.2, 0, 0.28, 0.34, 0.9 * tall, 1.45 * tall))
        if rng.happens(0.15):
            top = rng.uniform(0.6, 1.1) * tall
            length, side = rng.uniform(0.2, 0.45), rng.sign() * 0.3 * girth
            parts.append(part(BOX, 0, side, length, rng.uniform(0.08, 0.2), top - 0.38, top))
        if rng.happens(0.05):
            parts.append(part(BOX, 0.33, 0, 0.35, rng.uniform(0.3, 0.6), 0.9 * tall, 1.25 * tall))
        if rng.happens(0.03):
            parts.append(part(ELLIPSOID, 0.1, 0, 1.0, 1.0, 1.75 * tall, 1.75 * tall + 0.3))
        return parts

    def __call__(self, state: State, time: float) -> list[Part]:
        speed, tall = math.hypot(state.vx, state.vy), self.scale
        vigour = min(speed / 0.35, 1)
        # Slow walkers take short steps.
        stride = self._stride * min(max(speed / 1.3, 0.15), 2) ** 0.5
        cycle = self._phase + 0.5 * (state.travelled / self._stride + time * 0.9 * vigour)
        parts, sway = list(self._trunk), self._fidget * math.sin(1.3 * time + 9 * self._phase)
        for index, side in enumerate((-1, 1)):
            ahead, lift = _foot((cycle + index / 2) % 1)
            ahead, lift = vigour * ahead * stride, vigour * lift * tall * min(speed, 2)
            x = ahead + (1 - vigour) * self._rest[index][0]
            y = vigour * side * self._track + (1 - vigour) * self._rest[index][1]
            hip, ankle = (sway, side * 0.09 * self.girth, 0.9 * tall), (x, y, 0.05 + lift)
            knee = 0.55 * x + 0.03 + lift + sway, (y + hip[1]) / 2, 0.49 * tall + 0.4 * lift
            parts += [rod(ankle, knee, self._shin), rod(knee, hip, 0.17 * self.girth)]
            parts.append(part(ELLIPSOID, x + 0.06, y, 0.29 * tall, 0.11, lift - 0.03, lift + 0.12))
            parts.append(self._arm(index, side, ahead, time))
        return parts

    def _arm(self, index: int, side: int, foot_ahead: float, time: float) -> Part:
        shoulder, length = (0, side * 0.21 * self.girth, 1.42 * self.scale), 0.68 * self.scale
        raised, towards = 0.08, math.pi / 2
        if gesture := self._gestures[index]:
            middle, swing, pace, towards = gesture
            raised = abs(middle + swing * math.sin(pace * time))
        out = length * math.sin(raised)
        hand = (
            out * math.cos(towards) - self._arm_swing * foot_ahead,
            shoulder[1] + side * out * math.sin(towards),
            shoulder[2] - length * math.cos(raised),
        )
        return rod(shoulder, hand, 0.09 * self.girth)


def _foot(cycle: float) -> tuple[float, float]:
    """How far ahead of the hip it is, in strides, and its lift. It stands for 60 % of a cycle."""
    if cycle < 0.6:
        return 0.24 - 0.8 * cycle, 0.0
    swing = (cycle - 0.6) / 0.4
    return -0.24 * math.cos(math.pi * swing), 0.1 * math.sin(math.pi * swing**0.6)


def _pushed(rng: Chance) -> list[Part]:
    """A pram or a trolley ahead, or a suitcase behind."""
    if rng.happens(0.3):
        return [part(BOX, -0.65, 0.25, 0.25, 0.4, 0.05, 0.7, pitch=0.6)]
    length, width, mesh = rng.uniform(0.5, 0.9), rng.uniform(0.45, 0.6), rng.choice((0, 0.4))
    middle = 0.45 + length / 2
    basket = part(BOX, middle, 0, length, width, rng.uniform(0.15, 0.5), 1.0, free_path=mesh)
    corners = [(middle + x * length, y * width) for x in (-0.4, 0.4) for y in (-0.45, 0.45)]
    return [basket, *(post(x, y, 0.06, 0.5) for x, y in corners)]


def person(rng: Chance) -> Figure:
    body = _Person(rng)
    side = 0.5 * body.girth**0.7
    return Figure(PERSON, (side, side), body, (2.0, 0.6) if body.pushes else (0.8 * side,) * 2)


def two_wheeler(rng: Chance, kind: str) -> tuple[tuple[float, float], list[Part]]:
    """The size and the parts of a "bicycle", a "moped" or a "kick scooter", without its rider."""
    if kind == "kick scooter":
        stem, bar = (
            rod((0.45, 0, 0.1), (0.35, 0, 1.1), 0.05),
            rod((0.35, -0.25, 1.1), (0.35, 0.25, 1.1), 0.04),
        )
        return (1.1, 0.55), [part(BOX, 0, 0, 1.05, 0.16, 0.03, 0.2), stem, bar]
    length = rng.uniform(1.6, 1.9) if kind == "bicycle" else rng.uniform(1.7, 2.3)
    axle = length / 2 - 0.33
    parts = [rod((axle - 0.2, -0.3, 1.03), (axle - 0.2, 0.3, 1.03), 0.05)]
    parts.append(rod((axle, 0, 0.33), (axle - 0.2, 0, 1.03), 0.06))
    if kind == "bicycle":
        spokes = rng.scale(0.04, 0.3)
        parts += [part(ELLIPSOID, x, 0, 0.7, 0.08, 0, 0.7, free_path=spokes) for x in (-axle, axle)]
        parts += [rod((-0.1, 0, 0.3), (x, 0, 0.9), 0.05) for x in (-0.3, axle - 0.15)]
        parts.append(rod((-axle, 0, 0.35), (axle - 0.15, 0, 0.88), 0.04))
        if rng.happens(0.3):
            parts.append(part(BOX, rng.sign() * axle, 0, 0.4, 0.4, 0.55, 0.9))
        return (length, 0.6), parts
    width = rng.uniform(0.35, 0.6)
    parts += [part(ELLIPSOID, x, 0, 0.58, 0.16, 0, 0.58) for x in (-axle, axle)]
    parts.append(part(ELLIPSOID, -0.25, 0, 0.7 * length, width, 0.2, 0.9))
    parts.append(part(ELLIPSOID, axle - 0.15, 0, 0.45, width, 0.25, rng.uniform(1.0, 1.35)))
    if rng.happens(0.3):
        parts.append(part(BOX, -axle - 0.05, 0, 0.4, 0.45, 0.85, 1.25))
    return (length, 0.75), parts


def rider(rng: Chance, kind: str | None = None) -> Figure:
    kind = kind or rng.pick({"bicycle": 5, "moped": 3, "kick scooter": 1})
    size, parts = two_wheeler(rng, kind)
    lean, tall = rng.uniform(0.0, 0.45), rng.uniform(0.92, 1.08)
    seat = {"bicycle": 0.95, "moped": 0.8, "kick scooter": 1.02}[kind] * tall
    for x in [-0.2] + [-0.6] * (kind == "moped" and rng.happens(0.3)):
        chest, head = x + lean / 2, seat + 0.58 - 0.4 * lean
        parts.append(
            part(ELLIPSOID, chest, 0, 0.34, 0.48, seat - 0.1, head + 0.08, pitch=1.5 * lean)
        )
        parts.append(part(ELLIPSOID, x + lean, 0, 0.25, 0.22, head, head + 0.26))
        parts += [rod((x + lean, y, head - 0.1), (0.4, 1.3 * y, 1.05), 0.09) for y in (-0.2, 0.2)]
    if kind == "kick scooter":
        legs = [rod((x, 0, 0.2), (-0.2, x + 0.15, seat), 0.15) for x in (-0.25, -0.05)]
        return rigid(CYCLIST, size, parts + legs)
    cadence = rng.uniform(1, 2) * (kind == "bicycle")

    def pedalling(state: State, time: float) -> list[Part]:
        legs = []
        for side in (-1, 1):
            turn = cadence * state.travelled
            x, z = 0.17 * side * math.cos(turn), 0.17 * side * math.sin(turn)
            knee = 0.15 + x / 3, 0.19 * side, 0.75 + 0.7 * z
            legs += [rod((x - 0.05, 0.17 * side, 0.32 + z), knee, 0.12)]
            legs += [rod(knee, (-0.2, 0.1 * side, seat), 0.17)]
        return parts + legs

    return Figure(CYCLIST, size, pedalling)
