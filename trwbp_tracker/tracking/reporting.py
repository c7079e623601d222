"""Which objects are reported, and under which ids. Nothing here feeds back into estimation."""

import math

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, expit
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.targets import SIZE, Targets
from trwbp_tracker.tracks import CLASSES, Tracks

# A track is listed until the log-odds for which it was reported have fallen to this.
WITHDRAWN = -3.0
# Shape alone is never as sure as motion, so what stands needs this much less in log-odds.
STANDING_LEEWAY = 2.5
# Seconds for which something must have been followed before it is reported without having moved.
STANDING_AGE = 0.5
# Metres a second from which the sensor is on a vehicle that drives, and not on a walking robot.
DRIVING_SPEED = 2.5
# The deviation of the logarithm of a size, within which an object matches `objects.vehicle_size`.
VEHICLE_TOLERANCE = 0.25


class Names:
    """The id of each object that is being reported. One that is left out never gets its id back."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter, self._ids = reporter, dict[int, int]()

    def given(self, targets: Targets, scan: Detected, config: Config) -> Integers:
        """(N,) the ids in this scan, with 0 for objects that are not reported."""
        serials = targets.serial.tolist()
        ids = np.array([self._ids.get(serial, 0) for serial in serials], np.int64)
        wanted, threshold = (
            _log_odds_of_being_wanted(targets, config),
            config.motion.report_probability,
        )
        is_shown = (targets.existence >= config.filter.report_existence) & (targets.unseen == 0)
        is_shown &= _within_range(targets, scan, config)
        ids *= wanted > WITHDRAWN
        self._reporter.name(ids, is_shown & (wanted >= math.log(threshold / (1 - threshold))))
        self._ids = {serial: id for serial, id in zip(serials, ids.tolist(), strict=True) if id}
        return ids


def _within_range(targets: Targets, scan: Detected, config: Config) -> Mask:
    """(N,) whether each is near enough to be reported. A car is, from twice a person's range."""
    if math.hypot(*scan.motion.velocity[:2]) < DRIVING_SPEED:
        return np.ones(len(targets), bool)
    scale = np.cbrt(targets.mean[:, SIZE.start] / config.objects.person_width)
    return np.abs(targets.centre - scan.rays.origin) < config.motion.driving_range * scale


def _log_odds_of_being_wanted(targets: Targets, config: Config) -> Floats:
    motion = config.motion
    if not motion.reports_the_unmoved:
        return targets.has_moved
    if motion.report_static:
        return np.where(targets.age >= STANDING_AGE, np.inf, targets.has_moved)
    listed = [name in motion.report_standing for name in CLASSES]
    is_wanted: Mask = (_classes(targets, config) @ listed > 0.5) & (targets.age >= STANDING_AGE)
    return np.where(
        is_wanted,
        np.maximum(targets.has_moved, targets.is_real + STANDING_LEEWAY),
        targets.has_moved,
    )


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
        moving=expit(shown.has_moved),
    )
