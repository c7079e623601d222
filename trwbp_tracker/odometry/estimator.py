"""One estimate of the robot's motion, from odometry where there is any and from every lidar."""

import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.odometry.matching import Match
from trwbp_tracker.odometry.motion_filter import BIAS, POSE, VELOCITY, Belief, odometry_model
from trwbp_tracker.odometry.planar import carried, matrix_of

# Chi-squares of three degrees of freedom. The first is their mean. Past the second, a prior is
# inflated to fit the scan. Past the third, no robot moves so: the pose has jumped.
USUAL, GATE, IMPOSSIBLE = 3.0, 12.0, 100.0
# Odometry's error in one step, until it has been measured: in cells, and in radians.
FIRST_SLIP, FIRST_TWIST = 0.25, 0.005
# The least that it is taken to be, so that matching always has a say.
LEAST_SLIP, LEAST_TWIST = 0.02, 0.0002
# Seconds by which a stamp may be off: against the same sensor's last, and against another's, whose
# driver may stamp the other end of its sweep.
STAMP_JITTER, CLOCK_MISMATCH = 0.005, 0.05
# The weight of one step in the running mean of that error.
LEARNING_RATE = 0.1
# Seconds over which a velocity fades when nothing measures it, so that a wrong one does not last.
COASTING_TIME = 5.0


@dataclass(frozen=True)
class Forecast:
    """The belief at a scan's time, before that scan is matched.

    step: (3,) what odometry reports since the last scan; None without odometry.
    jumped: that step is impossible, and was left out.  jitter: s by which `dt` may be off.
    is_steady: that step is about what the velocity so far would give.
    """

    belief: Belief
    dt: float
    step: Floats | None
    jumped: bool = False
    jitter: float = 0.0
    is_steady: bool = False


class Estimator:
    """Call `forecast` and then `update` for each scan. Only `update` changes the estimate."""

    def __init__(self, cell_size: float, trusting: bool) -> None:
        """trusting: no scan will be matched, so odometry is taken to be as good as can be."""
        self._trusting = trusting
        self.belief = Belief.at(np.zeros(3), cell_size)
        self._first_variance = np.array([*[FIRST_SLIP * cell_size] * 2, FIRST_TWIST]) ** 2
        self._least_variance = np.array([*[LEAST_SLIP * cell_size] * 2, LEAST_TWIST]) ** 2
        self._odometry_variance = (
            self._least_variance if trusting else self._first_variance
        ).copy()
        self._last_rates = np.zeros(3)

    def forecast(self, dt: float, step: Floats | None, same_sensor: bool) -> Forecast:
        jitter = STAMP_JITTER if same_sensor else CLOCK_MISMATCH
        belief, chi_square = self._advanced(dt, jitter, step, 1.0)
        # Odometry that has been flawless may still begin to shake, which is no jump.
        shaky = np.maximum(self._first_variance / self._odometry_variance, 1)
        if chi_square > IMPOSSIBLE and self._advanced(dt, jitter, step, shaky)[1] > IMPOSSIBLE:
            return Forecast(self._advanced(dt, jitter, None, 1.0)[0], dt, step, True, jitter)
        return Forecast(belief, dt, step, False, jitter, step is not None and chi_square < USUAL)

    def update(self, forecast: Forecast, found: Match, lever: complex, delay: float) -> None:
        """found: for a sensor at `lever` from the robot, `delay` s after the forecast's time."""
        expected, dt, jitter = forecast.belief, forecast.dt, forecast.jitter
        step = None if forecast.jumped else forecast.step
        model = np.zeros((3, 12))
        model[:, POSE] = carried(lever)
        model[:, VELOCITY] = delay * model[:, POSE] @ matrix_of(expected.mean[POSE])[:3, :3]
        belief, chi_square = expected.updated(model, found.shift, found.information)
        prior, innovation = expected, found.shift
        # A wheel that slips, or a bump: errors of both kinds have long tails.
        if chi_square > GATE:
            prior = self._advanced(dt, jitter, step, chi_square / USUAL)[0]
            innovation = found.shift - model @ (prior.mean - expected.mean)
            belief = prior.updated(model, innovation, found.information)[0]
        if found.directions in (1, 2):
            # Otherwise the noise of the measured directions would push a degenerate one about.
            both = found.information + found.pinning
            pinned = np.linalg.solve(both, found.information @ innovation)
            belief = Belief(prior.updated(model, pinned, both)[0].mean, belief.covariance)
        if not found.directions and forecast.step is None:
            belief.mean[VELOCITY] *= math.exp(-abs(dt) / COASTING_TIME)
        self.belief = belief
        if step is not None and dt and not self._trusting:
            self._learn_odometry(step, dt, found.directions)

    def stop(self) -> None:
        """The robot rests, so any velocity is noise, and must not carry it off."""
        mean = self.belief.mean.copy()
        mean[VELOCITY] = 0
        self.belief = Belief(mean, self.belief.covariance)

    def _advanced(
        self, dt: float, jitter: float, step: Floats | None, inflation: float | Floats
    ) -> tuple[Belief, float]:
        if step is None:
            return self.belief.stepped(dt, jitter, inflation).arrived(), 0.0
        belief, model = self.belief.stepped(dt, jitter), odometry_model(step, dt)
        if self._trusting:
            model[:, BIAS] = 0
        information = np.diag(1 / (inflation * self._odometry_variance))
        belief, chi_square = belief.updated(model, step - model @ belief.mean, information)
        return belief.arrived(), chi_square

    def _learn_odometry(self, step: Floats, dt: float, directions: int) -> None:
        """One round of expectation-maximisation. A wild step counts as one at the gate."""
        variance, belief, model = self._odometry_variance, self.belief, odometry_model(step, dt)
        squares = (step - model @ belief.mean) ** 2 + ((model @ belief.covariance) * model).sum(1)
        # What no scan checks is judged by its smoothness: noise would show from step to step.
        unchecked = slice(0 if directions == 3 else 2 if directions else 3)
        squares[unchecked] = np.minimum(squares, (step - dt * self._last_rates) ** 2)[unchecked]
        self._last_rates = step / dt
        variance += LEARNING_RATE * (np.minimum(squares, GATE * variance) - variance)
        np.maximum(variance, self._least_variance, out=variance)
