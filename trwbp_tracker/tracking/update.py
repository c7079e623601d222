"""Carry the mean-field result over to each object's motion and box, and sum its other votes."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.filter.matrices import from_axes, outer
from trwbp_tracker.filter.recursion import Posterior
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.consensus import consensus
from trwbp_tracker.tracking.correction import corrected
from trwbp_tracker.tracking.division import SEPARATION_TIME, separation
from trwbp_tracker.tracking.evidence import judged
from trwbp_tracker.tracking.outline import outline_of
from trwbp_tracker.tracking.targets import SIZE, Targets

# Seconds after which the network's errors are new. Quicker scans each count for less.
LOOK_TIME = 0.1
# Seconds over which the axis, the class and the lag are averaged.
AXIS_TIME, CLASS_TIME, LAG_TIME = 0.2, 2.0, 0.4
# For each of CLASSES, how firmly it points along its course, beside 1 for a sure vote.
# A vehicle shows its own axis, which in a sharp turn is well ahead of the estimated course.
POINTING = np.array([0.5, 2.0, 4.0, 0.4])
# The course counts half for something that takes these seconds to travel its own length.
SWING_TIME = 1.0
# The way over which the heading follows the course, as a share of the length.
HEADING_WAY = 0.25


def updated(
    prior: Targets, posterior: Posterior, visible: Floats, scan: Detected, config: Config
) -> Targets:
    """Each object is a mix of what it is if it was detected, and the `prior` if it was not.

    visible: (N,) the share of each that the rays could reach.
    """
    said, after = consensus(scan.votes, posterior.pairs, posterior.shares), posterior.objects
    # The paper's object may be detected and give no point, which tells nothing here.
    detected = posterior.detected * np.minimum(said.count, 1)
    is_seen, period = detected > 0.5, scan.period or LOOK_TIME

    def averaged(old: Floats, new: Floats, seconds: float) -> Floats:
        gain = detected * np.minimum(period / np.minimum(prior.age + period, seconds), 1)
        return old + (gain * (new - old).T).T

    course = _course(prior, config)
    axis = averaged(prior.axis, said.axis + _pointing(prior) * course**2, AXIS_TIME)
    prior = prior.replaced(axis=axis)
    looks = min(period / LOOK_TIME, 1)
    outline = outline_of(prior, posterior.pairs, posterior.shares, scan)
    shift, covariance, innovation = corrected(
        prior, posterior, said, outline, scan.rays.origin, looks
    )
    weight = detected[:, None, None]
    mean = prior.mean + detected[:, None] * shift
    mean[:, SIZE] = mean[:, SIZE].clip(config.filter.measurement_noise, config.objects.max_size)
    bias = from_axes(said.centre_error**2, 0.5 * np.angle(axis))
    heaps = separation(prior, posterior.pairs, posterior.shares, said)
    # The heading follows the course by the way travelled, so that it does not turn at rest.
    turning = np.minimum(np.abs(prior.velocity) * period / (HEADING_WAY * mean[:, SIZE.start]), 1)
    turning *= np.abs(course)
    targets = prior.replaced(
        unseen=prior.unseen * ~is_seen,
        existence=after.existence,
        rate=after.rate,
        rate_weight=after.rate_weight,
        extent=after.extent,
        extent_weight=after.extent_weight,
        mean=mean,
        covariance=prior.covariance
        + weight * (covariance - prior.covariance + (1 - weight) * outer(shift)),
        bias=prior.bias + weight * (bias - prior.bias),
        course=prior.course + turning * (course - prior.course),
        separation=prior.separation
        + detected * min(period / SEPARATION_TIME, 1) * (heaps - prior.separation),
        voted_size=averaged(prior.voted_size, said.size, SEPARATION_TIME),
        lag=averaged(prior.lag, innovation, LAG_TIME),
        classes=averaged(prior.classes, said.classes, CLASS_TIME),
        reach=np.where(is_seen, scan.rays.reach, prior.reach),
        heights=np.where(is_seen[:, None], said.heights, prior.heights),
    )
    return judged(targets, said, detected, visible, scan, config)


def _pointing(targets: Targets) -> Floats:
    """(N,) how much the course says about the axis.

    Turning a long box swings its centre sideways, which at a crawl would turn the box further.
    """
    way = np.abs(targets.velocity) * SWING_TIME
    return targets.classes @ POINTING * way**2 / (way**2 + targets.mean[:, SIZE.start] ** 2)


def _course(targets: Targets, config: Config) -> Complexes:
    """(N,) the direction of travel. Its length goes from 0 at rest to 1 in sure motion."""
    speed = np.abs(targets.velocity)
    unsure = config.motion.min_speed**2 + 4 * targets.velocity_variance
    return targets.velocity * speed / (speed**2 + unsure)
