"""The kinds of thing, which differ only by their priors, and the posterior over them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.model.outline import Outline
from trwbp_tracker.model.targets import KIND_COUNT, SIZE, Targets
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.lidar import ObjectParameters
from trwbp_tracker.tracks import CLASSES

# Degrees of freedom of the Student's t that every feature follows, so that none has a veto.
TAILS = 8.0
# Metres by which a box may be smaller than it was seen to be.
OVERSIGHT = 0.1
# How firmly a thing points along its course: a von Mises concentration.
POINTING = 4.0
# The log-odds that something which the map does not explain is a mover, and the weight of its
# shape and speed beside the rays, which repeat much of it. From test/benchmarks/fit_motion.py.
MOVER_LOG_ODDS, SHAPE_WORTH = -4.68, 0.68
# The share of scenery that seems to have a mover's speed, as shadows and new views slide over it.
SEEMS_TO_MOVE = 0.1

# The share of its width that a solid thing shows, unless it is met squarely.
LEAST_DEPTH = 0.5
# Radians between the beams of a usual lidar.
BEAM_GAP = 0.01
# Independent looks at a gait in the time over which shapes are averaged.
GAIT_WORTH = 2.0

GROUP, PERSON, CYCLIST, LORRY, UNKNOWN = 0, 1, 2, 4, -1
_FAR = 30.0


class Kind(NamedTuple):
    """A prior. Pairs are a mean and a deviation, in metres and seconds.

    shares: of the movers, and of the scenery, that have this shape.
    top: of its highest return.  speed: the highest that it reaches.
    agility: its share of `filter.process_noise`.
    wobble: how far its outline moves about its centre.
    slack: how far it may go on beyond an edge that is not in view.
    """

    label: str
    shares: tuple[float, float]
    length: tuple[float, float]
    width: tuple[float, float]
    top: tuple[float, float]
    speed: tuple[float, float]
    agility: float
    wobble: float
    slack: float


def _kinds(objects: ObjectParameters, pace: float, flat: bool) -> list[Kind]:
    """pace: m/s of a usual vehicle.  flat: the sensor may see no more of people than their legs."""
    (length, width), one = objects.vehicle_size, objects.person_width
    body = (
        ((0.7 * one, 0.35 * one), (0.6 * one, 0.22 * one))
        if flat
        else ((0.8 * one, 0.28 * one), (one, 0.3 * one))
    )
    abreast = (one, 0.5 * one), (2.2 * one, 0.6 * one)
    bicycle = (1.5, 0.5), (0.6, 0.15)
    car = (1.05 * length, 0.14 * length), (width, 0.15 * width), (0.9 * width, 0.15 * width)
    lorry = (2 * length, 0.7 * length), (1.4 * width, 0.12 * width), (1.7 * width, 0.3 * width)
    anything = (0.15 * length, 0.3 * length), (0.15 * width, 0.3 * width), (0.8, 0.7)
    adult, walk, ride, drive = (1.7, 0.15), (1.2, 0.5), (4.5, 2.0), (pace, 0.7 * pace)
    swing = 0.14 if flat else 0.08
    return [
        Kind("person", (0.1, 0.02), *abreast, adult, walk, 0.3, swing, 1.0),
        Kind("person", (0.45, 0.05), *body, adult, walk, 0.3, swing, 0.15),
        Kind("cyclist", (0.07, 0.01), *bicycle, adult, ride, 0.7, 0.05, 1.0),
        Kind("vehicle", (0.3, 0.1), *car, drive, 1.0, 0.0, _FAR),
        Kind("vehicle", (0.05, 0.02), *lorry, drive, 1.0, 0.0, _FAR),
        Kind("unknown", (0.03, 0.8), *anything, (1.0, 2.0), 0.5, swing, _FAR),
    ]


@dataclass(frozen=True)
class _Priors:
    """Arrays over the K kinds.  sizes, size_variances: (2, K, 2), along the axis and across it."""

    shares: Floats
    sizes: Floats
    size_variances: Floats
    tops: Floats
    speeds: Floats
    traits: Floats
    classes: Floats


@lru_cache(maxsize=8)
def _priors_for(objects: ObjectParameters, pace: float, flat: bool) -> _Priors:
    kinds = _kinds(objects, pace, flat)
    sizes = np.array([[(k.length, k.width) for k in kinds], [(k.width, k.length) for k in kinds]])
    fits = np.array([max(k.length[0], k.width[0]) <= objects.max_size[0] for k in kinds])
    traits = [
        (k.agility, k.wobble**2, np.log(k.slack), k.length[1], k.speed[0] ** 2 + k.speed[1] ** 2)
        for k in kinds
    ]
    return _Priors(
        np.array([k.shares for k in kinds]).T * (fits + 1e-9),
        sizes[..., 0],
        sizes[..., 1] ** 2,
        np.array([k.top for k in kinds]).T,
        np.array([k.speed for k in kinds]).T,
        np.array(traits),
        np.array([[k.label == name for name in CLASSES] for k in kinds], float),
    )


def judge(targets: Targets, outline: Outline, gain: Floats, flat: bool, config: Config) -> None:
    """Take in the shapes of the K `targets`, and set all that follows from their kind, in place.

    gain: (K,) the weight of this scan against earlier ones.
    """
    priors = _priors_for(config.objects, config.birth.velocity_deviation, flat)
    size = targets.mean[:, SIZE]
    excess = priors.sizes - size[:, None, None]
    slack = np.minimum(
        outline.slack[:, ::2] + outline.slack[:, 1::2], config.objects.vehicle_size[0]
    )
    doubt = (slack**2 + config.filter.measurement_noise**2)[:, None, None]
    # What is unsure about a size is only how much more there is.
    doubt = np.where(excess > 0, doubt, np.minimum(doubt, OVERSIGHT**2))
    spread = doubt + priors.size_variances
    of_size = _log_student(excess**2, spread)
    # Things seldom show less than their narrowest side.
    shown = np.maximum(size[:, 0], size[:, 1])[:, None] / priors.sizes[0].min(1)
    of_kind = 2 * np.log(np.minimum(np.maximum(shown, 0.01), 1))
    if flat:
        # Without heights, it is the gait that shows a person.
        change = np.abs(outline.spans - targets.spans).sum(1)[:, None]
        scale = priors.traits[:, 1] + config.filter.measurement_noise**2
        of_kind += GAIT_WORTH * (gain < 1)[:, None] * _log_student(change**2, scale)
    else:
        top, deviation = priors.tops
        lacking = np.minimum(top, config.projection.max_height) - targets.top[:, None]
        # Beams may miss the top, so it is more often too low than too high.
        missed = (lacking > 0) * (BEAM_GAP * np.abs(targets.anchor)[:, None]) ** 2
        of_kind += _log_student(lacking**2 / (1 + missed / deviation**2), deviation**2)
    # A flat face is no row of people.
    narrowest = np.minimum(size[:, 0], size[:, 1])
    depth = narrowest / (LEAST_DEPTH * config.objects.person_width)
    of_kind[:, GROUP] += 4 * np.log(np.minimum(np.maximum(depth, 0.01), 1))
    of_shape = of_size[..., 0] + of_size[..., 1] + of_kind[:, None]
    targets.shape += gain[:, None, None] * (of_shape - targets.shape)

    lengthwise = POINTING * ((targets.course * targets.axis.conj()) ** 2).real
    log_fit = targets.shape + lengthwise[:, None, None] * _WAYS
    fit = np.exp(log_fit - log_fit.reshape(-1, 2 * KIND_COUNT).max(1)[:, None, None])
    speed, deviation = priors.speeds
    # Speeds count as far as they have been measured.
    blur = targets.speed_doubt[:, None]
    moves = np.exp(_log_student((speed - targets.top_speed[:, None]) ** 2, deviation**2 + blur))
    stands = np.exp(
        _log_student(targets.top_speed[:, None] ** 2, config.motion.min_speed**2 + blur)
    )
    weights = fit * (priors.shares[0] * moves)[:, None] + 1e-300
    as_mover = weights.sum((1, 2))
    as_scenery = ((fit[:, 0] + fit[:, 1]) * (stands + SEEMS_TO_MOVE * moves)) @ priors.shares[1]
    targets.prior_odds = MOVER_LOG_ODDS + SHAPE_WORTH * np.log(as_mover / (as_scenery + 1e-300))

    as_standing = (fit[:, 0] + fit[:, 1]) * priors.shares[1]
    # A wall has the length of a lorry, but no depth.
    is_deep = narrowest > LEAST_DEPTH * priors.sizes[0, LORRY, 1]
    like_a_mover = as_standing[:, :LORRY].sum(1) + is_deep * as_standing[:, LORRY]
    targets.parked = like_a_mover / as_standing.sum(1)

    # Only movers matter, so the rest is as if the object were one.
    weights /= as_mover[:, None, None]
    targets.kinds = weights[:, 0] + weights[:, 1]
    targets.agility, wobble, slack, targets.stretch, pace = (targets.kinds @ priors.traits).T
    targets.wobble, targets.slack, targets.pace = np.sqrt(wobble), np.exp(slack), np.sqrt(pace)
    weights, sizes = weights.reshape(-1, 2 * KIND_COUNT), priors.sizes.reshape(-1, 2)
    targets.usual_size = weights @ sizes
    squares = weights @ (sizes**2 + priors.size_variances.reshape(-1, 2))
    targets.size_variance = squares - targets.usual_size**2


def class_probabilities(kinds: Floats, config: Config) -> Floats:
    """(N, 4) of each of CLASSES, from those (N, K) of the kinds."""
    return kinds @ _priors_for(config.objects, config.birth.velocity_deviation, False).classes


def completed(targets: Targets) -> tuple[Floats, Floats]:
    """Mean (N, 8) and covariance of the whole objects, with what their kinds say of the rest."""
    doubt = targets.covariance.diagonal(0, 1, 2)[:, SIZE]
    gain = doubt / (doubt + targets.size_variance)
    excess = targets.usual_size - targets.mean[:, SIZE]
    regression = targets.covariance[:, :, SIZE] / doubt[:, None]
    # A larger size places the centre, and says nothing about motion.
    regression[:, 2:6] = 0
    mean = targets.mean + (regression @ (gain * np.maximum(excess, 0))[:, :, None])[:, :, 0]
    # A person is no larger for touching another.
    mean[:, SIZE] += targets.kinds[:, PERSON, None] * (1 - gain) * excess
    explained = regression * (gain * doubt)[:, None] @ regression.swapaxes(1, 2)
    return mean, targets.covariance - explained


_WAYS = np.array([[0.5], [-0.5]])


def _log_student(squared: Floats, variance: Floats) -> Floats:
    return -0.5 * ((TAILS + 1) * np.log1p(squared / (TAILS * variance)) + np.log(variance))
