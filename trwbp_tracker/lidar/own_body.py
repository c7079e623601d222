"""Learn which returns come from the robot itself: they stay put in the sensor's frame."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, Table, distinct
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.parameters.lidar import ProjectionParameters
from trwbp_tracker.scan import Scan

# Metres. A return within one voxel of another is in the same place, which allows for range noise.
VOXEL = 0.05
# Metres from the sensor, beyond which people follow a robot or walk beside it.
NEAR = 0.6
# Metres that a thing must travel with the sensor to count as part of the robot. No mover is as thin
# as a post. A wider thing may be a vehicle that sets off alongside, and a farther one a person who
# keeps pace.
THIN_TRAVEL, NEAR_TRAVEL, FAR_TRAVEL = 0.2, 4.0, 30.0
# A thin thing between NEAR and ARM_REACH metres away may be a leg, which keeps its place for less
# than STRIDE metres, or a handle or footrest, which keeps it for good.
ARM_REACH, STRIDE = 1.0, 1.5
# A thing is thin if the voxels at these distances in the plane, in voxels, are empty.
RING = (2.2, 3.2)
# The robot is taken to end within so many cells of its sensor, but within these metres.
REACH, REACH_LIMITS = 12, (1.0, 2.5)
# A part of the robot fills its place for this share of the time since the start, or of the last
# MEMORY seconds. So someone who comes close is not mistaken for it, and a new load is learned.
LEAST_SHARE, MEMORY = 0.6, 60.0
# Updates in a row without a return, after which a place is empty again.
MOST_MISSES = 3
# Seconds between updates, unless a thin part near the sensor is about to be confirmed.
UPDATE_INTERVAL = 0.5


@dataclass
class _Voxels(Table):
    """K places about the sensor that have held a return.

    index: (K,) in the flattened grid.  share: (K,) of the time for which it held one.
    travel: (K,) m that it has moved over the ground while it held one.
    misses: (K,) updates since its last return.
    """

    index: Integers
    share: Floats
    travel: Floats
    misses: Integers

    @classmethod
    def new(cls, index: Integers, share: float) -> "_Voxels":
        count = len(index)
        return cls(index, np.full(count, share), np.zeros(count), np.zeros(count, np.intp))


class OwnBody:
    """Of one sensor. At rest, the robot cannot be told from its surroundings, and need not be.

    places: (K, 3) m in the scan's frame, of the parts that are known.
    """

    def __init__(self, cell_size: float) -> None:
        self._reach = float(np.clip(REACH * cell_size, *REACH_LIMITS))
        self._side = side = 2 * math.ceil(self._reach / VOXEL) + 4
        self._strides = np.array([side * side, side, 1])
        steps = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
        self._around = (steps @ self._strides)[:, None]
        square = itertools.product(range(-math.ceil(RING[1]), math.ceil(RING[1]) + 1), repeat=2)
        self._ring = np.array(
            [[x * side + y] for x, y in square if RING[0] < math.hypot(x, y) < RING[1]]
        )
        self._voxels = _Voxels.new(np.zeros(0, np.intp), 0.0)
        self._is_body: Mask | None = None
        self.places, self._extent = np.zeros((0, 3)), 0.0
        self._pose: Floats | None = None
        self._first_ns = self._last_ns = 0
        self._is_deciding = False

    def returns_in(self, scan: Scan) -> Mask | None:
        """(N,) which of the scan's points lie on the robot; None while no part of it is known."""
        if self._is_body is None:
            return None
        near = _within(scan.points, self._extent)
        on_body = np.zeros(len(scan.points), bool)
        on_body[near] = self._is_body.take(self._indices(scan.points[near]))
        return on_body

    def learn(self, scan: Scan, pose: Floats, view: View, settings: ProjectionParameters) -> None:
        """pose: (4, 4) of the scan in the world frame, from which it gave the `view`."""
        if self._pose is None:
            self._first_ns = self._last_ns = scan.stamp_ns
            self._pose, gain = pose, 1.0
        else:
            elapsed = (scan.stamp_ns - self._last_ns) / 1e9
            is_urgent = self._is_deciding and np.abs(pose - self._pose).max() > VOXEL / 2
            if elapsed <= 0 or (elapsed < UPDATE_INTERVAL and not is_urgent):
                return
            age, self._last_ns = (scan.stamp_ns - self._first_ns) / 1e9, scan.stamp_ns
            gain = elapsed / (min(age, MEMORY) + elapsed)
        points = scan.points[_within(scan.points, self._reach)]
        if view.ground is not None:
            # A level floor stays put too, and so does a ceiling.
            a, b, c = view.ground.plane
            heights = points @ (np.array([-a, -b, 1]) @ pose[:3, :3]) - c
            points = points[(heights > settings.min_height) & (heights < settings.max_height)]
        if len(points) or len(self._voxels):
            self._count(self._indices(points), gain)
            self._decide(pose, self._pose)
        else:
            self._pose = pose

    def _count(self, seen: Integers, gain: float) -> None:
        """Update the voxels with a scan that has returns in the voxels `seen`."""
        voxels, grid = self._voxels, np.zeros(self._side**3, bool)
        grid[seen] = True
        is_hit = grid.take(voxels.index + self._around).any(0)
        voxels.share += gain * (is_hit - voxels.share)
        voxels.misses = np.where(is_hit, 0, voxels.misses + 1)
        is_gone = voxels.misses >= MOST_MISSES
        voxels.travel[is_gone] = 0
        grid[voxels.index] = False
        new = _Voxels.new(distinct(seen[grid.take(seen)]), gain)
        self._voxels = voxels.select(~is_gone | (voxels.share > LEAST_SHARE)).joined(new)

    def _decide(self, pose: Floats, before: Floats) -> None:
        voxels = self._voxels
        steady = ((voxels.share > LEAST_SHARE) & (voxels.misses < MOST_MISSES)).nonzero()[0]
        index = voxels.index.take(steady)
        places = (index[:, None] // self._strides % self._side - (self._side - 1) / 2) * VOXEL
        change = (pose - before)[:2]
        moved = np.hypot(*(places @ change[:, :3].T + change[:, 3]).T)
        # Smaller steps are summed up first, so that the pose's noise does not count as travel.
        if not len(moved) or moved.max() > VOXEL / 2:
            voxels.travel[steady] += moved * (voxels.misses.take(steady) == 0)
            self._pose = pose
        ranges = np.linalg.norm(places, axis=1)
        is_near, is_thin = ranges < NEAR, self._are_thin(index) & (ranges < ARM_REACH)
        thresholds = np.array([[FAR_TRAVEL, STRIDE], [NEAR_TRAVEL, THIN_TRAVEL]])
        needed = thresholds[1 * is_near, 1 * is_thin]
        is_body = voxels.travel.take(steady) > needed
        # A post stays one when somebody comes close to it.
        voxels.travel[steady[is_body]] = np.inf
        self._is_deciding = bool((~is_body & (needed == THIN_TRAVEL)).any())
        self._is_body, self.places = None, places[is_body]
        if is_body.any():
            self._is_body = np.zeros(self._side**3, bool)
            self._is_body[index[is_body] + self._around] = True
            self._extent = min(ranges[is_body].max() + 3 * VOXEL, self._reach)

    def _are_thin(self, index: Integers) -> Mask:
        side, voxels = self._side, self._voxels
        columns = np.zeros(side * side, bool)
        columns[voxels.index[voxels.misses < MOST_MISSES] // side] = True
        return ~columns.take(index // side + self._ring, mode="clip").any(0)

    def _indices(self, points: Floats) -> Integers:
        """Of the voxels of `points` (N, 3), which must be within reach."""
        return (points * (1 / VOXEL) + self._side // 2).astype(np.intp) @ self._strides


def _within(points: Floats, reach: float) -> Integers:
    return (np.einsum("ni,ni->n", points, points) < reach * reach).nonzero()[0]
