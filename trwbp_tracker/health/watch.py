"""Runs every check on each scan."""

import numpy as np

from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.health.dazzle import blinding_clutter
from trwbp_tracker.health.mounting import odd_mounting
from trwbp_tracker.health.own_parts import parts_in_base, unmasked_parts
from trwbp_tracker.health.pairs import Pairs
from trwbp_tracker.health.rates import Rate
from trwbp_tracker.health.sight import Sight
from trwbp_tracker.lidar.placement import MOST_SENSORS, Placed
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracks import Tracks

# Seconds between the looks at what a sensor sees, and at how it is mounted.
SIGHT_PAUSE, MOUNTING_PAUSE = 0.24, 0.95
# Looks in a row that must find a mounting odd. A crest or a lorry may hide the ground for fewer.
CONFIRMATIONS = 3


class _Sensor:
    """parts: (K, 2) m in `base_frame`, where it sees the robot."""

    def __init__(self, source: str, stamp_ns: int) -> None:
        self.rate, self.parts = Rate(source, stamp_ns), np.zeros((0, 2))
        self.clock_shift = 0.0
        self._sight, self._sight_ns, self._mounting_ns = Sight(), stamp_ns, 0
        self._unseen: Fault | None = None
        self._dazzled: Fault | None = None
        self._odd_mountings: list[Fault] = []

    @property
    def is_blind(self) -> bool:
        return self._unseen is not None and self._unseen.cause is Cause.BLIND

    def add(
        self, posed: PosedScan, placed: Placed, config: Config, clutter: Clutter | None
    ) -> None:
        scan = posed.scan
        self.rate.add(scan.stamp_ns)
        if (elapsed := (scan.stamp_ns - self._sight_ns) / 1e9) >= SIGHT_PAUSE:
            # A gap in the scans is no time for which a sector was seen to be dark.
            elapsed, self._sight_ns = min(elapsed, 2 * SIGHT_PAUSE), scan.stamp_ns
            self._unseen = self._sight.look(scan, placed, elapsed, config.projection)
            self._dazzled = blinding_clutter(scan.source, clutter)
        if abs(scan.stamp_ns - self._mounting_ns) >= MOUNTING_PAUSE * 1e9 and len(scan.points):
            self._mounting_ns, self.parts = scan.stamp_ns, parts_in_base(posed, placed)
            odd = odd_mounting(posed, placed)
            self._odd_mountings = [*self._odd_mountings, odd][-CONFIRMATIONS:] if odd else []

    def faults(self) -> list[Fault | None]:
        mounting = [] if self.is_blind else self._odd_mountings[CONFIRMATIONS - 1 :]
        return [self._unseen, self._dazzled, self.rate.slowness(), *mounting]


class Watch:
    def __init__(self) -> None:
        self._sensors: dict[str, _Sensor] = {}
        self._pairs = Pairs()

    def check(
        self,
        posed: PosedScan,
        placed: Placed,
        tracks: Tracks,
        config: Config,
        clutter: Clutter | None = None,
    ) -> tuple[Fault, ...]:
        """All that is wrong at this scan. tracks: in the world frame."""
        source, stamp_ns, sensors = posed.scan.source, posed.scan.stamp_ns, self._sensors
        if source not in sensors:
            if len(sensors) == MOST_SENSORS:
                self._pairs.forget(oldest := next(iter(sensors)))
                del sensors[oldest]
            sensors[source] = _Sensor(source, stamp_ns)
        # Asked before the scan is added, so that the gap before it is told too.
        silences = [each.rate.silence(stamp_ns) for each in sensors.values()]
        sensors[source].add(posed, placed, config, clutter)
        if posed.clock_shift != sensors[source].clock_shift:
            sensors[source].clock_shift = posed.clock_shift
            self._pairs.forget(source)
        self._pairs.add(source, stamp_ns / 1e9, placed.view, tracks, config)
        faults: list[Fault | None] = []
        for sensor, silence in zip(sensors.values(), silences, strict=True):
            faults += [silence] if silence else sensor.faults()
        # That a blind sensor cannot measure its motion is only a symptom.
        faults += [None if sensors[source].is_blind else placed.motion.doubt, *self._pairs.faults()]
        parts = {name: each.parts for name, each in sensors.items() if len(each.parts)}
        faults.append(unmasked_parts(parts, config.projection.footprint) if parts else None)
        return tuple(filter(None, faults))
