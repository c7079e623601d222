"""What each object is: scenery, or one of the kinds of thing that move. They differ by priors."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.model.targets import SIZE, Targets
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.lidar import ObjectParameters
from trwbp_tracker.tracks import CLASSES

# Degrees of freedom of the Student's t that every feature follows, so that none has a veto.
TAILS = 8.0
# Metres by which a box may be smaller than it was seen to be.
OVERSIGHT = 0.1
# How firmly a thing on wheels points along its course: a von Mises concentration.
POINTING = 4.0


class Kind(NamedTuple):
    """A prior. Pairs are a mean and a deviation, in metres and seconds.

    share: of the segments that the map does not explain.
    top: of its highest return.  speed: the highest that it reaches.
    roughness: the scale of the distance from its points to the faces of its box.
    agility: its share of `filter.process_noise`.
    wobble: how far its outline moves about its centre.
    unseen: how far it may go on beyond an edge that is not in view.
    """

    label: str
    share: tuple[float, float]
    length: tuple[float, float]
    width: tuple[float, float]
    top: tuple[float, float]
    speed: tuple[float, float]
    roughness: float
    agility: float
    wobble: float
    unseen: float


GROUP, UNKNOWN = 0, -1
LEGS = 1.8
MOVER_ODDS = 0.01
SEEMS_TO_MOVE = 0.1
_FAR = 30.0


def _kinds(objects: ObjectParameters, pace: float) -> list[Kind]:
    """pace: m/s of a usual vehicle. Lorries and buses are in proportion to a car."""
    (length, width), person = objects.vehicle_size, objects.person_width
    body, across, drive = (0.8 * person, 0.25 * person), (person, 0.5 * person), (pace, 0.7 * pace)
    car = (1.05 * length, 0.12 * length), (1.05 * width, 0.1 * width), (0.9 * width, 0.15 * width)
    lorry = (2 * length, 0.7 * length), (1.4 * width, 0.12 * width), (1.7 * width, 0.3 * width)
    anything = (0.15 * length, 0.3 * length), (0.15 * width, 0.3 * width), (0.8, 0.7)
    adult, walk = (1.7, 0.15), (1.2, 0.5)
    # fmt: off
    return [
        Kind("person", (0.1, 0.02), across, (2.3 * person, 0.8 * person), adult, walk, 0.15, 0.3, 0.1, 1.0),
        Kind("person", (0.45, 0.05), body, body, adult, walk, 0.08, 0.3, 0.08, 0.15),
        Kind("cyclist", (0.07, 0.01), (1.7, 0.25), (0.6, 0.15), adult, (4.5, 2.0), 0.15, 0.7, 0.05, 1.0),
        Kind("vehicle", (0.35, 0.1), *car, drive, 0.04 * width, 1.0, 0.0, _FAR),
        Kind("vehicle", (0.05, 0.02), *lorry, drive, 0.03 * width, 1.0, 0.0, _FAR),
        Kind("unknown", (0.03, 0.8), *anything, (1.0, 2.0), 0.08, 0.5, 0.03, _FAR),
    ]
    # fmt: on


@dataclass(frozen=True)
class _Priors:
    """Arrays over K kinds.  sizes, size_variances: (2, K, 2), lying along the axis and across."""

    shares: Floats
    sizes: Floats
    size_variances: Floats
    tops: Floats
    speeds: Floats
    roughness: Floats
    traits: Floats
    classes: Floats


@lru_cache(maxsize=8)
def _priors(objects: ObjectParameters, pace: float) -> _Priors:
    kinds = _kinds(objects, pace)
    sizes = np.array([[(k.length, k.width) for k in kinds], [(k.width, k.length) for k in kinds]])
    fits = np.array([max(k.length[0], k.width[0]) <= objects.max_size[0] for k in kinds])
    return _Priors(
        np.array([k.share for k in kinds]).T * (fits + 1e-9),
        sizes[..., 0],
        sizes[..., 1] ** 2,
        np.array([k.top for k in kinds]).T,
        np.array([k.speed for k in kinds]).T,
        np.array([k.roughness for k in kinds]),
        np.array(
            [
                (k.agility, k.wobble, np.log(k.unseen), np.hypot(*k.speed), k.length[1])
                for k in kinds
            ]
        ),
        np.array([[k.label == name for name in CLASSES] for k in kinds], float),
    )


class Kinds:
    """The posterior over the kinds, for N objects.

    probabilities: (N, K).  moving: (N,) that it is not scenery.
    agility, wobble, unseen: (N,) as in `Kind`.  speed: (N,) m/s to expect if it moves.
    """

    def __init__(self, targets: Targets, config: Config) -> None:
        priors = self._priors = _priors(config.objects, config.birth.velocity_deviation)
        seen = targets.mean[:, None, None, SIZE]
        doubt = targets.covariance.diagonal(0, 1, 2)[:, None, None, SIZE]
        excess = priors.sizes - seen
        # What is unsure about a size is only how much more there is.
        doubt = np.where(excess > 0, doubt, np.minimum(doubt, OVERSIGHT**2))
        spread = doubt + priors.size_variances
        of_size = _log_student(excess**2, spread)
        lengthwise = POINTING * ((targets.course * targets.axis.conj()) ** 2).real
        log_odds = of_size[..., 0] + of_size[..., 1] + lengthwise[:, None, None] * _WAYS

        (top, top_deviation), highest = priors.tops, config.projection.max_height
        lacking = np.minimum(top, highest) - targets.top[:, None]
        # Beams may miss the top, so it is more often too low than too high.
        of_top = _log_student(lacking**2 / np.where(lacking > 0, 4, 1), top_deviation**2)
        speed, speed_deviation = priors.speeds
        of_speed = _log_student((speed - targets.top_speed[:, None]) ** 2, speed_deviation**2)
        of_roughness = _log_student(targets.roughness[:, None] ** 2, priors.roughness**2)
        # Things seldom show less than their narrowest side.
        shown = targets.mean[:, SIZE].max(1)[:, None] / priors.sizes[0].min(1)
        of_kind = of_roughness + 2 * np.log(np.minimum(np.maximum(shown, 0.01), 1))
        # What has not been measured says nothing.
        log_odds += (of_kind + np.where(np.isnan(of_top), 0, of_top))[:, None]
        weights = np.exp(log_odds - log_odds.max((1, 2), keepdims=True))

        speeds = np.where(np.isnan(of_speed), 1, np.exp(of_speed))
        still = np.exp(
            _log_student(np.nan_to_num(targets.top_speed) ** 2, config.motion.min_speed**2 + 1e-4)
        )[:, None]
        if_mover = (MOVER_ODDS * np.exp(targets.evidence))[:, None] * priors.shares[0] * speeds
        either = if_mover + priors.shares[1] * (still + SEEMS_TO_MOVE * speeds)
        self._as_mover = (weights[:, 0] + weights[:, 1]) * if_mover + 1e-300
        weights *= either[:, None]
        total = weights.sum((1, 2))
        weights /= total[:, None, None]
        self._weights, self._gain = weights[..., None], doubt / spread
        self._growth, self._doubt = self._gain * excess, doubt
        self.probabilities = weights[:, 0] + weights[:, 1]
        self.moving = np.minimum(self._as_mover.sum(1) / total, 1)
        self.agility, self.wobble, log_unseen, _, self.stretch = (
            self.probabilities @ priors.traits
        ).T
        self.unseen = np.exp(log_unseen)
        is_low = np.isnan(targets.top)
        self.wobble = self.wobble * np.where(is_low, LEGS, 1)
        self.in_group = self.probabilities[:, GROUP] * self.moving
        self.bodily = (1 - self._if_moving()[:, UNKNOWN]) * ~is_low

    @property
    def speed(self) -> Floats:
        return self._if_moving() @ self._priors.traits[:, 3]

    @property
    def classes(self) -> Floats:
        """(N, 4) the probability of each of CLASSES, if the object is a mover."""
        return self._if_moving() @ self._priors.classes

    def completed(self, targets: Targets) -> tuple[Floats, Floats]:
        """Mean (N, 8) and covariance of the whole object, with what its kind says of the rest."""
        growth = (self._weights * self._growth).sum((1, 2))
        variance = (self._weights * (self._doubt * (1 - self._gain) + self._growth**2)).sum((1, 2))
        before = targets.covariance.diagonal(0, 1, 2)[:, SIZE]
        regression = targets.covariance[:, :, SIZE] / before[:, None]
        # A larger size places the centre, and says nothing about motion.
        regression[:, 2:6] = 0
        change = np.minimum(variance - growth**2 - before, 0)
        mean = targets.mean + (regression @ np.maximum(growth, 0)[:, :, None])[:, :, 0]
        return mean, targets.covariance + regression * change[:, None] @ regression.swapaxes(1, 2)

    def _if_moving(self) -> Floats:
        movers = self._as_mover
        return movers / movers.sum(1, keepdims=True)


_WAYS = np.array([[0.5], [-0.5]])


def _log_student(squared: Floats, variance: Floats) -> Floats:
    return -0.5 * ((TAILS + 1) * np.log1p(squared / (TAILS * variance)) + np.log(variance))
