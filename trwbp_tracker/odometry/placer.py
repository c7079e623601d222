"""Turn each scan into a view in the world frame: predict its pose, project it, and correct both."""

from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

import numpy as np

from trwbp_tracker.common.arrays import Floats, Mask, as_columns
from trwbp_tracker.lidar.blindness import Blindness, RollCall, blinded
from trwbp_tracker.lidar.masks import Masks
from trwbp_tracker.lidar.own_body import OwnBody
from trwbp_tracker.lidar.placement import MOST_SENSORS, Placed
from trwbp_tracker.lidar.projection import Sweep, View, corrected, facing_of, project
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.consistency import Consistency
from trwbp_tracker.odometry.deskewing import Deskewer
from trwbp_tracker.odometry.localiser import Estimate, Localiser, Prediction, Surroundings
from trwbp_tracker.odometry.standstill import Resting, share_on_map, surely_static
from trwbp_tracker.odometry.trailer import Trailer
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracks import Tracks


class _Sensor:
    """What has been learned about one lidar."""

    def __init__(self, cell_size: float, source: str, stamp_ns: int) -> None:
        self.masks, self.body = Masks(), OwnBody(cell_size)
        self.trailer = Trailer(cell_size)
        self.deskewer, self.consistency = Deskewer(cell_size), Consistency(cell_size, source)
        self.resting: Resting | None = None
        self.stamp_ns = stamp_ns

    def own_parts(self, pose: Floats) -> Floats:
        towed = as_columns(self.trailer.outline() * facing_of(pose)) @ pose[:2, :3]
        return np.vstack([self.body.places, towed])


@dataclass(frozen=True)
class _Arrival:
    """A scan with its sensor.  own: (N,) its points on the robot.  period: as in `Placed`."""

    posed: PosedScan
    sensor: _Sensor
    own: Mask | None
    period: float

    def view(self, pose: Floats, config: Config, sweep: Sweep | None = None) -> View:
        return project(replace(self.posed, pose=pose), config, sweep, self.own)


class Placer:
    """Serves all lidars of one robot. It reads the static map, and never changes it."""

    def __init__(self, config: Config) -> None:
        self._localiser = Localiser(config)
        self._sensors: dict[str, _Sensor] = {}
        self._roll_call = RollCall()

    def place(
        self,
        posed: PosedScan,
        static_map: StaticMap,
        movers: Tracks | None,
        age: float,
        config: Config,
    ) -> Placed:
        """movers: the tracks in the world frame, `age` seconds before this scan."""
        arrival = self._receive(posed, config)
        placed = self._at_rest(arrival, static_map, config)
        placed = placed or self._matched(arrival, Surroundings(static_map, movers, age), config)
        sensor, pose = arrival.sensor, placed.motion.pose
        # Only now, since a scan that is refused must not shorten the next one's period.
        sensor.stamp_ns = max(sensor.stamp_ns, posed.scan.stamp_ns)
        sensor.body.learn(posed.scan, pose, placed.view, config.projection)
        sensor.trailer.learn(pose, placed.view, arrival.period)
        placed = _masked(placed, Blindness.of(posed.scan, placed.motion, config.projection))
        return replace(
            placed,
            own_parts=partial(sensor.own_parts, pose),
            static_cells=partial(surely_static, placed.view.cells.position, static_map),
        )

    def _receive(self, posed: PosedScan, config: Config) -> _Arrival:
        scan = posed.scan
        if scan.source not in self._sensors:
            if len(self._sensors) == MOST_SENSORS:
                del self._sensors[next(iter(self._sensors))]
            cell_size = config.projection.cell_size
            self._sensors[scan.source] = _Sensor(cell_size, scan.source, scan.stamp_ns)
        sensor = self._sensors[scan.source]
        period = max(scan.stamp_ns - sensor.stamp_ns, 0) / 1e9
        posed, own = sensor.masks.removed_from(posed), sensor.body.returns_in(scan)
        if (towed := sensor.trailer.returns_in(scan, period, config.projection)) is not None:
            own = towed if own is None else own | towed
        self._roll_call.add(scan, config.projection)
        posed, own = blinded(posed, own, config.projection)
        return _Arrival(posed, sensor, own, period)

    def _at_rest(self, arrival: _Arrival, static_map: StaticMap, config: Config) -> Placed | None:
        """The scan at the last pose, if nothing suggests that the sensor has moved since."""
        last = arrival.sensor.resting
        if last is None or not self._localiser.has_settled or not last.may_serve(arrival.posed):
            return None
        view = arrival.view(last.motion.pose, config)
        if not last.explains(view, static_map):
            return None
        view = replace(view, covariance=last.motion.covariance)
        return Placed(view, last.motion, last.frame, arrival.period)

    def _matched(self, arrival: _Arrival, surroundings: Surroundings, config: Config) -> Placed:
        posed, sensor = arrival.posed, arrival.sensor
        prediction = self._localiser.predict(posed, arrival.period)
        sweep = None
        if prediction.knows_velocity:
            sweep = sensor.deskewer.sweep(posed.scan, prediction.velocity)
        view = arrival.view(prediction.pose, config, sweep)

        started = perf_counter()
        estimate = self._localiser.correct(prediction, view, _mean_time(sweep), surroundings)
        motion = _checked(sensor.consistency, prediction, estimate)
        seconds = perf_counter() - started

        better, is_retimed = _final_sweep(arrival, estimate, sweep, config)
        if better is sweep:
            view = corrected(view, prediction.pose, motion.pose)
        else:
            view = arrival.view(motion.pose, config, better)
        x, y, turn_rate = motion.velocity.tolist()
        view = replace(
            view, covariance=motion.covariance, velocity=complex(x, y), turn_rate=turn_rate
        )

        sensor.masks.follow(motion.pose)
        sensor.resting = None
        if self._localiser.has_settled:
            mapped = share_on_map(view, surroundings.static_map)
            sensor.resting = Resting(posed, motion, estimate.frame, mapped)
        # The first scans were placed and deskewed without a velocity.
        clears_map = is_retimed or estimate.knows_velocity > prediction.knows_velocity
        return Placed(view, motion, estimate.frame, arrival.period, seconds, clears_map)


def _masked(placed: Placed, blindness: Blindness) -> Placed:
    """The rays to an ignore zone stay, since they show that the space before it is free."""
    if not blindness:
        return placed
    cells = placed.view.cells
    view = replace(placed.view, cells=cells.select(~blindness.ignores(cells.position)))
    return replace(placed, view=view, blindness=blindness)


def _checked(consistency: Consistency, prediction: Prediction, estimate: Estimate) -> SensorMotion:
    """The estimate's motion, with a warning if odometry keeps contradicting it."""
    posed, motion = prediction.posed, estimate.motion
    if not posed.has_odometry or posed.pose_is_stale:
        return motion
    seen = motion.pose if estimate.is_measured else None
    consistency.add(posed.scan.stamp_ns / 1e9, prediction.levelled.pose, seen)
    return replace(motion, doubt=consistency.fault) if consistency.fault else motion


def _final_sweep(
    arrival: _Arrival, estimate: Estimate, used: Sweep | None, config: Config
) -> tuple[Sweep | None, bool]:
    """`used` itself if it is still good enough, and whether the sensor's timing has changed."""
    scan, deskewer, motion = arrival.posed.scan, arrival.sensor.deskewer, estimate.motion
    if not estimate.knows_velocity or scan.times is None:
        return used, False
    posed = replace(arrival.posed, pose=motion.pose)
    if deskewer.learn(posed, arrival.own, motion.velocity, config):
        return deskewer.sweep(scan, motion.velocity), True
    return deskewer.revised(scan, used, motion.velocity), False


def _mean_time(sweep: Sweep | None) -> float:
    """Seconds after the stamp: the time whose pose a match measures."""
    return 0.0 if sweep is None else float(sweep.times[:: 1 + len(sweep.times) // 1000].mean())
