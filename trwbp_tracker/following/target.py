"""Keeps hold of one person, and lets go sooner than take another.

    seen <-> hidden -> lost -> seen again, if one track alone fits
                            -> given up, if several fit or none does in time

An id alone is not trusted, since a tracker may hand it to someone who passes.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from trwbp_tracker.following.identity import ENCOUNTER, GATE, ONE_BODY, Sighting, has_passed_on
from trwbp_tracker.following.snapshot import GLANCE, Snapshot
from trwbp_tracker.parameters.following import FollowingParameters

State = Literal["seen", "hidden", "lost"]

# Seconds for which a candidate must be the only one. Someone beside them shows up in that time,
# and a new track's velocity settles.
CONFIRMATION = 0.4
# Seconds over which paths are compared for an exchange of ids: the length of an encounter.
MEMORY = 1.2


@dataclass(frozen=True)
class Target:
    """position: m in the result's frame, level with the robot; if lost, where last seen."""

    id: int
    state: State
    position: tuple[float, float, float]


class TargetKeeper:
    """report(level, text) is told of each loss and each change of id.

    status: a few words on the target, for diagnostics.
    is_lost: someone was chosen, and is not being followed.
    """

    def __init__(self, report: Callable[[str, str], None]) -> None:
        self._report = report
        self._chosen: _Person | None = None
        self.status, self.is_lost = "none", False

    @property
    def has_target(self) -> bool:
        """Someone is being followed or looked for."""
        return self._chosen is not None

    def choose(self, now: Snapshot, row: int) -> str:
        """Follow the track in this row of `now`. Returns a sentence that names it."""
        self._chosen = _Person(now, row)
        self.status, self.is_lost = f"track {self._chosen.id}", False
        return f"following {self.status}, {abs(now.places[row] - now.robot):.1f} m away"

    def release(self) -> None:
        self._chosen, self.status, self.is_lost = None, "none", False

    def give_up(self, reason: str) -> None:
        if self._chosen is not None:
            self.status = f"given up (track {self._chosen.id}): {reason}"
            self._chosen, self.is_lost = None, True
            self._report("warning", f"the target is {self.status}; choose one again")

    def update(self, now: Snapshot, settings: FollowingParameters) -> Target | None:
        """Pass every scan. None while nobody is chosen."""
        person = self._chosen
        if person is None:
            return None
        if not self.is_lost and (reason := person.follow(now, settings.hidden_time)):
            self.status, self.is_lost = f"lost (track {person.id}): {reason}", True
            self._report("warning", f"the target is {self.status}")
        if self.is_lost:
            self._search(person, now, settings.search_time)
        if self._chosen is None:
            return None
        if self.is_lost:
            return Target(person.id, "lost", now.in_frame(person.last.place))
        state: State = "seen" if now.time - person.last.time < GLANCE else "hidden"
        self.status = person.name if state == "seen" else f"{person.name}, hidden"
        return Target(person.id, state, now.in_frame(person.last.place_at(now.time)))

    def _search(self, person: "_Person", now: Snapshot, search_time: float) -> None:
        if now.time - person.last.time > search_time:
            self.give_up(f"not found within {search_time:g} s")
            return
        candidates, duration = person.candidates(now)
        if duration < CONFIRMATION:
            return
        if len(candidates) > 1:
            self.give_up(f"it could be any of the tracks {', '.join(map(str, candidates))}")
        elif candidates and person.resume(now, candidates[0]):
            self.is_lost = False
            level = "info" if person.id == person.first_id else "warning"
            self._report(level, f"the target is found again: {person.name}; no other fits")


class _Person:
    """What is known of the one who was chosen. last: their latest sighting that is trusted."""

    def __init__(self, now: Snapshot, row: int) -> None:
        self.id = self.first_id = int(now.tracks.ids[row])
        # The scans of the last MEMORY seconds that showed them.
        self._sightings: deque[Snapshot] = deque()
        # For each track that came close, the last of those scans that showed both.
        self._met: dict[int, Snapshot] = {}
        # Tracks that were in view while this person was elsewhere.
        self._others: set[int] = set()
        self._fitting: set[int] = set()
        self._candidates: tuple[list[int], float] = [], now.time
        self.last = Sighting.of(now, self.id)
        self._sight(now)

    @property
    def name(self) -> str:
        was = "" if self.id == self.first_id else f", chosen as track {self.first_id}"
        return f"track {self.id}{was}"

    def follow(self, now: Snapshot, hidden_time: float) -> str:
        """Go on with the same id. Returns why that cannot be done, or nothing."""
        unseen = now.time - self.last.time
        # After dropped scans, or with a slow sensor, even the next scan is past `hidden_time`.
        is_in_time = unseen <= hidden_time + MEMORY
        if not (now.shows(self.id) and is_in_time):
            self._exclude_bystanders(now)
            return "" if unseen <= hidden_time else f"out of view for more than {hidden_time:g} s"
        if self.last.distances(now)[now.row_of(self.id)] > GATE:
            return "its track has jumped"
        for other, together in self._met.items():
            before = next((each for each in self._sightings if each.shows(other)), together)
            if has_passed_on(before, now, self.id, other):
                self.last = Sighting.of(before, self.id)
                self._others = self._others - {other} | {self.id}
                return f"its id seems to have passed to the person who was track {other}"
        self._sight(now)
        return ""

    def candidates(self, now: Snapshot) -> tuple[list[int], float]:
        """The ids that could be this person, and for how many seconds that has been so."""
        self._exclude_bystanders(now)
        fits = self.last.distances(now) <= GATE
        in_view = set(now.tracks.ids[now.tracks.seen].tolist())
        # A candidate who is hidden again remains one: their absence proves nothing for the rest.
        self._fitting -= in_view
        self._fitting |= in_view & set(now.tracks.ids[fits].tolist())
        listed = sorted(self._fitting - self._others)
        if listed != self._candidates[0]:
            self._candidates = listed, now.time
        return listed, now.time - self._candidates[1]

    def resume(self, now: Snapshot, track_id: int) -> bool:
        """False if that track is not in view."""
        if not now.shows(track_id):
            return False
        self.id, self._met, self._fitting = track_id, {}, set()
        self._candidates = [], now.time
        self._sightings.clear()
        self._sight(now)
        return True

    def _sight(self, now: Snapshot) -> None:
        self.last = Sighting.of(now, self.id)
        self._sightings.append(now)
        while now.time - self._sightings[0].time > MEMORY:
            self._sightings.popleft()
        ids, apart = now.tracks.ids, np.abs(now.places - self.last.place)
        close = set(ids[apart < ENCOUNTER].tolist()) - {self.id}
        self._met |= {other: now for other in sorted(close) if now.shows(other)}
        self._met = {
            other: together
            for other, together in self._met.items()
            if other in close or now.time - together.time <= MEMORY
        }
        self._others &= set(ids.tolist()) - {self.id}
        self._others |= set(ids[now.tracks.seen & (apart > ONE_BODY)].tolist())

    def _exclude_bystanders(self, now: Snapshot) -> None:
        """Whoever is seen where this person cannot be is someone else, wherever they go next."""
        is_elsewhere = now.tracks.seen & (self.last.place_distances(now) > GATE)
        self._others |= set(now.tracks.ids[is_elsewhere].tolist())
