"""The three ways to pick a track. Each gives its row, or raises an InputError that says why not."""

import math
from dataclasses import replace

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.errors import InputError
from trwbp_tracker.following.snapshot import GLANCE, Snapshot
from trwbp_tracker.result import Result

# Radians to either side of the robot's x axis that count as ahead.
AHEAD = math.radians(60)
# Metres from a track's centre within which a click means it. A walker goes this far in the time
# that a hand needs to aim.
CLICK_RADIUS = 1.0


class RecentResults:
    """The last few results, which together say who is in view."""

    def __init__(self) -> None:
        self._results: list[Result] = []

    def add(self, result: Result) -> None:
        since = result.stamp_ns - GLANCE * 1e9
        self._results = [*(each for each in self._results if each.stamp_ns > since), result]

    def snapshot(self, robot_pose: Floats) -> Snapshot:
        """Of the last result, with a track `seen` if any of them showed it."""
        last = self._results[-1]
        seen = np.concatenate([each.tracks.ids[each.tracks.seen] for each in self._results])
        tracks = replace(last.tracks, seen=np.isin(last.tracks.ids, seen))
        return Snapshot.of(replace(last, tracks=tracks), robot_pose)


def nearest_ahead(now: Snapshot, max_range: float) -> int:
    offsets = (now.places - now.robot) / now.ahead
    is_ahead = (np.abs(np.angle(offsets)) <= AHEAD) & (np.abs(offsets) <= max_range)
    rows = np.flatnonzero(now.may_be("person") & is_ahead & now.tracks.seen)
    if not len(rows):
        raise InputError(
            f"no person is tracked within {max_range:g} m and {math.degrees(AHEAD):.0f} degrees "
            "of straight ahead"
        )
    return int(rows[np.abs(offsets[rows]).argmin()])


def nearest_to(now: Snapshot, place: complex) -> int:
    distances = np.where(now.tracks.seen, np.abs(now.places - place), np.inf)
    if distances.min(initial=np.inf) <= CLICK_RADIUS:
        return int(distances.argmin())
    raise InputError(f"no track is in view within {CLICK_RADIUS:g} m of the point")


def with_id(now: Snapshot, track_id: int) -> int:
    if not now.shows(track_id):
        listed = ", ".join(map(str, now.tracks.ids[now.tracks.seen].tolist())) or "none"
        raise InputError(f"track {track_id} is not in view; those in view are: {listed}")
    return now.row_of(track_id)
