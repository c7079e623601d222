"""Events added up by interval, place, class and direction."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import pairwise, permutations, product
from typing import Any

import numpy as np

from trwbp_tracker.counting.events import Crossing, Event, Visit
from trwbp_tracker.counting.intervals import ALL_TIME, Intervals
from trwbp_tracker.counting.occupancy import Occupancy
from trwbp_tracker.counting.places import Place

# One row of output. Its values are Places, text, numbers or None.
Record = dict[str, Any]

SPEED_DECIMALS, TIME_DECIMALS = 2, 3


class Totals:
    """Its size does not grow with the number of events, so a node can count for months."""

    def __init__(self, places: Sequence[Place], intervals: Intervals = ALL_TIME) -> None:
        self.places, self.intervals = places, intervals
        self.occupancy = Occupancy(intervals)
        self._classes: set[str] = set()
        # By the name of the figure, the interval, the place, the class, and any further detail.
        self._figures: Counter[tuple] = Counter()
        # How often each speed occurred, in cm/s.
        self._speeds: dict[tuple, Counter[int]] = defaultdict(Counter)

    def add(self, class_name: str, events: Sequence[Event]) -> None:
        """events: all of one path, in order of time."""
        self._classes.add(class_name)
        crossings = [event for event in events if isinstance(event, Crossing)]
        for crossing in crossings:
            key = (*self._key(crossing, class_name), crossing.direction)
            self._figures[("crossings", *key)] += 1
            if math.isfinite(100 * crossing.speed):
                self._speeds[key][round(100 * crossing.speed)] += 1
        for first, second in pairwise(crossings):
            self._figures[("turns", *self._key(first, class_name), second.place)] += 1
        for event in events:
            if isinstance(event, Visit):
                self._add_visit(event, class_name)

    def copy(self) -> "Totals":
        other = copy(self)
        other.occupancy, other._classes = self.occupancy.copy(), self._classes.copy()
        other._figures = self._figures.copy()
        other._speeds = defaultdict(Counter, {k: each.copy() for k, each in self._speeds.items()})
        return other

    def records(self) -> list[Record]:
        return list(self.each_record())

    def turn_records(self) -> list[Record]:
        return list(self.each_turn())

    def each_record(self) -> Iterator[Record]:
        """One for each interval, place, class and direction, so that nothing shows as 0."""
        for key in product(range(len(self.intervals.starts)), self.places, self._class_names()):
            interval, place, class_name = key
            figures = self._at_line(key) if place.kind == "line" else [self._in_zone(key)]
            heading = {**self._times(interval), "place": place, "class": class_name}
            yield from (heading | each for each in figures)

    def each_turn(self) -> Iterator[Record]:
        """One for each interval, ordered pair of lines and class. There can be millions."""
        pairs = permutations([place for place in self.places if place.kind == "line"], 2)
        keys = product(range(len(self.intervals.starts)), pairs, self._class_names())
        return (self._turn(interval, first, name, to) for interval, (first, to), name in keys)

    def turns_taken(self) -> list[Record]:
        """Those of `each_turn` that are not 0."""
        rank = {place: index for index, place in enumerate(self.places)}
        keys = [key[1:] for key in self._figures if key[0] == "turns" and key[2] is not key[4]]
        keys.sort(key=lambda key: (key[0], rank[key[1]], rank[key[3]], key[2]))
        return [self._turn(*key) for key in keys]

    def _turn(self, interval: int, first: Place, class_name: str, second: Place) -> Record:
        count = self._figures["turns", interval, first, class_name, second]
        names = {"from": first, "to": second, "class": class_name}
        return {**self._times(interval), **names, "turns": count}

    def _key(self, event: Event, class_name: str) -> tuple[int, Place, str]:
        return self.intervals.index_of(event.stamp_ns), event.place, class_name

    def _class_names(self) -> list[str]:
        return sorted(self._classes) or ["unknown"]

    def _times(self, interval: int) -> Record:
        if self.intervals is ALL_TIME:
            return {}
        return {"start": self.intervals.starts[interval], "end": self.intervals.ends[interval]}

    def _add_visit(self, visit: Visit, class_name: str) -> None:
        figures, key, place = self._figures, self._key(visit, class_name), visit.place
        visit_ns = 0
        for stay in visit.stays:
            for interval, duration_ns in self.intervals.split(*stay):
                figures["inside_ns", interval, place, class_name] += duration_ns
                visit_ns += duration_ns
        figures[("visits", *key)] += 1
        figures[("entered", *key)] += visit.entered
        figures["left", interval, place, class_name] += visit.left
        figures[("visit_ns", *key)] += visit_ns
        figures[("longest_ns", *key)] = max(figures[("longest_ns", *key)], visit_ns)
        self.occupancy.add(place, visit.stays)
        self.occupancy.add((place, class_name), visit.stays)

    def _at_line(self, key: tuple[int, Place, str]) -> Iterator[Record]:
        for direction in dict.fromkeys(key[1].directions):
            mean, high = _speed_figures(self._speeds.get((*key, direction)))
            count = self._figures[("crossings", *key, direction)]
            yield {"direction": direction, "crossings": count, "mean_speed": mean, "speed_85": high}

    def _in_zone(self, key: tuple[int, Place, str]) -> Record:
        interval, place, class_name = key
        visits = self._figures[("visits", *key)]

        def seconds(name: str, count: int = 1) -> float:
            return round(self._figures[(name, *key)] / count / 1e9, TIME_DECIMALS)

        return {
            **{name: self._figures[(name, *key)] for name in ("visits", "entered", "left")},
            "seconds": seconds("inside_ns"),
            "mean_seconds": seconds("visit_ns", visits) if visits else None,
            "longest_seconds": seconds("longest_ns") if visits else None,
            "highest_occupancy": self.occupancy.highest(interval, (place, class_name)),
            "highest_occupancy_all": self.occupancy.highest(interval, place),
        }


def clipped(events: Sequence[Event], start_ns: int, end_ns: int) -> list[Event]:
    """What lies between two stamps. A visit that is cut has neither entered nor left there."""
    kept: list[Event] = []
    for event in events:
        if isinstance(event, Crossing):
            kept += [event] * (start_ns <= event.stamp_ns <= end_ns)
        elif stays := [(a, b) for a, b in event.stays if b >= start_ns and a <= end_ns]:
            stays = [(max(a, start_ns), min(b, end_ns)) for a, b in stays]
            entered = event.entered and event.stamp_ns >= start_ns
            left = event.left and event.stays[-1][1] <= end_ns
            kept.append(Visit(event.place, event.speed, tuple(stays), entered, left))
    return kept


def total_of(records: Sequence[Record], place: Place, figure: str, direction: str = "") -> int:
    """A figure of one place, and of one direction of a line, summed over the classes."""
    return sum(
        record[figure]
        for record in records
        if record.get("place") is place and record.get("direction", "") == direction
    )


def _speed_figures(histogram: Counter[int] | None) -> tuple[float, float] | tuple[None, None]:
    """The mean and the 85th percentile in m/s. The percentile interpolates, as NumPy's does."""
    if not histogram:
        return None, None
    speeds, counts = np.array(sorted(histogram.items()), float).T
    rank = 0.85 * (counts.sum() - 1)
    below, above = speeds[
        counts.cumsum().searchsorted([math.floor(rank), math.ceil(rank)], "right")
    ]
    mean, high = speeds @ counts / counts.sum(), below + rank % 1 * (above - below)
    return round(float(mean) / 100, SPEED_DECIMALS), round(float(high) / 100, SPEED_DECIMALS)
