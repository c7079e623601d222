"""Whether, and in which order of its points, one sensor's scans are deskewed."""

import math
from dataclasses import replace
from enum import Enum

import numpy as np

from trwbp_tracker.common.arrays import Floats, Mask
from trwbp_tracker.lidar.projection import Sweep, View, is_flat, project
from trwbp_tracker.odometry.agreement import agreement
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan, Scan

# Cells. A skew that moves a usual point less than this is not worth the time.
NEGLIGIBLE = 0.5
# Seconds between the two scans of a trial: long enough for their skews to differ.
TRIAL_SPAN = 0.3
# Of a cloud, which bounds a trial's time.
TRIAL_POINTS = 30_000
# Leads in the summed logarithm of the trials' scores. At the first, another timing is taken up.
# At the second, the one behind is tried no more. Trials end after MOST_TRIALS in any case.
LEADING, DECISIVE, MOST_TRIALS = 0.1, 1.0, 30


class Timing(Enum):
    """What the times of a scan's points are worth."""

    RIGHT = "the points were taken at those times"
    REVERSED = "a laser's beams were taken last to first"
    SPENT = "the scan has been deskewed already"


class Deskewer:
    """Matches pairs of scans to each other under each `Timing`, and keeps the best."""

    def __init__(self, cell_size: float) -> None:
        self._cell_size = cell_size
        self.timing = Timing.RIGHT
        self._scores = dict.fromkeys(Timing, 0.0)
        self._trials = self._tried_ns = 0
        self._earlier: dict[Timing, View] = {}
        self._duration = self._range = 0.0

    def sweep(self, scan: Scan, velocity: Floats) -> Sweep | None:
        """For a sensor with this velocity (3,) in the world frame; None if it changes nothing."""
        if self.timing is Timing.SPENT:
            return None
        return _under(self.timing, self._as_told(scan, velocity))

    def revised(self, scan: Scan, used: Sweep | None, velocity: Floats) -> Sweep | None:
        """`used` itself, unless matching has changed the velocity by enough to matter."""
        if used is None:
            return self.sweep(scan, velocity)
        x, y, turn_rate = velocity.tolist()
        if self._matters(complex(x, y) - used.velocity, turn_rate - used.turn_rate):
            return replace(used, velocity=complex(x, y), turn_rate=turn_rate)
        return used

    def learn(self, posed: PosedScan, own: Mask | None, velocity: Floats, config: Config) -> bool:
        """Try a scan at its pose in the world frame. True if `timing` has changed."""
        scan, before = posed.scan, self.timing
        if len(self._scores) == 1 or abs(scan.stamp_ns - self._tried_ns) < TRIAL_SPAN * 1e9:
            return False
        if (sweep := self._as_told(scan, velocity)) is None:
            return False
        if not is_flat(scan):
            self._scores.pop(Timing.REVERSED, None)
            stride = 1 + len(scan.points) // TRIAL_POINTS
            posed = replace(posed, scan=replace(scan, points=scan.points[::stride]))
            sweep = replace(sweep, times=sweep.times[::stride])
            own = None if own is None else own[::stride]
        views = {each: project(posed, config, _under(each, sweep), own) for each in self._scores}
        if self._earlier:
            for each, view in views.items():
                score = agreement(self._earlier[each], view, self._cell_size, self._range)
                self._scores[each] += math.log(score)
            self._choose()
        self._earlier, self._tried_ns = views if len(self._scores) > 1 else {}, scan.stamp_ns
        return self.timing is not before

    def _choose(self) -> None:
        scores, self._trials = self._scores, self._trials + 1
        best = max(scores, key=scores.__getitem__)
        if scores[best] > scores[self.timing] + LEADING:
            self.timing = best
        least = scores[best] - DECISIVE if self._trials < MOST_TRIALS else math.inf
        self._scores = {k: v for k, v in scores.items() if v > least or k is self.timing}

    def _as_told(self, scan: Scan, velocity: Floats) -> Sweep | None:
        if scan.times is None or not len(scan.points):
            return None
        stride = 1 + len(scan.points) // 50
        self._range = float(np.linalg.norm(scan.points[::stride], axis=1).mean())
        x, y, turn_rate = velocity.tolist()
        # The sweep before tells whether the times are worth decoding.
        if self._duration and not self._matters(complex(x, y), turn_rate):
            return None
        times = scan.times()
        self._duration = float(np.abs(times[::stride]).max())
        return Sweep(times, complex(x, y), turn_rate, scan.beams.times if scan.beams else None)

    def _matters(self, velocity: complex, turn_rate: float) -> bool:
        way = self._duration * (abs(velocity) + abs(turn_rate) * self._range)
        return way > NEGLIGIBLE * self._cell_size


def _under(timing: Timing, sweep: Sweep | None) -> Sweep | None:
    if sweep is None or timing is Timing.SPENT:
        return None
    if timing is Timing.RIGHT:
        return sweep
    if (beam_times := sweep.beam_times) is None:
        return replace(sweep, times=sweep.times.min() + sweep.times.max() - sweep.times)
    ends = beam_times[0] + beam_times[-1]
    return replace(sweep, times=ends - sweep.times, beam_times=ends - beam_times)
