"""Turn each scan into a view in the world frame: predict its pose, project it, and correct both."""

from dataclasses import dataclass, field, replace
from time import perf_counter

from trwbp_tracker.lidar.deskewing import Deskewer
from trwbp_tracker.lidar.masks import Masks
from trwbp_tracker.lidar.projection import Sweep, View, corrected, project
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.localiser import Localiser, Surroundings
from trwbp_tracker.odometry.standstill import Resting, share_on_map
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracks import Tracks

# Keeps the memory bounded when a faulty source gives every scan a new name.
MOST_SENSORS = 64


@dataclass(frozen=True)
class Placed:
    """One scan in the world frame.

    frame: the one that `motion.to_frame` leads to.  period: s since this sensor's last scan.
    matching_seconds: the time that measuring the pose took.
    voids_map: the earlier scans were misplaced, so the map's owner should clear it.
    """

    view: View
    motion: SensorMotion
    frame: str
    period: float
    matching_seconds: float = 0.0
    voids_map: bool = False


@dataclass
class _Sensor:
    """What has been learned about one lidar."""

    deskewer: Deskewer
    stamp_ns: int
    masks: Masks = field(default_factory=Masks)
    resting: Resting | None = None


class Placer:
    """Serves all lidars of one robot. It reads the static map, and never changes it."""

    def __init__(self, config: Config) -> None:
        self._localiser = Localiser(config)
        self._sensors: dict[str, _Sensor] = {}

    def place(
        self,
        posed: PosedScan,
        static_map: StaticMap,
        movers: Tracks | None,
        age: float,
        config: Config,
    ) -> Placed:
        """movers: the tracks in the world frame, `age` seconds before this scan."""
        sensor = self._sensor_of(posed, config)
        period = max(posed.scan.stamp_ns - sensor.stamp_ns, 0) / 1e9
        sensor.stamp_ns = max(sensor.stamp_ns, posed.scan.stamp_ns)
        posed = sensor.masks.removed_from(posed)
        if placed := self._at_rest(posed, sensor.resting, static_map, period, config):
            return placed

        placed = self._matched(posed, sensor, Surroundings(static_map, movers, age), period, config)
        sensor.masks.follow(placed.motion.pose)
        sensor.resting = None
        if self._localiser.has_settled:
            mapped = share_on_map(placed.view, static_map)
            sensor.resting = Resting(posed, placed.motion, placed.frame, mapped)
        return placed

    def _at_rest(
        self,
        posed: PosedScan,
        last: Resting | None,
        static_map: StaticMap,
        period: float,
        config: Config,
    ) -> Placed | None:
        """The scan at the `last` pose, if nothing suggests that the sensor has moved since."""
        if last is None or not self._localiser.has_settled or not last.may_serve(posed):
            return None
        view = project(replace(posed, pose=last.motion.pose), config)
        if not last.explains(view, static_map):
            return None
        view = replace(view, covariance=last.motion.covariance)
        return Placed(view, last.motion, last.frame, period)

    def _matched(
        self,
        posed: PosedScan,
        sensor: _Sensor,
        surroundings: Surroundings,
        period: float,
        config: Config,
    ) -> Placed:
        scan, deskewer = posed.scan, sensor.deskewer
        prediction = self._localiser.predict(posed, period)
        sweep = deskewer.sweep(scan, prediction.velocity) if prediction.knows_velocity else None
        applied = deskewer.applied(sweep)
        view = project(replace(posed, pose=prediction.pose), config, applied)

        started = perf_counter()
        estimate = self._localiser.correct(prediction, view, _mean_time(applied), surroundings)
        seconds, motion = perf_counter() - started, estimate.motion

        posed = replace(posed, pose=motion.pose)
        if estimate.knows_velocity:
            sweep = deskewer.revised(scan, sweep, motion.velocity)
        has_changed = sweep is not None and deskewer.try_both_ways(posed, sweep, config)
        if deskewer.applied(sweep) is applied:
            view = corrected(view, prediction.pose, motion.pose)
        else:
            view = project(posed, config, deskewer.applied(sweep))
        x, y, turn_rate = motion.velocity.tolist()
        view = replace(
            view, covariance=motion.covariance, velocity=complex(x, y), turn_rate=turn_rate
        )
        # The first scans were placed and deskewed without a velocity.
        voids_map = has_changed or estimate.knows_velocity > prediction.knows_velocity
        return Placed(view, motion, estimate.frame, period, seconds, voids_map)

    def _sensor_of(self, posed: PosedScan, config: Config) -> _Sensor:
        source = posed.scan.source
        if source not in self._sensors:
            if len(self._sensors) == MOST_SENSORS:
                del self._sensors[next(iter(self._sensors))]
            deskewer = Deskewer(config.projection.cell_size)
            self._sensors[source] = _Sensor(deskewer, posed.scan.stamp_ns)
        return self._sensors[source]


def _mean_time(sweep: Sweep | None) -> float:
    """Seconds after the stamp: the time whose pose a match measures."""
    return 0.0 if sweep is None else float(sweep.times[:: 1 + len(sweep.times) // 1000].mean())
