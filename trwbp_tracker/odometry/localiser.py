"""The sensor's pose in the world frame, which stands still whatever the robot's odometry does."""

import cmath
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.common.faults import Fault
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.estimator import Estimator, Forecast
from trwbp_tracker.odometry.features import pick_features
from trwbp_tracker.odometry.levelling import Leveller
from trwbp_tracker.odometry.matcher import Guess, Matcher
from trwbp_tracker.odometry.matching import Match
from trwbp_tracker.odometry.motion_filter import POSE, VELOCITY, Belief
from trwbp_tracker.odometry.observability import AT_REST, CAREFUL, UNAIDED
from trwbp_tracker.odometry.planar import carried, inverse, matrix_of, seen_from_above, step_between
from trwbp_tracker.odometry.standstill import Standstill
from trwbp_tracker.odometry.uncertainty import limited_covariance, unknown_skew, why_unmeasured
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracks import Tracks

# Seconds without a scan after which the robot's velocity is no longer known.
GAP = 1.5
# A scan is not matched within so many seconds of the last match, if odometry's step has made the
# pose's variances grow by less than this factor.
LONGEST_SKIP, SMALL_GROWTH = 0.15, 2.0
# The support from which small things fit the map too well to be the legs of a crowd.
RIGID = 0.7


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


@dataclass(frozen=True)
class Prediction:
    """Where a scan is expected to have been taken, before it is matched.

    posed: the scan as it came.  levelled: the same, with its fixed frame turned upright.
    pose: (4, 4), takes points from the scan's frame to the world frame.
    velocity: (3,) the sensor's vx, vy in m/s and turn rate in rad/s, along the world's axes.
    period: s since this sensor's last scan.
    body: None for a sensor whose place on the robot is not known.
    mounting: (4, 4) from the scan's frame to the level frame that the body carries.
    """

    posed: PosedScan
    levelled: PosedScan
    pose: Floats
    velocity: Floats
    knows_velocity: bool
    period: float
    body: _Body | None
    forecast: Forecast
    mounting: Floats


@dataclass(frozen=True)
class Surroundings:
    """What a scan is matched to, and the `movers` of `age` seconds ago, which are left out."""

    static_map: StaticMap
    movers: Tracks | None = None
    age: float = 0.0


@dataclass(frozen=True)
class Estimate:
    """frame: the one that `motion.to_frame` leads to.

    is_measured: the scan has been matched, and gave the pose in every direction.
    """

    motion: SensorMotion
    frame: str
    is_measured: bool
    knows_velocity: bool


class Localiser:
    """Call `predict` for each scan, and then `correct` with its points at the predicted pose."""

    def __init__(self, config: Config) -> None:
        self._cell_size = cell_size = config.projection.cell_size
        self._matches = config.odometry.enabled
        self._estimator = Estimator(cell_size, trusting=not self._matches)
        self._standstill = Standstill(cell_size)
        self._matcher, self._leveller = Matcher(), Leveller()
        self._body: _Body | None = None
        self._knows_velocity = False
        self._to_frame = np.eye(4)
        self._measured_ns = self._matched_ns = self._mapped_ns = 0

    @property
    def has_settled(self) -> bool:
        """Whether the robot has been seen to rest."""
        return self._standstill.has_settled

    def predict(self, posed: PosedScan, period: float) -> Prediction:
        """period: s since this sensor's last scan, or 0 for its first."""
        levelled = self._leveller.upright(posed)
        body, forecast = self._forecast(levelled)
        mounting = self._mounting(levelled, body, forecast)
        pose = matrix_of(forecast.belief.mean[POSE]) @ mounting
        velocity = _sensor_velocity(forecast.belief, pose)
        return Prediction(
            posed, levelled, pose, velocity, self._knows_velocity, period, body, forecast, mounting
        )

    def correct(
        self, prediction: Prediction, view: View, delay: float, surroundings: Surroundings
    ) -> Estimate:
        """view: the scan at the predicted pose.  delay: s from its stamp to its mean point."""
        found = self._match(prediction, view, surroundings)
        belief = self._fuse(prediction, found, delay)
        belief = self._hold_at_rest(belief, prediction.forecast)
        pose = matrix_of(belief.mean[POSE]) @ self._level(prediction, view)
        stays = self._standstill.is_fixed(view, surroundings.static_map)
        return self._report(prediction, view, found, belief, pose, stays)

    def _match(self, prediction: Prediction, view: View, surroundings: Surroundings) -> Match:
        forecast = prediction.forecast
        can_match = self._knows_velocity or bool(prediction.period and forecast.dt)
        if not self._matches or prediction.body is None or not can_match:
            return Match.none()
        if self._odometry_suffices(prediction) or self._is_newcomer(prediction):
            return Match.none()
        self._matched_ns = prediction.posed.scan.stamp_ns
        features = pick_features(view, surroundings.movers, surroundings.age, self._cell_size)
        if forecast.step is None and not self._knows_velocity:
            guess = Guess(view.origin, None, CAREFUL)
        else:
            to_sensor = carried(_lever(forecast.belief, prediction.pose))
            covariance = to_sensor @ forecast.belief.covariance[POSE, POSE] @ to_sensor.T
            caution = UNAIDED if forecast.step is None else CAREFUL
            guess = Guess(view.origin, covariance, AT_REST if self._standstill.rests else caution)
        time = prediction.posed.scan.stamp_ns / 1e9
        find = partial(
            self._matcher.find, static_map=surroundings.static_map, guess=guess, time=time
        )
        if forecast.step is None and self._knows_velocity and not self._standstill.rests:
            return find(features)
        # A crowd that walks one way looks like scenery that the sensor passes. So only landmarks
        # may overrule odometry, or set a sensor off.
        found = find(features.landmarks())
        if found.directions < 3 and forecast.step is None and view.heights is None:
            # A flat laser may have nothing but posts, which unlike legs keep their pattern.
            of_all = find(features)
            return of_all if of_all.directions == 3 and of_all.support > RIGID else found
        return found

    def _odometry_suffices(self, prediction: Prediction) -> bool:
        """Whether it has placed this scan as well as matching could, just after a match."""
        forecast, stamp_ns = prediction.forecast, prediction.posed.scan.stamp_ns
        if not forecast.is_steady or not 0 <= stamp_ns - self._matched_ns < LONGEST_SKIP * 1e9:
            return False
        before, after = (
            belief.covariance.diagonal()[POSE]
            for belief in (self._estimator.belief, forecast.belief)
        )
        return bool((after < SMALL_GROWTH * before).all())

    def _is_newcomer(self, prediction: Prediction) -> bool:
        """Whether odometry places a sensor whose view is not yet in the map.

        It sees the far sides of what other sensors have mapped, which a match would misplace.
        """
        if prediction.forecast.step is None or not self._knows_velocity:
            return False
        previous_ns = prediction.posed.scan.stamp_ns - round(prediction.period * 1e9)
        return not prediction.period or previous_ns < self._mapped_ns

    def _fuse(self, prediction: Prediction, found: Match, delay: float) -> Belief:
        forecast = prediction.forecast
        if prediction.body is None:
            return forecast.belief
        self._estimator.update(forecast, found, _lever(forecast.belief, prediction.pose), delay)
        self._body = prediction.body
        if prediction.period and forecast.dt and (found.directions or forecast.step is not None):
            if not self._knows_velocity:
                self._mapped_ns = prediction.posed.scan.stamp_ns
            self._knows_velocity = True
        return self._estimator.belief

    def _hold_at_rest(self, belief: Belief, forecast: Forecast) -> Belief:
        if not self._matches:
            return belief
        belief = self._standstill.held(belief, forecast.dt)
        if self._standstill.rests and forecast.step is None:
            self._estimator.stop()
        return belief

    def _level(self, prediction: Prediction, view: View) -> Floats:
        """(4, 4) the mounting. Without odometry, the ground gives its height and tilt."""
        posed = prediction.levelled
        if posed.has_odometry:
            return prediction.mounting
        self._leveller.follow(view, prediction.forecast.belief.mean[POSE])
        return self._leveller.level(posed) @ posed.pose

    def _report(
        self,
        prediction: Prediction,
        view: View,
        found: Match,
        belief: Belief,
        pose: Floats,
        stays: bool,
    ) -> Estimate:
        """stays: the sensor is seen to be fixed."""
        posed, velocity = prediction.posed, _sensor_velocity(belief, pose)
        covariance, doubt = np.zeros((3, 3)), None
        if self._matches:
            lever, rests = _lever(belief, pose), self._standstill.rests
            covariance = limited_covariance(belief, lever, rests, self._cell_size)
            if posed.scan.kind == "laser" and posed.scan.times is None:
                covariance = covariance + unknown_skew(view, velocity, prediction.period)
            doubt = self._warning(found, posed, stays)
        frame, to_output, advice = self._leveller.output(posed.fixed_frame)
        if not posed.pose_is_stale:
            self._to_frame = to_output @ posed.pose @ inverse(pose)
        motion = SensorMotion(pose, self._to_frame, velocity, covariance, doubt, advice)
        return Estimate(motion, frame, found.directions == 3, self._knows_velocity)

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

    def _warning(self, found: Match, posed: PosedScan, stays: bool) -> Fault | None:
        if found.directions == 3 or stays or (posed.has_odometry and not posed.pose_is_stale):
            self._measured_ns = posed.scan.stamp_ns
        return why_unmeasured(found.directions, (posed.scan.stamp_ns - self._measured_ns) / 1e9)


def _lever(belief: Belief, pose: Floats) -> complex:
    return complex(pose[0, 3] - belief.mean[0], pose[1, 3] - belief.mean[1])


def _sensor_velocity(belief: Belief, pose: Floats) -> Floats:
    """(3,) along the world frame's axes, of the sensor at `pose` (4, 4)."""
    x, y, turn_rate = belief.mean[VELOCITY].tolist()
    velocity = complex(x, y) * cmath.exp(1j * belief.mean[2])
    velocity += 1j * turn_rate * _lever(belief, pose)
    return np.array([velocity.real, velocity.imag, turn_rate])
