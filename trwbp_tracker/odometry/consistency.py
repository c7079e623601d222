"""Notice when odometry and the scans keep contradicting each other, and name the likely cause."""

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.odometry.planar import seen_from_above, step_between

# Seconds over which the two motions are compared, and for which each comparison is kept.
SPAN, MEMORY = 0.5, 20.0
# In one span, poor but usable odometry errs by less than these cells and radians, plus this share
# of the motion.
SLACK, TURN_SLACK, SHARE = 1.0, 0.04, 0.15
# Of the last RECENT spans with any motion, FEWEST and at least half must be in contradiction.
RECENT, FEWEST = 12, 4
# A cause is named if it leaves no more than this share of the squared errors.
UNEXPLAINED = 0.4
# Seconds by which the odometry's clock is tried to be late, or early.
DELAYS = np.arange(-10, 11) * 0.1


class _Poses(NamedTuple):
    """At `time` s: (3,) the sensor's pose by odometry, and by the scans."""

    time: float
    told: Floats
    seen: Floats


class _Span(NamedTuple):
    """start, end: s.  seen: (3,) the step that the scans show."""

    start: float
    end: float
    seen: Floats
    contradicts: bool


class Consistency:
    """Of one sensor. `fault` is None while the two agree."""

    def __init__(self, cell_size: float, source: str) -> None:
        self.fault: Fault | None = None
        self._source = source
        self._slack = SLACK * cell_size
        self._told: deque[tuple[float, Floats]] = deque()
        self._spans: deque[_Span] = deque(maxlen=RECENT)
        self._start: _Poses | None = None

    def add(self, time: float, told: Floats, seen: Floats | None) -> None:
        """The sensor's level poses (4, 4) at `time` s: by odometry, and by a full match or None."""
        self._told.append((time, told))
        while time - self._told[0][0] > MEMORY + DELAYS[-1]:
            self._told.popleft()
        if seen is None or (self._start and 0 <= time - self._start.time < SPAN):
            return
        start, end = self._start, _Poses(time, seen_from_above(told), seen_from_above(seen))
        self._start = end
        # Over a longer time, odometry has stood in for the scans.
        if start and 0 < time - start.time < 2 * SPAN:
            steps = step_between(start.told, end.told), step_between(start.seen, end.seen)
            self._compare(start.time, time, *steps)

    def _compare(self, start: float, end: float, told: Floats, seen: Floats) -> None:
        way = max(math.hypot(*told[:2]), math.hypot(*seen[:2]))
        turn = max(abs(told[2]), abs(seen[2]))
        if way > 2 * self._slack or turn > 2 * TURN_SLACK:
            x, y, yaw = (told - seen).tolist()
            contradicts = math.hypot(x, y) > self._slack + SHARE * way
            contradicts |= abs(yaw) > TURN_SLACK + SHARE * turn
            self._spans.append(_Span(start, end, seen, contradicts))
        while self._spans and end - self._spans[0].start > MEMORY:
            self._spans.popleft()
        count = sum(span.contradicts for span in self._spans)
        is_lasting = count >= max(FEWEST, len(self._spans) / 2)
        self.fault = None
        if is_lasting:
            cause, finding = self._likely_cause()
            text = f"odometry and the scans on {self._source} contradict each other: {finding}"
            self.fault = Fault(cause, text, (self._source,))

    def _likely_cause(self) -> tuple[Cause, str]:
        """Fit each cause to the spans, and name the one that leaves the least error."""
        x, y, turns = np.array([span.seen for span in self._spans]).T
        ways = x + 1j * y
        delayed_ways, delayed_turns = self._told_steps()
        told_ways, told_turns = delayed_ways[len(DELAYS) // 2], delayed_turns[len(DELAYS) // 2]

        def error(other_ways: Floats, other_turns: Floats) -> Floats:
            squares = np.abs((ways - other_ways) / (self._slack + SHARE * np.abs(ways))) ** 2
            squares += ((turns - other_turns) / (TURN_SLACK + SHARE * np.abs(turns))) ** 2
            return squares.sum(-1)

        angle = cmath.phase(np.vdot(ways, told_ways))
        degrees = 5 * round(math.degrees(angle) / 5) % 360
        mirrored = told_ways.conj() * cmath.exp(1j * cmath.phase(told_ways @ ways))
        scale, turn_scale = (
            _ratio(told_ways, ways, self._slack),
            _ratio(told_turns, turns, TURN_SLACK),
        )
        delay_errors = error(delayed_ways, delayed_turns)
        delay = DELAYS[delay_errors.argmin()]
        errors = {
            Cause.SENSOR_TURNED: error(told_ways * cmath.exp(-1j * angle), told_turns),
            Cause.SCANS_MIRRORED: error(mirrored, -told_turns),
            Cause.ODOMETRY_SCALE: error(told_ways / scale, told_turns / turn_scale),
            Cause.ODOMETRY_CLOCK: delay_errors.min(),
            Cause.ODOMETRY_SLIP: UNEXPLAINED * error(told_ways, told_turns),
        }
        cause = min(errors, key=lambda each: float(errors[each]))
        return cause, {
            Cause.SENSOR_TURNED: f"the sensor seems to be turned by {degrees} degrees",
            Cause.SCANS_MIRRORED: "the scans seem to be mirrored",
            Cause.ODOMETRY_SCALE: f"odometry gives {scale:.2f} times the distance and "
            f"{turn_scale:.2f} times the turns that the scans show",
            Cause.ODOMETRY_CLOCK: f"odometry seems to be {abs(delay):.1f} s "
            f"{'late' if delay > 0 else 'early'}",
            Cause.ODOMETRY_SLIP: "no one cause fits, and most of the scene may be moving",
        }[cause]

    def _told_steps(self) -> tuple[Floats, Floats]:
        """(D, S) odometry's way as x + iy and its turn, for each of DELAYS and each span."""
        told = sorted(self._told, key=lambda entry: entry[0])
        times = np.array([time for time, _ in told])
        x, y, yaws = np.array([seen_from_above(pose) for _, pose in told]).T
        ends = np.array([span[:2] for span in self._spans]).T[:, None] + DELAYS[:, None]
        places, yaws = np.interp(ends, times, x + 1j * y), np.interp(ends, times, np.unwrap(yaws))
        return (places[1] - places[0]) * np.exp(-1j * yaws.mean(0)), yaws[1] - yaws[0]


def _ratio(told: Floats, seen: Floats, slack: float) -> float:
    """Of the sizes of two sets of steps. It is near 1 where both are lost in the `slack`."""
    return float((np.abs(told).sum() + slack) / (np.abs(seen).sum() + slack))
