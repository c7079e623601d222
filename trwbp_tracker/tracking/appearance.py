"""What the state lacks is kept as running means: axis, heading, class and height."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.filter.matrices import from_axes
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.box import LOOK_TIME
from trwbp_tracker.tracking.consensus import Consensus
from trwbp_tracker.tracking.motion import PASSING_TIME
from trwbp_tracker.tracking.targets import SIZE, Targets

# Seconds over which the axis and the class are averaged.
AXIS_TIME, CLASS_TIME = 0.2, 2.0
# For each of CLASSES, how firmly it points along its course, beside 1 for a sure vote.
# A vehicle shows its own axis, which in a sharp turn is well ahead of the estimated course.
POINTING = np.array([0.5, 2.0, 4.0, 0.4])
# The way over which the heading follows the course, as a share of the length.
HEADING_WAY = 0.25


def turned(
    prior: Targets, said: Consensus, detected: Floats, period: float, config: Config
) -> Targets:
    """With the axis and the heading of this scan.  detected: (N,) the probability."""
    speed, length = np.abs(prior.velocity), prior.mean[:, SIZE.start]
    # Its length goes from 0 at rest to 1 in sure motion.
    course = prior.velocity * speed
    course /= speed**2 + config.motion.min_speed**2 + 4 * prior.velocity_variance
    # Turning a long box swings its centre sideways, which at a crawl would turn the box further.
    # So the course counts half for something that takes a second to travel its own length.
    pointing = prior.classes @ POINTING * speed**2 / (speed**2 + length**2)
    gain = _gain(prior, detected, period, AXIS_TIME)
    # The heading follows the course by the way travelled, so that it does not turn at rest.
    turning = np.minimum(speed * period / (HEADING_WAY * length), 1) * np.abs(course)
    return prior.replaced(
        axis=prior.axis + gain * (said.axis + pointing * course**2 - prior.axis),
        course=prior.course + turning * (course - prior.course),
    )


def described(
    prior: Targets,
    after: Targets,
    said: Consensus,
    detected: Floats,
    scan: Detected,
    config: Config,
) -> Targets:
    """The objects `after` the update, with all else that their votes say."""
    is_seen, mean = detected > 0.5, after.mean.copy()
    least, most = config.filter.measurement_noise, config.objects.max_size
    mean[:, SIZE] = np.minimum(np.maximum(mean[:, SIZE], least), most)
    bias = from_axes(said.centre_error**2, 0.5 * np.angle(after.axis))
    class_gain = _gain(prior, detected, scan.period, CLASS_TIME)[:, None]
    lag_gain = _gain(prior, detected, scan.period, PASSING_TIME)
    return after.replaced(
        mean=mean,
        unseen=after.unseen * ~is_seen,
        bias=after.bias + detected[:, None, None] * (bias - after.bias),
        lag=after.lag + lag_gain * (_surprise(prior, after) - after.lag),
        classes=after.classes + class_gain * (said.classes - after.classes),
        reach=np.where(is_seen, scan.rays.reach, after.reach),
        heights=np.where(is_seen[:, None], said.heights, after.heights),
    )


def _gain(targets: Targets, detected: Floats, period: float, seconds: float) -> Floats:
    """(N,) of a running mean over `seconds`, which is a plain mean for a younger object."""
    period = period or LOOK_TIME
    return detected * np.minimum(period / np.minimum(targets.age + period, seconds), 1)


def _surprise(prior: Targets, after: Targets) -> Complexes:
    """(N,) the change of velocity, in the deviations that were to be expected of it."""
    change = after.velocity - prior.velocity
    expected = np.abs(prior.velocity_variance - after.velocity_variance)
    # No update moves a state much further than this, since outliers are trusted less.
    return change / np.sqrt(np.maximum(expected, np.abs(change) ** 2 / 16) + 1e-12)
