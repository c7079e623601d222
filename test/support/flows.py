"""A simulated doorway and a simulated junction, each with the crossings that really happen."""

from dataclasses import dataclass
from itertools import pairwise
from math import pi, radians

import numpy as np

from trwbp_tracker.counting.places import DEFAULT_MARGIN, Place
from trwbp_tracker.simulation import bodies
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar
from trwbp_tracker.simulation.motion import STEP, Route, standing
from trwbp_tracker.simulation.world import Scene

CLASS_OF_KIND = {"car": "vehicle", "van": "vehicle", "bus": "vehicle"}
# Nobody is within so many metres of a line in so many seconds at either end of a scene, since it
# would be a matter of opinion whether they had crossed it.
CLEARANCE, QUIET_TIME = 1.0, 1.5


@dataclass(frozen=True)
class Flow:
    scene: Scene
    lidar: Lidar
    preset: str
    lines: list[Place]

    def true_crossings(self):
        """For each mover: its class, and the line, direction and speed of each crossing in turn.

        This shares no code with the counter, and needs no margin, since true paths do not jitter.
        """
        times = np.arange(0, self.scene.duration, STEP)
        for body in filter(lambda body: body.kind, self.scene.bodies):
            places, found = body.route.poses(times)[0], []
            for line in self.lines:
                first, last = line.points
                local = (places - first) / (last - first)
                on_left = local.imag > 0
                for at in np.flatnonzero(on_left[1:] != on_left[:-1]):
                    if 0 < local[at].real < 1:
                        speed = abs(places[at + 1] - places[at]) / STEP
                        found.append((at, line, line.directions[int(on_left[at + 1])], speed))
            found.sort(key=lambda each: each[0])
            yield CLASS_OF_KIND.get(body.kind, body.kind), [each[1:] for each in found]


class _Traffic:
    """Admits movers that keep clear of each other."""

    def __init__(self, duration, lines):
        self.times, self.movers = np.arange(0, duration + STEP, STEP), []
        self._lines, self._outlines = lines, []

    def route(self, corners, rounding, speed, time, pause=None):
        """Along `corners`, rounded over `rounding` m, and straight on beyond both ends.

        time: s at which it is at the first corner.
        pause: m from the first corner at which it stops, and s for which it is held up.
        """
        corners = np.array(corners, complex)
        first, last = (step / abs(step) for step in np.diff(corners)[[0, -1]])
        run_up, spacing = 2 * rounding, 0.05
        corners = np.r_[corners[0] - run_up * first, corners, corners[-1] + run_up * last]
        lengths = np.r_[0, np.abs(np.diff(corners)).cumsum()]
        fine = np.interp(np.arange(0, lengths[-1], spacing), lengths, corners)
        window = np.hanning(round(rounding / spacing))
        fine = np.convolve(fine, window / window.sum(), "valid")
        along = np.r_[0, np.abs(np.diff(fine)).cumsum()] - run_up + rounding / 2
        clock = self.times - time
        if pause:
            # Its own clock slows to a stop and starts again, at 2 m/s^2.
            arrival, ramp = pause[0] / speed, speed / 2
            fine_clock = np.arange(-200, 200, STEP)
            moments = arrival + np.cumsum([-ramp / 2, ramp, pause[1], ramp])
            lost = np.interp(fine_clock, moments, [0, 1, 1, 0]).cumsum() * STEP
            clock = clock - np.interp(clock, fine_clock, lost)
        wanted = speed * clock
        beyond = wanted - wanted.clip(along[0], along[-1])
        places = np.interp(wanted, along, fine) + beyond * np.where(beyond < 0, first, last)
        yaws = np.interp(wanted, along, np.unwrap(np.angle(np.gradient(fine))))
        return Route(np.column_stack([places.real, places.imag]), yaws)

    def admit(self, *group):
        times = self.times[::5]
        outlines = [self._outline(body, times) for body in group]
        quiet = (times < QUIET_TIME) | (times > times[-1] - QUIET_TIME)
        for discs, radius in outlines:
            for line in self._lines:
                if np.abs(discs[:, quiet, None] - np.linspace(*line.points, 30)).min() < CLEARANCE:
                    return
            for others, other_radius in self._outlines:
                gaps = np.abs(discs[:, None] - others)[..., np.abs(discs[0]) < 60]
                if gaps.min(initial=np.inf) < radius + other_radius:
                    return
        self.movers += group
        self._outlines += outlines

    @staticmethod
    def _outline(body, times):
        """Discs (5, T) along the body, and their radius with some room to spare."""
        (places, yaws), (length, width, _) = body.route.poses(times), body.size
        offsets = np.linspace(-0.5, 0.5, 5)[:, None] * (length - width)
        return places + offsets * np.exp(1j * yaws), 0.65 * width


def doorway(seed, duration=60.0):
    """A door 1.8 m wide, in a wall along x = 0, and a line 1 m inside it. A laser at the height of
    the shins stands 3 m inside and 2.5 m to one side.

    About 25 people a minute pass, both ways. Some walk in pairs, some stop on or near the line,
    and some walk up to the door and turn away.
    """
    rng = np.random.default_rng([seed, 1])
    lines = [Place("line", "door", np.array([1 - 2j, 1 + 2j]), DEFAULT_MARGIN, ("in", "out"))]
    traffic = _Traffic(duration, lines)
    for _ in range(round(2 * duration)):
        if len(traffic.movers) >= duration / 2:
            break
        habit = rng.choice(["alone", "pair", "stops", "turns away"], p=[0.65, 0.15, 0.1, 0.1])
        lanes = [-0.32, 0.32] if habit == "pair" else [rng.uniform(-0.55, 0.55)]
        outside, inside = 6 * np.exp(1j * rng.uniform([-0.7, -0.2], [0.7, 0.9]))
        speed, time = rng.normal(1.3, 0.2), rng.uniform(-4, duration - 6)
        goes_out, pause = rng.random() < 0.5, (rng.uniform(5.5, 8), rng.uniform(1, 4))
        group = []
        for lane in lanes:
            corners = np.array([-0.8 - outside, -0.8, 1, 1 + inside]) + 1j * lane
            if habit == "turns away":
                corners = [8 - 1j, 1.8 + 1j * lane, 2.5 + 6j]
            corners = corners[::-1] if goes_out else corners
            route = traffic.route(corners, 1.5, speed, time, pause if habit == "stops" else None)
            walker = bodies.person(route, rng.uniform(1.55, 1.95))
            group.append(bodies.dressed(walker, rng.uniform(0.9, 1.1), *rng.random(2) < 0.2))
        traffic.admit(*group)
    corners = [0.9j, 14j], [-0.9j, -4j, 14 - 4j]
    walls = [
        bodies.wall((start.real, start.imag), (end.real, end.imag), 3)
        for chain in corners
        for start, end in pairwise(chain)
    ]
    furniture = [bodies.block(0.5, -3, 0.6, 1.2, 1.9), bodies.block(6, -3.5, 2, 0.7, 0.9)]
    scene = Scene(duration, traffic.movers + walls + furniture, standing(3, -2.5), indoor=True)
    return Flow(scene, FLAT_LASER, "indoor", lines)


def junction(seed, duration=45.0):
    """Two roads cross at the origin, with a line over each arm and its pavements, 12 m out. A lidar
    with 32 beams stands 4 m high on one corner.

    About 30 road users a minute go straight on or turn. A third of the riders and drivers first
    wait at the mouth of the junction.
    """
    rng = np.random.default_rng([seed, 2])
    arms = dict(zip(("east", "north", "west", "south"), 1j ** np.arange(4), strict=True))
    lines = [
        Place("line", name, arm * np.array([12 - 7j, 12 + 7j]), DEFAULT_MARGIN, ("out", "in"))
        for name, arm in arms.items()
    ]
    # Each kind's share, its distance from the middle of the road in m, and its speeds in m/s.
    kinds = {
        bodies.car: (0.5, 1.7, (6, 12)),
        bodies.van: (0.1, 1.7, (6, 11)),
        bodies.bus: (0.05, 1.7, (5, 9)),
        bodies.cyclist: (0.15, 3.6, (3.5, 6)),
        bodies.person: (0.2, 5.6, (1.1, 1.6)),
    }
    traffic = _Traffic(duration, lines)
    for kind in rng.choice(
        list(kinds), round(duration / 2), p=[each[0] for each in kinds.values()]
    ):
        (_, lane, speeds), before = kinds[kind], len(traffic.movers)
        for _ in range(30):
            arm, turn = 1j ** rng.integers(4), rng.choice([1, 1j, -1j], p=[0.5, 0.25, 0.25])
            # In from the east on the right-hand side, and out along `way`.
            way = -turn
            end = way * (20 - 1j * lane)
            bend = [] if turn == 1 else [end.real + 1j * lane]
            speed = rng.uniform(*speeds) if turn == 1 else min(rng.uniform(*speeds), 6)
            walks = kind is bodies.person
            pause = (10, rng.uniform(1, 6)) if rng.random() < 1 / 3 and not walks else None
            corners = arm * np.array([20 + 1j * lane, *bend, end])
            time = rng.uniform(0, duration) - 20 / speed
            traffic.admit(kind(traffic.route(corners, 2 if walks else 12, speed, time, pause)))
            if len(traffic.movers) > before:
                break
    street = []
    for corner in np.exp(1j * pi * np.array([0.25, 0.75, 1.25, 1.75])) * 2**0.5:
        x, y = corner.real, corner.imag
        street += [
            bodies.block(24 * x, 24 * y, 26, 26, rng.uniform(6, 12)),
            bodies.tree(rng.uniform(16, 30) * x, 7.5 * y),
            bodies.bush(9 * x, rng.uniform(14, 30) * y),
            bodies.pole(4.6 * x, 8.5 * y),
        ]
    lidar = Lidar(height=4.0, elevations=(radians(-30), radians(2)))
    return Flow(Scene(duration, traffic.movers + street, standing(7, 7)), lidar, "tracker", lines)
