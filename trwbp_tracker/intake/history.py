"""The recent poses of one frame in its parent."""

import math
from bisect import bisect_left, bisect_right

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.quaternions import between, pose_of

SECOND = 1_000_000_000
KEPT_DURATION = 20 * SECOND
KEPT_SAMPLES = 10_000
# A sample older than the newest by more than this is a rewind or a wild stamp.
REORDERING = SECOND // 2
# A longer silence is a dropout: nobody knows where the robot was in it.
LONGEST_INTERVAL = 2 * SECOND
# How far beyond its samples a pose is always estimated.
REACH = SECOND // 10
# Slower transforms are corrections by a localiser, which say nothing about speed.
LONGEST_EXTRAPOLATED_INTERVAL = SECOND // 4
# Metres, and parts of a quaternion. A smaller change is a constant link's rounding.
LEAST_CHANGE = 1e-6

Sample = tuple[float, ...]  # x, y, z, then the unit quaternion's x, y, z, w


class History:
    """One edge of the TF tree.

    rank: of the topic that it comes from. One of a lower rank cannot replace it.
    has_moved: its value has changed, which that of a fixed joint on /tf never does.
    """

    def __init__(self, parent: str, static: bool, rank: int, is_odometry: bool) -> None:
        self.parent, self.static, self.rank, self.is_odometry = parent, static, rank, is_odometry
        self.has_moved = is_odometry
        self._first: Sample | None = None
        self.stamps: list[int] = []
        self._samples: list[Sample] = []
        self._stray: tuple[int, Sample] | None = None
        self._last_received: int | None = None
        self._constant: NDArray[np.float64] | None = None

    @property
    def timeless(self) -> bool:
        """Whether one pose holds at every time."""
        return self._constant is not None

    def add(self, stamp: int, sample: Sample) -> None:
        unstamped = stamp == 0 and self._last_received == 0
        self._last_received = stamp
        if not self.static and not self.has_moved:
            self._first = self._first or sample
            self.has_moved = math.dist(self._first, sample) > LEAST_CHANGE
        if self.static or unstamped:
            self._constant = pose_of(sample[:3], sample[3:])
            return
        self._constant = None
        if self.stamps and stamp < self.stamps[-1] - REORDERING:
            if self._stray is None or not 0 < stamp - self._stray[0] <= LONGEST_INTERVAL:
                self._stray = (stamp, sample)
                return
            # Two in a row: time went back, or the newest sample had a wild stamp.
            self._drop(slice(bisect_left(self.stamps, self._stray[0]), None))
            self._insert(*self._stray)
        self._stray = None
        self._insert(stamp, sample)

    def rewind(self, stamp: int) -> None:
        """Time has gone back to `stamp`: forget the samples, unless they went back too."""
        if self.stamps and self.stamps[-1] > stamp + LONGEST_INTERVAL:
            self._drop(slice(None))
            if self._stray is not None:
                self._insert(*self._stray)
                self._stray = None

    def pose_at(self, stamp: int, estimate: bool) -> NDArray[np.float64] | None:
        """The (4, 4) pose between two samples or, with `estimate`, just beyond them."""
        if self._constant is not None:
            return self._constant
        stamps = self.stamps
        after = bisect_left(stamps, stamp)
        if after < len(stamps) and stamps[after] == stamp:
            return self._blend(after, after, stamp)
        if 0 < after < len(stamps) and stamps[after] - stamps[after - 1] <= LONGEST_INTERVAL:
            return self._blend(after - 1, after, stamp)
        if not estimate or not stamps:
            return None
        neighbours = [index for index in (after - 1, after) if 0 <= index < len(stamps)]
        nearest = min(neighbours, key=lambda index: abs(stamps[index] - stamp))
        other = nearest - 1 if stamps[nearest] < stamp else nearest + 1
        if not 0 <= other < len(stamps):
            other = nearest
        interval, distance = abs(stamps[other] - stamps[nearest]), abs(stamps[nearest] - stamp)
        if distance > max(REACH, 1.5 * interval if interval <= LONGEST_INTERVAL else 0):
            return None
        # Samples that came in a burst give no usable speed either.
        steady = distance / 10 <= interval <= LONGEST_EXTRAPOLATED_INTERVAL
        return self._blend(nearest, other if steady else nearest, stamp)

    def _blend(self, first: int, second: int, stamp: int) -> NDArray[np.float64]:
        start, end = self._samples[first], self._samples[second]
        if first == second:
            return pose_of(start[:3], start[3:])
        share = (stamp - self.stamps[first]) / (self.stamps[second] - self.stamps[first])
        position = [start[axis] + share * (end[axis] - start[axis]) for axis in range(3)]
        return pose_of(position, between(start[3:], end[3:], share))

    def _insert(self, stamp: int, sample: Sample) -> None:
        place = slice(bisect_left(self.stamps, stamp), bisect_right(self.stamps, stamp))
        self.stamps[place], self._samples[place] = [stamp], [sample]
        if len(self.stamps) > 2:
            # Age counts from the second newest, so that one wild stamp cannot empty the history.
            expired = bisect_left(self.stamps, self.stamps[-2] - KEPT_DURATION)
            self._drop(slice(max(expired, len(self.stamps) - KEPT_SAMPLES)))

    def _drop(self, part: slice) -> None:
        del self.stamps[part], self._samples[part]
