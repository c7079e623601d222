"""The recent poses of one frame in its parent."""

from bisect import bisect_left, bisect_right

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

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

Sample = tuple[float, ...]  # x, y, z, then the quaternion's x, y, z, w


class History:
    """One edge of the TF tree."""

    def __init__(self, parent: str, static: bool) -> None:
        self.parent = parent
        self.static = static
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
        if self.static or unstamped:
            self._constant = _matrix(np.array(sample[:3]), Rotation.from_quat(sample[3:]))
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
        start, end = np.array(self._samples[first]), np.array(self._samples[second])
        rotation = Rotation.from_quat(start[3:])
        if first == second:
            return _matrix(start[:3], rotation)
        share = (stamp - self.stamps[first]) / (self.stamps[second] - self.stamps[first])
        turn = (rotation.inv() * Rotation.from_quat(end[3:])).as_rotvec()
        position = start[:3] + share * (end[:3] - start[:3])
        return _matrix(position, rotation * Rotation.from_rotvec(share * turn))

    def _insert(self, stamp: int, sample: Sample) -> None:
        place = slice(bisect_left(self.stamps, stamp), bisect_right(self.stamps, stamp))
        self.stamps[place], self._samples[place] = [stamp], [sample]
        if len(self.stamps) > 2:
            # Age counts from the second newest, so that one wild stamp cannot empty the history.
            expired = bisect_left(self.stamps, self.stamps[-2] - KEPT_DURATION)
            self._drop(slice(max(expired, len(self.stamps) - KEPT_SAMPLES)))

    def _drop(self, part: slice) -> None:
        del self.stamps[part], self._samples[part]


def _matrix(position: NDArray[np.float64], rotation: Rotation) -> NDArray[np.float64]:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation.as_matrix(), position
    return pose
