"""Which objects are reported, and under which ids. Nothing here feeds back into estimation."""

import math

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Reason
from trwbp_tracker.tracking.motion import PASSING_TIME
from trwbp_tracker.tracking.targets import NOISE, SIZE, STATIC, WAITING, Targets
from trwbp_tracker.tracks import CLASSES, Tracks

# A track is listed until it is as likely to be noise or scenery as a thing that can move.
WITHDRAWN = 0.5
# The probability from which something that has not moved is reported, if its class is asked for.
# Shape alone is never as sure as motion.
STANDING_PROBABILITY = 0.7
# Metres a second from which the sensor is on a vehicle that drives, and not on a walking robot.
DRIVING_SPEED = 2.5
# The deviation of the logarithm of a size, within which an object matches `objects.vehicle_size`.
VEHICLE_TOLERANCE = 0.25


def named(targets: Targets, scan: Detected, reporter: Reporter, config: Config) -> Targets:
    """With the ids of this scan. An object that is left out once never gets its id back."""
    moved, standing = targets.has_moved, _wanted_unmoved(targets, config)
    waiting = targets.modes[:, WAITING]
    # What was asked for counts twice, or it would be withdrawn close to where it is reported.
    ids = targets.id * (moved + waiting + standing > WITHDRAWN)
    if scan.motion.sees_nothing_static:
        # Whoever keeps pace with the sensor then looks like someone who stands.
        moved = moved + np.maximum(waiting - standing, 0)
    # Each of the two grounds for a report counts by the share of its own threshold that it reaches.
    needed = config.motion.report_probability
    is_due = moved + standing * (needed / STANDING_PROBABILITY) >= needed
    is_due &= (targets.existence >= config.filter.report_existence) & (targets.unseen == 0)
    # Successive looks share their faults for a while, and an id cannot be taken back.
    is_due &= targets.age > PASSING_TIME - 1e-3
    reporter.name(ids, is_due & _within_range(targets, scan, config))
    return targets.replaced(id=ids)


def reasons(targets: Targets, scan: Detected, config: Config) -> tuple[Reason, ...]:
    """Why each object is not reported: the first of these that holds."""
    likeliest = targets.modes.argmax(1)
    conditions = {
        Reason.REPORTED: targets.id > 0,
        Reason.UNCONFIRMED: targets.existence < config.filter.report_existence,
        Reason.NOISE: likeliest == NOISE,
        Reason.STATIC: likeliest == STATIC,
        Reason.STANDING: likeliest == WAITING,
        Reason.HIDDEN: targets.unseen > 0,
        Reason.TOO_FAR: ~_within_range(targets, scan, config),
        Reason.UNSURE: np.ones(len(targets), bool),
    }
    return tuple(list(conditions)[first] for first in np.argmax(list(conditions.values()), 0))


def _within_range(targets: Targets, scan: Detected, config: Config) -> Mask:
    """(N,) by `motion.driving_range`, which lets a car be reported from twice a person's range."""
    if math.hypot(*scan.motion.velocity[:2]) < DRIVING_SPEED:
        return np.ones(len(targets), bool)
    scale = np.cbrt(targets.mean[:, SIZE.start] / config.objects.person_width)
    return np.abs(targets.centre - scan.rays.origin) < config.motion.driving_range * scale


def _wanted_unmoved(targets: Targets, config: Config) -> Floats:
    """(N,) the probability of being something that the user asked for though it has not moved."""
    motion, has_lasted = config.motion, targets.age >= PASSING_TIME
    if not motion.reports_the_unmoved:
        return np.zeros(len(targets))
    if motion.report_static:
        return has_lasted * (1 + 1e-9 - targets.has_moved)
    listed = [name in motion.report_standing for name in CLASSES]
    return has_lasted * (_classes(targets, config) @ listed > 0.5) * targets.modes[:, WAITING]


def _classes(targets: Targets, config: Config) -> Floats:
    """(N, 4). The network knows road vehicles, and the user may have smaller ones."""
    misfit = np.log(targets.mean[:, SIZE] / config.objects.vehicle_size) / VEHICLE_TOLERANCE
    moved = targets.classes[:, 0] * np.exp(-0.5 * (misfit**2).sum(1))
    return targets.classes + moved[:, None] * (-1, 0, 0, 1)


def as_tracks(targets: Targets, names: Integers, config: Config) -> Tracks:
    """The objects whose name (N,) is not 0, in its order."""
    rows = names.nonzero()[0]
    rows = rows[names[rows].argsort()]
    shown = targets.select(rows)
    half, direction = 0.5 * shown.mean[:, SIZE], shown.direction
    major = direction * np.where(half[:, 0] >= half[:, 1], 1, 1j)
    # A vehicle points along its box, and so does whatever has never moved.
    forwards = direction * np.copysign(1, (shown.course * direction.conj()).real)
    heading = np.where(shown.is_rigid | (shown.course == 0), forwards, shown.course)
    return Tracks(
        ids=names[rows],
        existences=shown.existence,
        states=shown.mean[:, :4],
        covariances=shown.covariance[:, :4, :4],
        semi_axes=np.sort(half, 1)[:, ::-1],
        # Adding zero turns -0.0, whose angle is -pi, into 0.0.
        yaws=0.5 * np.angle(major * major + 0.0),
        heights=shown.heights,
        rates=shown.rate,
        ages=shown.age,
        seen=shown.unseen == 0,
        class_probabilities=_classes(shown, config),
        headings=np.angle(heading + 0.0),
        turn_rates=shown.turn_rate,
        moving=np.minimum(shown.has_moved, 1),
    )
