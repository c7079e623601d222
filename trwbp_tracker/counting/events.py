"""Each crossing of a line and each visit to a zone, with jitter at the edge counted once."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Floats, run_starts
from trwbp_tracker.counting.geometry import crossings, distances, enclosed
from trwbp_tracker.counting.paths import Paths
from trwbp_tracker.counting.places import Place

# Metres, far below a table's precision. Places are moved by this, along no round direction, so
# that no row lies exactly on an edge and no step passes exactly through a corner.
_NUDGE = 1e-8 * np.exp(1j)


@dataclass(frozen=True)
class Event:
    """A crossing, or a visit that began at `stamp_ns`.

    seconds: spent inside the zone.
    entered, left: whether the track crossed the zone's edge, or else began or ended inside.
    """

    place: Place
    stamp_ns: int
    track_id: str
    class_name: str
    direction: str = ""
    seconds: float = 0.0
    entered: bool = False
    left: bool = False


def events_at(place: Place, paths: Paths) -> list[Event]:
    if not len(paths.track):
        return []
    passage = _Passage(place, paths)
    return passage.crossings() if place.kind == "line" else passage.visits()


class _Passage:
    """All paths against one place. Moments are fractional rows of `paths`."""

    def __init__(self, place: Place, paths: Paths) -> None:
        self._place, self._paths = place, paths
        self._chain = place.points - place.points[0] + _NUDGE
        self._positions = paths.positions - place.points[0]
        joined = np.diff(paths.track) == 0
        self._where, self._signs = crossings(self._positions, joined, self._chain)
        self._firsts = run_starts(paths.track)
        self._lasts = np.append(self._firsts[1:], len(paths.track)) - 1
        clear = distances(self._positions, self._chain) > place.margin
        # How many rows before each one lie clear of the place. Jitter leaves this unchanged.
        self._cleared = np.append(0, clear.cumsum())

    def crossings(self) -> list[Event]:
        """One for each net crossing between two rows that are clear of the line."""
        rows = self._where.astype(int)
        track, spell = self._paths.track[rows], self._cleared[rows + 1]
        bounded = (spell > self._cleared[self._firsts[track]]) & (
            spell < self._cleared[self._lasts[track] + 1]
        )
        if not bounded.any():
            return []
        starts = run_starts(spell[bounded])
        net = np.add.reduceat(self._signs[bounded], starts)
        latest = np.maximum.reduceat(self._where[bounded], starts)
        directions = [self._place.directions[int(sign > 0)] for sign in net[net != 0]]
        return self._events(latest[net != 0], directions)

    def visits(self) -> list[Event]:
        """One for each stay, which ends only once the track has got clear of the zone."""
        began, ended = (
            rows[enclosed(self._positions[rows], self._chain)]
            for rows in (self._firsts, self._lasts)
        )
        ins = np.sort(np.append(began, self._where[self._signs > 0]))
        outs = np.sort(np.append(ended, self._where[self._signs < 0]))
        if not len(ins):
            return []
        in_rows, out_rows = ins.astype(int), outs.astype(int)
        track, cleared = self._paths.track, self._cleared
        goes_on = (track[in_rows[1:]] == track[out_rows[:-1]]) & (
            cleared[in_rows[1:] + 1] == cleared[out_rows[:-1] + 1]
        )
        starts = np.flatnonzero(np.append(True, ~goes_on))
        stays_ns = self._paths.stamps_at(outs) - self._paths.stamps_at(ins)
        first, last = ins[starts], np.maximum.reduceat(outs, starts)
        return self._events(
            first,
            [""] * len(starts),
            (np.add.reduceat(stays_ns, starts) / 1e9).tolist(),
            (~np.isin(first, began)).tolist(),
            (~np.isin(last, ended)).tolist(),
        )

    def _events(self, moments: Floats, *details: list) -> list[Event]:
        paths = self._paths
        rows = zip(
            paths.stamps_at(moments), paths.track[moments.astype(int)], *details, strict=True
        )
        return [
            Event(self._place, int(stamp_ns), paths.ids[track], paths.classes[track], *rest)
            for stamp_ns, track, *rest in rows
        ]
