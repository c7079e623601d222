"""A Kalman filter of the robot's motion, to which odometry and scan matching are measurements."""

import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.odometry.planar import matrix_of

POSE, VELOCITY, BIAS, STEP = (slice(start, start + 3) for start in (0, 3, 6, 9))

# Deviations of a velocity that is not known yet: in cells a second (12 m/s with the road's cells
# and 3 m/s indoors), and in rad/s.
UNKNOWN_SPEED, UNKNOWN_TURN_RATE = 60.0, 1.5
# How much velocity and turn rate change in a second, in m/s and rad/s: a car that brakes hard, and
# a small robot that starts to turn on the spot.
AGILITY = np.array([1.0, 1.0, 0.7])
# In m/s and rad/s, added to the speeds by which a wrong stamp moves a scan, since two sensors
# disagree a little even at rest.
RESTING_SPEEDS = np.array([0.3, 0.3, 0.1])
# Odometry's errors that last: its scale, the angle (rad) at which it has the robot travel, and its
# drift in rad/s. Each wanders by as much again in BIAS_TIME seconds.
BIAS_DEVIATION, BIAS_TIME = np.array([0.03, 0.02, 0.01]), 100.0
# Seconds. The map is built from the estimated poses, and so takes over their older errors.
MAP_RENEWAL = 1.0

_EYE = np.eye(3)


@dataclass(frozen=True)
class Belief:
    """mean: (12,), covariance: (12, 12), in four parts of x, y and yaw.

    POSE: in the world frame; its uncertainty is against the map.
    VELOCITY: along the robot's own axes.
    BIAS: odometry's lasting errors.
    STEP: from the scan before, along the robot's axes half-way.
    """

    mean: Floats
    covariance: Floats

    @classmethod
    def at(cls, pose: Floats, cell_size: float) -> "Belief":
        """A robot whose velocity is not known."""
        mean, deviations = np.zeros((2, 12))
        mean[POSE] = pose
        deviations[VELOCITY] = *[UNKNOWN_SPEED * cell_size] * 2, UNKNOWN_TURN_RATE
        deviations[BIAS] = BIAS_DEVIATION
        return cls(mean, np.diag(deviations**2))

    def stepped(self, dt: float, jitter: float, inflation: float | Floats = 1.0) -> "Belief":
        """With the step of the next `dt` s at a steady velocity; `arrived` adds it to the pose.

        jitter: s by which `dt` may be off.  inflation: a factor on all the variance that is added.
        """
        span = abs(dt)
        transition = np.eye(12)
        transition[POSE, POSE] *= math.exp(-span / MAP_RENEWAL)
        transition[STEP, STEP], transition[STEP, VELOCITY] = 0, dt * _EYE
        mean = self.mean.copy()
        mean[STEP] = dt * mean[VELOCITY]
        covariance = transition @ self.covariance @ transition.T
        change = inflation * span * AGILITY**2
        # A robot may start to spin at once, but a sudden shift is the map's fault or the match's.
        # Taken for a change of speed, it would carry the next scans off too.
        lasting = np.append(span * AGILITY[:2] ** 2, change[2])
        covariance[VELOCITY, VELOCITY] += _EYE * lasting
        covariance[VELOCITY, STEP] += _EYE * (lasting * dt / 2)
        covariance[STEP, VELOCITY] += _EYE * (lasting * dt / 2)
        mistimed = inflation * (jitter * (np.abs(mean[VELOCITY]) + RESTING_SPEEDS)) ** 2
        covariance[STEP, STEP] += _EYE * (change * dt**2 / 3 + mistimed)
        covariance[BIAS, BIAS] += _EYE * (BIAS_DEVIATION**2 * span / BIAS_TIME)
        return Belief(mean, covariance)

    def arrived(self) -> "Belief":
        x, y, turn = self.mean[STEP].tolist()
        axes = matrix_of(np.array([0, 0, self.mean[2] + turn / 2]))[:3, :3]
        transition = np.eye(12)
        transition[POSE, STEP] = axes
        mean = transition @ self.mean
        transition[:2, 2] = axes[:2, :2] @ (-y, x)
        return Belief(mean, transition @ self.covariance @ transition.T)

    def updated(
        self, model: Floats, innovation: Floats, information: Floats
    ) -> tuple["Belief", float]:
        """Take in a measurement of `model` (3, 12) @ mean; also give its chi-square.

        information: (3, 3), the inverse of its covariance, which may be singular.
        """
        shared = self.covariance @ model.T
        weight = np.linalg.solve(_EYE + information @ model @ shared, information)
        pull = weight @ innovation
        covariance = self.covariance - shared @ weight @ shared.T
        belief = Belief(self.mean + shared @ pull, 0.5 * (covariance + covariance.T))
        return belief, float(innovation @ pull)


def odometry_model(step: Floats, dt: float) -> Floats:
    """(3, 12) gives from the state what odometry should have reported, where it reported `step`."""
    x, y, _ = step.tolist()
    model = np.zeros((3, 12))
    model[:, STEP], model[:, BIAS] = _EYE, [[x, -y, 0], [y, x, 0], [0, 0, dt]]
    return model
