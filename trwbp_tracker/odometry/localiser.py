"""Place each scan in the world frame, which stands still whatever the robot's odometry does."""

import cmath
from dataclasses import dataclass, field, replace
from time import perf_counter

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.lidar.masks import Masks
from trwbp_tracker.lidar.projection import Sweep, View, corrected, project
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.certainty import EAGER, FIRST_STEP, WARY
from trwbp_tracker.odometry.deskewing import Deskewer
from trwbp_tracker.odometry.doubt import doubt_in_words, limited_covariance, unknown_skew
from trwbp_tracker.odometry.estimator import Estimator, Forecast
from trwbp_tracker.odometry.features import Features, pick_features
from trwbp_tracker.odometry.levelling import Leveller
from trwbp_tracker.odometry.matcher import Guess, Matcher
from trwbp_tracker.odometry.matching import Match
from trwbp_tracker.odometry.motion_filter import POSE, VELOCITY, Belief
from trwbp_tracker.odometry.planar import carried, inverse, matrix_of, seen_from_above, step_between
from trwbp_tracker.odometry.standstill import Resting, Standstill, share_on_map
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracks import Tracks

# Seconds without a scan after which the robot's velocity is no longer known.
GAP = 1.5
MOST_SENSORS = 64


@dataclass(frozen=True)
class Located:
    """frame: the one that `motion.to_frame` leads to.  period: s since this sensor's last scan."""

    view: View
    motion: SensorMotion
    frame: str
    period: float
    matching_seconds: float


@dataclass
class _Sensor:
    deskewer: Deskewer
    stamp_ns: int
    masks: Masks = field(default_factory=Masks)
    resting: Resting | None = None


@dataclass(frozen=True)
class _Body:
    """What the estimate follows: the robot's base, or else one of its sensors.

    odometry: (3,) its pose in the fixed frame; None where that frame rides on the robot.
    """

    name: str
    odometry: Floats | None
    stamp_ns: int
    source: str = ""
    is_stale: bool = False


class Localiser:
    def __init__(self, config: Config) -> None:
        self._cell_size = cell_size = config.projection.cell_size
        self._matches = config.odometry.enabled
        self._estimator = Estimator(cell_size, trusting=not self._matches)
        self._standstill = Standstill(cell_size)
        self._matcher, self._leveller = Matcher(), Leveller()
        self._sensors: dict[str, _Sensor] = {}
        self._body: _Body | None = None
        self._knows_velocity = False
        self._to_frame = np.eye(4)
        self._measured_ns = 0

    def locate(
        self,
        posed: PosedScan,
        static_map: StaticMap,
        movers: Tracks | None,
        age: float,
        config: Config,
    ) -> Located:
        """movers: in the world frame, `age` seconds before this scan.

        The map is cleared when its scans turn out to have been misplaced.
        """
        scan, sensor = posed.scan, self._sensor_of(posed)
        posed = sensor.masks.removed_from(posed)
        period = max(scan.stamp_ns - sensor.stamp_ns, 0) / 1e9
        sensor.stamp_ns = max(sensor.stamp_ns, scan.stamp_ns)
        last = sensor.resting
        if last is not None and self._standstill.has_settled and last.may_serve(posed):
            view = project(replace(posed, pose=last.motion.pose), config)
            if last.explains(view, static_map):
                view = replace(view, covariance=last.motion.covariance)
                return Located(view, last.motion, last.frame, period, 0.0)
        located, sensor.resting = (
            self._measured(posed, static_map, movers, age, period, config),
            None,
        )
        if self._standstill.has_settled:
            mapped = share_on_map(located.view, static_map)
            sensor.resting = Resting(posed, located.motion, located.frame, mapped)
        return located

    def _measured(
        self,
        posed: PosedScan,
        static_map: StaticMap,
        movers: Tracks | None,
        age: float,
        period: float,
        config: Config,
    ) -> Located:
        scan, sensor = posed.scan, self._sensor_of(posed)
        body, forecast = self._forecast(posed)
        mounting = self._mounting(posed, body, forecast)
        pose = matrix_of(forecast.belief.mean[POSE]) @ mounting
        velocity = _sensor_velocity(forecast.belief, pose)
        deskewer = sensor.deskewer
        sweep = deskewer.sweep(scan, velocity) if self._knows_velocity else None
        applied = deskewer.applied(sweep)
        view = project(replace(posed, pose=pose), config, applied)

        started = perf_counter()
        found, belief = Match.none(), forecast.belief
        if body is not None:
            is_second_look = bool(period and forecast.dt)
            if self._matches and (self._knows_velocity or is_second_look):
                features = pick_features(view, movers, age, self._cell_size)
                found = self._match(features, view, static_map, forecast, scan.stamp_ns)
            self._estimator.settle(forecast, found, _lever(belief, pose), _mean_time(applied))
            self._body, belief = body, self._estimator.belief
            is_measured = found.directions or forecast.step is not None
            if is_second_look and is_measured and not self._knows_velocity:
                # The first scans were placed and deskewed without a velocity.
                self._knows_velocity = True
                static_map.clear()
        if self._matches:
            belief = self._standstill.held(belief, forecast.dt)
            if self._standstill.rests and forecast.step is None:
                self._estimator.stop()
        if not posed.has_odometry:
            self._leveller.follow(view, forecast.belief.mean[POSE])
            mounting = self._leveller.level(posed) @ posed.pose
        before, pose = pose, matrix_of(belief.mean[POSE]) @ mounting
        velocity = _sensor_velocity(belief, pose)
        matching_seconds = perf_counter() - started

        placed = replace(posed, pose=pose)
        if self._knows_velocity:
            sweep = deskewer.revised(scan, sweep, velocity)
        if sweep is not None and deskewer.try_both_ways(placed, sweep, config):
            static_map.clear()
        if deskewer.applied(sweep) is applied:
            view = corrected(view, before, pose)
        else:
            view = project(placed, config, deskewer.applied(sweep))
        sensor.masks.follow(pose)

        covariance, doubt = np.zeros((3, 3)), ""
        if self._matches:
            lever, rests = _lever(belief, pose), self._standstill.rests
            covariance = limited_covariance(belief, lever, rests, self._cell_size)
            if scan.kind == "laser" and scan.times is None:
                covariance = covariance + unknown_skew(view, velocity, period)
            doubt = self._doubt(found, posed)
        view = replace(
            view, covariance=covariance, velocity=complex(*velocity[:2]), turn_rate=velocity[2]
        )
        frame, to_output, advice = self._leveller.output(posed.fixed_frame)
        if not posed.pose_is_stale:
            self._to_frame = to_output @ posed.pose @ inverse(pose)
        motion = SensorMotion(pose, self._to_frame, velocity, covariance, doubt, advice)
        return Located(view, motion, frame, period, matching_seconds)

    def _sensor_of(self, posed: PosedScan) -> _Sensor:
        source = posed.scan.source
        if source not in self._sensors:
            if len(self._sensors) == MOST_SENSORS:
                del self._sensors[next(iter(self._sensors))]
            self._sensors[source] = _Sensor(Deskewer(self._cell_size), posed.scan.stamp_ns)
        return self._sensors[source]

    def _forecast(self, posed: PosedScan) -> tuple[_Body | None, Forecast]:
        """The body is None for a sensor whose place on it is not known."""
        stamp_ns, last, estimator = posed.scan.stamp_ns, self._body, self._estimator
        if not posed.has_odometry:
            body = _Body(posed.fixed_frame, None, stamp_ns)
        elif posed.mount is None:
            body = _Body(posed.scan.frame, seen_from_above(posed.pose), stamp_ns)
        else:
            body = _Body("", seen_from_above(posed.pose @ inverse(posed.mount)), stamp_ns)
        body = replace(body, source=posed.scan.source, is_stale=posed.pose_is_stale)
        dt = 0.0 if last is None else (stamp_ns - last.stamp_ns) / 1e9

        if last is None or abs(dt) > GAP:
            pose = estimator.belief.mean[POSE] if last else np.append(posed.pose[:2, 3], 0)
            if body.odometry is not None:
                pose = seen_from_above(self._correction() @ matrix_of(body.odometry))
            estimator.belief, self._knows_velocity = Belief.at(pose, self._cell_size), False
            self._measured_ns = stamp_ns
            return body, Forecast(estimator.belief, 0.0, None)
        if body.name != last.name:
            return None, Forecast(estimator.belief, 0.0, None)
        if body.odometry is None or last.odometry is None or body.is_stale or last.is_stale:
            return body, estimator.forecast(dt, None, body.source == last.source)
        step = step_between(last.odometry, body.odometry)
        return body, estimator.forecast(dt, step, body.source == last.source)

    def _correction(self) -> Floats:
        """(4, 4) from the fixed frame to the world frame, in the plane, at the last scan."""
        if self._body is None or self._body.odometry is None:
            return np.eye(4)
        estimate = matrix_of(self._estimator.belief.mean[POSE])
        return estimate @ inverse(matrix_of(self._body.odometry))

    def _mounting(self, posed: PosedScan, body: _Body | None, forecast: Forecast) -> Floats:
        """(4, 4) from the scan's frame to the level frame that the body's planar pose carries."""
        if not posed.has_odometry:
            return self._leveller.level(posed) @ posed.pose
        body = body or self._body
        odometry = np.zeros(3) if body is None or body.odometry is None else body.odometry
        travel = 0.0 if forecast.step is None or forecast.jumped else np.hypot(*forecast.step[:2])
        lift = self._leveller.lift(posed, travel, self._cell_size)
        return lift @ inverse(matrix_of(odometry)) @ posed.pose

    def _match(
        self,
        features: Features,
        view: View,
        static_map: StaticMap,
        forecast: Forecast,
        stamp_ns: int,
    ) -> Match:
        to_sensor = carried(view.origin - complex(*forecast.belief.mean[:2]))
        spread = to_sensor @ forecast.belief.covariance[POSE, POSE] @ to_sensor.T
        is_blind = not self._knows_velocity and forecast.step is None
        caution = WARY if forecast.step is not None or self._standstill.rests else EAGER
        guess = (
            Guess(view.origin, None, FIRST_STEP)
            if is_blind
            else Guess(view.origin, spread, caution)
        )
        return self._matcher.find(features, static_map, guess, stamp_ns / 1e9)

    def _doubt(self, found: Match, posed: PosedScan) -> str:
        if found.directions == 3 or (posed.has_odometry and not posed.pose_is_stale):
            self._measured_ns = posed.scan.stamp_ns
        return doubt_in_words(found.directions, (posed.scan.stamp_ns - self._measured_ns) / 1e9)


def _mean_time(sweep: Sweep | None) -> float:
    """Seconds after the stamp: the time whose pose a match measures."""
    return 0.0 if sweep is None else float(sweep.times[:: 1 + len(sweep.times) // 1000].mean())


def _lever(belief: Belief, pose: Floats) -> complex:
    return complex(pose[0, 3] - belief.mean[0], pose[1, 3] - belief.mean[1])


def _sensor_velocity(belief: Belief, pose: Floats) -> Floats:
    """(3,) along the world frame's axes, of the sensor at `pose` (4, 4)."""
    x, y, turn_rate = belief.mean[VELOCITY].tolist()
    velocity = complex(x, y) * cmath.exp(1j * belief.mean[2])
    velocity += 1j * turn_rate * _lever(belief, pose)
    return np.array([velocity.real, velocity.imag, turn_rate])
