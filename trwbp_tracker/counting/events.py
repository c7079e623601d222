"""Each crossing of a line and each visit to a zone, with jitter at the edge counted once.

report/counting.js applies the same rules in the browser.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from trwbp_tracker.common.polygons import enclosed
from trwbp_tracker.counting.geometry import crossings, distances
from trwbp_tracker.counting.paths import Path, Step
from trwbp_tracker.counting.places import Place

# Metres, far below a table's precision. Places are moved by this, along no round direction, so
# that no row lies exactly on an edge and no step passes exactly through a corner.
_NUDGE = 1e-8 * np.exp(1j)


@dataclass(frozen=True)
class Crossing:
    """speed: m/s on the line."""

    place: Place
    stamp_ns: int
    speed: float
    direction: str


@dataclass(frozen=True)
class Visit:
    """speed: m/s as it began, or NaN.

    stays: the start and end in ns of each spell inside. Jitter at the edge makes several.
    entered, left: whether the path crossed the zone's edge, or else began or ended inside.
    """

    place: Place
    speed: float
    stays: tuple[tuple[int, int], ...]
    entered: bool
    left: bool

    @property
    def stamp_ns(self) -> int:
        return self.stays[0][0]

    @property
    def seconds(self) -> float:
        return sum(end - start for start, end in self.stays) / 1e9


Event = Crossing | Visit


@dataclass
class _LinePassage:
    """One path at one line. It counts the net crossing between two sightings clear of the line."""

    place: Place
    done: list[Crossing] = field(default_factory=list)
    was_clear: bool = False
    net: int = 0
    moment: tuple[int, float] = (0, math.nan)

    def cross(self, stamp_ns: int, speed: float, sign: int) -> None:
        self.net, self.moment = self.net + sign, (stamp_ns, speed)

    def get_clear(self) -> None:
        if self.was_clear and self.net:
            direction = self.place.directions[self.net > 0]
            self.done.append(Crossing(self.place, *self.moment, direction))
        self.was_clear, self.net = True, 0

    def events(self, last_ns: int) -> Sequence[Event]:
        return self.done


@dataclass
class _ZonePassage:
    """One path at one zone. A visit ends only once the path has got clear of the zone.

    edge_times: ns at which the present visit went in, out, in, and so on.
    """

    place: Place
    done: list[Visit] = field(default_factory=list)
    edge_times: list[int] = field(default_factory=list)
    speed: float = math.nan
    entered: bool = True

    @property
    def is_inside(self) -> bool:
        return len(self.edge_times) % 2 == 1

    def cross(self, stamp_ns: int, speed: float, sign: int) -> None:
        if not self.edge_times:
            self.speed = speed
        self.edge_times.append(stamp_ns)

    def get_clear(self) -> None:
        if self.edge_times and not self.is_inside:
            self.done.append(self._visit(self.edge_times))
            self.edge_times, self.entered = [], True

    def events(self, last_ns: int) -> Sequence[Event]:
        times = self.edge_times + [last_ns] * self.is_inside
        return [*self.done, self._visit(times)] if times else self.done

    def _visit(self, times: list[int]) -> Visit:
        stays = tuple(zip(times[::2], times[1::2], strict=True))
        return Visit(self.place, self.speed, stays, self.entered, not self.is_inside)


class EventFinder:
    """Takes the steps of paths in order of time, in batches of any size."""

    def __init__(self, places: Sequence[Place]) -> None:
        self._places = places
        self._passages: dict[Path, dict[Place, _LinePassage | _ZonePassage]] = defaultdict(dict)

    def add(self, steps: Sequence[Step]) -> None:
        if steps:
            ends = np.array([(step.start.position, step.end.position) for step in steps])
            firsts = np.array([step.start is step.end for step in steps])
            for place in self._places:
                self._add_at(place, steps, ends - place.points[0], firsts)

    def events(self, path: Path, last_ns: int) -> list[Event]:
        """In order of time, as if the path ended at `last_ns` where it was last seen."""
        passages = self._passages[path].values()
        found = [event for passage in passages for event in passage.events(last_ns)]
        return sorted(found, key=lambda event: event.stamp_ns)

    def forget(self, path: Path) -> None:
        self._passages.pop(path, None)

    def _add_at(
        self, place: Place, steps: Sequence[Step], ends: np.ndarray, firsts: np.ndarray
    ) -> None:
        """ends: (N, 2) m from the place's first point.  firsts: (N,) the steps that open a path."""
        chain = place.points - place.points[0] + _NUDGE
        was_clear, is_clear = (distances(ends.ravel(), chain) > place.margin).reshape(-1, 2).T
        found = crossings(ends[:, 0], ends[:, 1], chain)
        edges = defaultdict(list)
        for index, share, sign in zip(*(each.tolist() for each in found), strict=True):
            edges[index].append((share, sign))
        # Most steps change nothing, and are passed over.
        matters = firsts | (is_clear & ~was_clear)
        matters[found[0]] = True
        for index in np.flatnonzero(matters).tolist():
            step = steps[index]
            if firsts[index]:
                self._passages[step.path][place] = _begin(place, step, ends[index], chain)
            passage = self._passages[step.path][place]
            for share, sign in edges.get(index, ()):
                passage.cross(*_moment(step, share), sign)
            if is_clear[index]:
                passage.get_clear()


def _begin(
    place: Place, step: Step, ends: np.ndarray, chain: np.ndarray
) -> _LinePassage | _ZonePassage:
    if place.kind == "line":
        return _LinePassage(place)
    if enclosed(ends, chain)[0]:
        return _ZonePassage(place, [], [step.end.stamp_ns], step.end.speed, entered=False)
    return _ZonePassage(place)


def _moment(step: Step, share: float) -> tuple[int, float]:
    """The stamp in ns and the speed in m/s at this share of a step."""
    _, start, end = step
    duration_ns = end.stamp_ns - start.stamp_ns
    speed = start.speed + share * (end.speed - start.speed)
    if math.isnan(speed) and duration_ns:
        speed = abs(end.position - start.position) / duration_ns * 1e9
    return start.stamp_ns + round(share * duration_ns), speed
