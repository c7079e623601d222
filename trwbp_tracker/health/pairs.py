"""Compare each sensor with every other whose view overlaps its own."""

from collections import deque

from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.health.lag import LAGS, Lag
from trwbp_tracker.health.overlap import Scenery
from trwbp_tracker.health.sightings import Comparison, Sightings
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracks import Tracks

# Seconds between comparisons of the movers, and of the scenery.
MOVER_PAUSE, SCENERY_PAUSE = 0.2, 1.0
# Seconds between the scans that are kept of a fast sensor.
LEAST_INTERVAL = 0.045
# Comparisons of the scenery that must contradict, more than agree, to raise the fault.
CONFIRMATIONS = 3


class _Sensor:
    """sightings: of its latest scans.  view: of the very latest."""

    def __init__(self, view: View) -> None:
        self.sightings: deque[Sightings] = deque()
        self.view = view

    def add(self, time: float, view: View, tracks: Tracks) -> None:
        self.view = view
        if not self.sightings or time - self.sightings[-1].time > LEAST_INTERVAL:
            self.sightings.append(Sightings.of(time, view, tracks))
        while time - self.sightings[0].time > 2 * LAGS[-1]:
            self.sightings.popleft()


class _Pair:
    def __init__(self, sources: tuple[str, str], time: float, cell_size: float) -> None:
        self._sources, self._movers, self._lag = sources, Comparison(cell_size), Lag(cell_size)
        self._movers_at = self._scenery_at = time
        self._contradictions, self._scenery_differs = 0, False
        self.fault: Fault | None = None

    def compare(self, time: float, first: _Sensor, second: _Sensor, config: Config) -> None:
        if time - self._movers_at >= MOVER_PAUSE:
            self._movers_at = time
            self._movers.add(first.sightings[-1], second.sightings[-1])
            self._lag.add(first.sightings, second.sightings)
        if time - self._scenery_at >= SCENERY_PAUSE:
            self._scenery_at = time
            one, two = (Scenery(s.view, s.sightings[-1].tracks, config) for s in (first, second))
            step = 1 if one.contradicts(two) or two.contradicts(one) else -1
            self._contradictions = min(max(self._contradictions + step, 0), CONFIRMATIONS)
            if self._contradictions in (0, CONFIRMATIONS):
                self._scenery_differs = bool(self._contradictions)
            self.fault = self._judged()

    def _judged(self) -> Fault | None:
        (first, second), cause = self._sources, Cause.MOUNTS_DISAGREE
        (by_mount, by_either), lag = self._movers.harmful_shifts(), self._lag.harmful()
        if by_mount:
            text = f"see the same movers {by_mount:.2f} m apart, so a mount is wrong"
        elif self._scenery_differs:
            text = "see the same scenery in different places, so a mount is wrong or, on a "
            text += "moving robot, a clock"
        elif lag:
            cause, way = Cause.CLOCKS_DISAGREE, "behind" if lag > 0 else "ahead"
            text = f"see the same movers at different times, as if the clock of {second} were "
            text += f"{abs(lag):.2f} s {way}"
        elif by_either:
            text = f"see the same movers {by_either:.2f} m apart, so a mount or a clock is wrong"
        else:
            return None
        return Fault(cause, f"{first} and {second} {text}", self._sources, lag)


class Pairs:
    def __init__(self) -> None:
        self._sensors: dict[str, _Sensor] = {}
        self._pairs: dict[tuple[str, str], _Pair] = {}

    def add(self, source: str, time: float, view: View, tracks: Tracks, config: Config) -> None:
        """time: s since any fixed moment.  tracks: in the world frame."""
        sensors = self._sensors
        sensors.setdefault(source, _Sensor(view)).add(time, view, tracks)
        for other, sensor in sensors.items():
            if other != source and time - sensor.sightings[-1].time < MOVER_PAUSE:
                one, two = sorted([source, other])
                if (one, two) not in self._pairs:
                    self._pairs[one, two] = _Pair((one, two), time, config.projection.cell_size)
                self._pairs[one, two].compare(time, sensors[one], sensors[two], config)

    def forget(self, source: str) -> None:
        self._sensors.pop(source, None)
        self._pairs = {key: pair for key, pair in self._pairs.items() if source not in key}

    def faults(self) -> list[Fault]:
        return [pair.fault for pair in self._pairs.values() if pair.fault]
