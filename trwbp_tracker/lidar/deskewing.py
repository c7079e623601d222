"""Whether, and by what motion, one sensor's scans are deskewed."""

from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.lidar.projection import Sweep, View, project
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.features import pick_features
from trwbp_tracker.odometry.matching import LEAST_MISFIT, match
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan, Scan

# Cells. A skew that moves a usual point less than this is not worth the time.
NEGLIGIBLE = 0.5
# Seconds between the two scans of a trial: long enough for their skews to differ.
TRIAL_SPAN = 0.3
TRIAL_POINTS = 30_000
# The lead, summed over the trials as the logarithm of their ratio of scores, at which one reading
# is taken up, and at which the trials end. They end after MOST_TRIALS in any case.
LEADING, DECISIVE, MOST_TRIALS = 0.1, 1.0, 30


@dataclass(frozen=True)
class _Trial:
    """One scan as it came, and deskewed."""

    stamp_ns: int
    views: tuple[View, View]


class Deskewer:
    """Many clouds are deskewed before they arrive, and keep their times all the same.

    So pairs of scans are matched to each other both ways, and the way that fits better is kept.
    """

    def __init__(self, cell_size: float) -> None:
        self._cell_size = cell_size
        self._lead, self._trials = 0.0, 0
        self._earlier: _Trial | None = None
        self._longest = self._range = 0.0

    @property
    def is_skewed(self) -> bool:
        return self._lead > -LEADING

    def sweep(self, scan: Scan, velocity: Floats) -> Sweep | None:
        """For a sensor with this velocity (3,) in the world frame; None if it changes nothing."""
        if scan.times is None or not len(scan.points) or self._lead <= -DECISIVE:
            return None
        stride = 1 + len(scan.points) // 200
        self._range = float(np.linalg.norm(scan.points[::stride], axis=1).mean())
        x, y, turn_rate = velocity.tolist()
        # The sweep before tells whether the times are worth decoding.
        if self._longest and not self._matters(complex(x, y), turn_rate):
            return None
        times = scan.times()
        self._longest = float(np.abs(times[::stride]).max())
        return Sweep(times, complex(x, y), turn_rate)

    def applied(self, sweep: Sweep | None) -> Sweep | None:
        """The sweep to take out of a scan: none, while the scans seem to be deskewed already."""
        return sweep if self.is_skewed else None

    def revised(self, scan: Scan, used: Sweep | None, velocity: Floats) -> Sweep | None:
        """`used` itself, unless matching has changed the velocity by enough to matter."""
        if used is None:
            return self.sweep(scan, velocity)
        x, y, turn_rate = velocity.tolist()
        if self._matters(complex(x, y) - used.velocity, turn_rate - used.turn_rate):
            return Sweep(used.times, complex(x, y), turn_rate)
        return used

    def try_both_ways(self, posed: PosedScan, sweep: Sweep, config: Config) -> bool:
        """Learn from a scan at its pose in the world frame. True if `is_skewed` has changed."""
        scan, earlier, was_skewed = posed.scan, self._earlier, self.is_skewed
        if abs(self._lead) >= DECISIVE or self._trials >= MOST_TRIALS:
            self._earlier = None
            return False
        if earlier and abs(scan.stamp_ns - earlier.stamp_ns) < TRIAL_SPAN * 1e9:
            return False
        stride = 1 + len(scan.points) // TRIAL_POINTS
        posed = replace(posed, scan=replace(scan, points=scan.points[::stride]))
        sweep = replace(sweep, times=sweep.times[::stride])
        views = project(posed, config), project(posed, config, sweep)
        if earlier:
            plain, deskewed = map(self._score, earlier.views, views)
            self._lead += float(np.log(deskewed / plain))
            self._trials += 1
        self._earlier = _Trial(scan.stamp_ns, views)
        return self.is_skewed != was_skewed

    def _matters(self, velocity: complex, turn_rate: float) -> bool:
        way = self._longest * (abs(velocity) + abs(turn_rate) * self._range)
        return way > NEGLIGIBLE * self._cell_size

    def _score(self, earlier: View, later: View) -> float:
        """Grows with the later view's features that lie on the earlier one, and with their fit."""
        size, ones = self._cell_size, np.ones(len(earlier.cells))
        scene = StaticMap(size, 3 * self._range + size)
        scene.update(earlier.cells, ones, ones[:0], 0.0, earlier.origin)
        features = pick_features(later, None, 0.0, size)
        spread = np.diag([1, 1, 1 / (self._range + size) ** 2]) * (2 * size) ** 2
        found = match(features, later.origin, scene, np.zeros(3), spread)
        return (1 + found.score) / (found.misfit + LEAST_MISFIT)
