"""Link the rows of tracks into paths, each of which one object can really have taken."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from trwbp_tracker.common.arrays import as_complex
from trwbp_tracker.tracks import CLASSES, Tracks

# Seconds without a row after which an id may be anyone's. The tracker waits as long by default.
DEFAULT_MAX_GAP = 3.0
# m/s by which an object may outrun its estimated speed, as when it sets off or its track is new.
_SPEED_ERROR = 5.0
# m/s, for tables without velocities: a sprinter's speed, and a fast car's.
_TOP_WALKING_SPEED, _TOP_SPEED = 10.0, 70.0
# Metres by which the centre of even a small object may shift between two scans.
_LEAST_SHIFT = 0.3


class Row(NamedTuple):
    """One track at one time. A figure that is not known is NaN.

    position: m, as x + iy.  speed: m/s.  semi_major: m.  age: s.
    seen: false where the position is only a prediction.
    """

    stamp_ns: int
    track_id: str
    position: complex
    class_name: str = "unknown"
    speed: float = math.nan
    semi_major: float = math.nan
    age: float = math.nan
    seen: bool = True


def rows_of(stamp_ns: int, tracks: Tracks) -> list[Row]:
    columns = zip(
        map(str, tracks.ids.tolist()),
        as_complex(tracks.states).tolist(),
        [CLASSES[index] for index in tracks.class_probabilities.argmax(1)],
        np.hypot(*tracks.states[:, 2:].T).tolist(),
        tracks.semi_axes[:, 0].tolist(),
        tracks.ages.tolist(),
        tracks.seen.tolist(),
        strict=True,
    )
    return [Row(stamp_ns, *values) for values in columns]


@dataclass(eq=False)
class Path:
    """A stretch of one track without a break. Only its end is kept."""

    last_row: Row
    last_seen: Row | None = None
    votes: Counter[str] = field(default_factory=Counter)

    @property
    def class_name(self) -> str:
        """The class in most of its rows so far."""
        return max(self.votes, key=lambda name: (self.votes[name], name))


class Step(NamedTuple):
    """A straight move between two sightings. In a path's first step, `start` is `end`."""

    path: Path
    start: Row
    end: Row


class Linker:
    """Takes rows in order of time, in batches of any size.

    Predicted rows keep a path alive but do not move it: a hidden track may coast over a line that
    its object never reached.

    breaks: how often a track was broken, by cause.  first_breaks: the first row after each cause.
    """

    def __init__(self, max_gap: float = DEFAULT_MAX_GAP) -> None:
        self.breaks: Counter[str] = Counter()
        self.first_breaks: dict[str, Row] = {}
        self._max_gap, self._latest_ns = max_gap, 0
        self._paths: dict[str, Path] = {}
        self._broken_off: list[Path] = []

    @property
    def open_paths(self) -> list[Path]:
        """Those that `close` has not yet handed out."""
        return [*self._broken_off, *self._paths.values()]

    def link(self, rows: Iterable[Row]) -> list[Step]:
        steps = []
        for row in rows:
            path = self._paths.get(row.track_id)
            if path and (cause := self._cause_to_break(path, row)):
                self.breaks[cause] += 1
                self.first_breaks.setdefault(cause, row)
                self._broken_off.append(path)
                path = None
            if path is None:
                path = self._paths[row.track_id] = Path(row)
            path.last_row, self._latest_ns = row, row.stamp_ns
            path.votes[row.class_name] += 1
            if row.seen:
                steps.append(Step(path, path.last_seen or row, row))
                path.last_seen = row
        return steps

    def end_of(self, path: Path) -> int:
        """Its last stamp in ns. A track that was hidden and then dropped ended when last seen."""
        is_listed = path.last_row.stamp_ns == self._latest_ns
        return (path.last_row if is_listed else path.last_seen or path.last_row).stamp_ns

    def close(self, now_ns: float = math.inf) -> list[Path]:
        """Hand out, and forget, the paths that no row from `now_ns` on can continue."""
        closed, self._broken_off = self._broken_off, []
        if math.isfinite(now_ns):
            self._latest_ns = int(now_ns)
        for track_id, path in list(self._paths.items()):
            if (now_ns - path.last_row.stamp_ns) / 1e9 > self._max_gap:
                closed.append(self._paths.pop(track_id))
        return closed

    def _cause_to_break(self, path: Path, row: Row) -> str:
        if (row.stamp_ns - path.last_row.stamp_ns) / 1e9 > self._max_gap:
            return f"a gap of more than {self._max_gap:g} s"
        if row.age < path.last_row.age:
            return "an age that starts again"
        if row.seen and (before := path.last_seen):
            distance = abs(row.position - before.position)
            if distance > _LEAST_SHIFT and distance > _reach(before, row):
                return "an impossible speed"
        return ""


def _reach(start: Row, end: Row) -> float:
    """Metres that the centre can have moved. It also shifts as another side comes into view."""
    speed = max(_top_speed(start), _top_speed(end))
    shift = max(_LEAST_SHIFT, start.semi_major, end.semi_major)  # This order passes over NaN.
    return shift + speed * (end.stamp_ns - start.stamp_ns) / 1e9


def _top_speed(row: Row) -> float:
    if not math.isnan(row.speed):
        return row.speed + _SPEED_ERROR
    return _TOP_WALKING_SPEED if row.class_name == "person" else _TOP_SPEED
