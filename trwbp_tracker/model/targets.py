"""The state of every potential object, and its prediction."""

import math
from dataclasses import dataclass, fields

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, Table, expit
from trwbp_tracker.filter.prediction import LEAST_RATE_WEIGHT
from trwbp_tracker.parameters.config import Config

POSITION, VELOCITY, ACCELERATION, SIZE = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8)
STATE_SIZE, KIND_COUNT = 8, 6
# Seconds for which braking or a turn lasts.
MANOEUVRE_TIME = 1.5
# The share of `filter.process_noise` that comes as sudden changes of velocity; the rest comes
# through accelerations that last.
SUDDEN_SHARE = 0.15
# How much the process noise grows with a lag of one deviation, which shows a manoeuvre.
ALARM = 40.0
# Seconds unseen after which no acceleration is assumed.
GLIMPSE = 0.09
# m^2/s by which a size becomes less sure.
SIZE_NOISE = 0.02

_SHAPES = dict.fromkeys(("heights", "spans", "usual_size", "size_variance"), (2,)) | {
    "mean": (STATE_SIZE,),
    "covariance": (STATE_SIZE, STATE_SIZE),
    "shape": (2, KIND_COUNT),
    "kinds": (KIND_COUNT,),
}
_TYPES = {
    "serial": np.int64,
    "id": np.int64,
} | dict.fromkeys(("axis", "lag", "course", "anchor"), complex)


@dataclass
class Targets(Table):
    """N potential objects, each an upright box, in the world frame.

    serial: from 1, given at the first sighting.  id: 0 until the object is first reported.
    age, unseen: s since the first and the last sighting.
    existence: probability.  rate, rate_weight: the gamma density of its count of detections.
    mean, covariance: (N, 8) and (N, 8, 8) of centre, velocity, acceleration, and the size along
        and across `axis`. They hold only what was seen; `completed` adds what is expected.
    axis: x + iy of length 1.
    lag: the running mean of the error of its prediction, in deviations.
    course: a running mean of the direction of travel, which is 0 for what has never moved.
    heights: (N, 2) the lowest and highest z when last seen.
    spans: (N, 2) the mean size of its last outlines.
    top: m above the ground; 0 from a flat laser.
    top_speed, speed_doubt: m/s that it has surely reached, and its velocity's least variance.
    anchor, straying: its mean place in the sensor's frame, and the variance about that in m^2.
    shape: (N, 2, K) mean log-likelihood of each kind, lying along the axis and across it.
    prior_odds, evidence: log-odds of a mover against scenery, from shape and speed, and from rays.
    parked: the probability that, if it is scenery, it has the shape of one of the kinds that move.
    kinds: (N, K) the probability of each kind, if it is a mover.
    agility, wobble, slack: the means of those of `Kind`.  pace: m/s, the mean of the speed.
    stretch: m, the mean deviation of the length.
    usual_size, size_variance: (N, 2) of such things.
    """

    serial: Integers
    id: Integers
    age: Floats
    unseen: Floats
    existence: Floats
    rate: Floats
    rate_weight: Floats
    mean: Floats
    covariance: Floats
    axis: Complexes
    lag: Complexes
    course: Complexes
    heights: Floats
    spans: Floats
    top: Floats
    top_speed: Floats
    speed_doubt: Floats
    anchor: Complexes
    straying: Floats
    shape: Floats
    prior_odds: Floats
    evidence: Floats
    parked: Floats
    kinds: Floats
    agility: Floats
    wobble: Floats
    slack: Floats
    pace: Floats
    stretch: Floats
    usual_size: Floats
    size_variance: Floats

    @classmethod
    def blank(cls, count: int) -> "Targets":
        names = [field.name for field in fields(cls)]
        return cls(*[np.zeros((count, *_SHAPES.get(n, ())), _TYPES.get(n, float)) for n in names])

    @property
    def moving(self) -> Floats:
        """(N,) the probability that it is a mover, and not scenery."""
        return expit(self.prior_odds + self.evidence)

    @property
    def centre(self) -> Complexes:
        return self.mean.view(complex)[:, 0]

    @property
    def acceleration(self) -> Complexes:
        return self.mean.view(complex)[:, 2]

    @property
    def velocity(self) -> Complexes:
        return self.mean.view(complex)[:, 1]

    @property
    def velocity_variance(self) -> Floats:
        """(N,) along one axis."""
        return 0.5 * (self.covariance[:, 2, 2] + self.covariance[:, 3, 3])

    @property
    def turn_rate(self) -> Floats:
        """(N,) rad/s of the velocity. It goes to zero where the direction is unsure."""
        velocity = self.velocity
        sideways = (self.acceleration * velocity.conj()).imag
        return sideways / (np.abs(velocity) ** 2 + 9 * self.velocity_variance)


def predict(targets: Targets, dt: float, config: Config) -> Targets:
    """Move on by `dt` seconds with Singer's model."""
    model, kept = config.filter, math.exp(-dt / MANOEUVRE_TIME)
    transition, noise = _singer(dt, kept)
    # The last glimpse of something that goes out of sight says little about its manoeuvre.
    in_sight = targets.unseen < GLIMPSE
    agility = targets.agility * (1 + ALARM * in_sight * np.abs(targets.lag) ** 2)
    covariance = transition @ targets.covariance @ transition.T
    covariance += (model.process_noise * agility)[:, None, None] * noise
    covariance[:, 6, 6] += SIZE_NOISE * dt
    covariance[:, 7, 7] += SIZE_NOISE * dt
    # In a turn, the box and the pull towards the turn's centre go round with the velocity.
    mean = targets.mean.copy()
    mean[:, ACCELERATION] *= in_sight[:, None]
    mean, turn = mean @ transition.T, np.exp(1j * dt * kept * targets.turn_rate)
    mean.view(complex)[:, 2] *= turn
    return targets.replaced(
        age=targets.age + dt,
        unseen=targets.unseen + dt,
        existence=targets.existence * model.survival_probability**dt,
        rate_weight=np.maximum(
            targets.rate_weight * math.exp(-dt / model.rate_memory), LEAST_RATE_WEIGHT
        ),
        mean=mean,
        axis=targets.axis * turn,
        covariance=covariance,
    )


def _singer(dt: float, kept: float) -> tuple[Floats, Floats]:
    """Transition and unit noise (8, 8).  kept: the share of an acceleration that outlasts `dt`."""
    gained, lasting = MANOEUVRE_TIME * (1 - kept), (1 - kept**2) / MANOEUVRE_TIME
    steps = np.array([[1, dt, MANOEUVRE_TIME * (dt - gained)], [0, 1, gained], [0, 0, kept]])
    sudden = np.array([[dt**3 / 3, dt**2 / 2, 0], [dt**2 / 2, dt, 0], [0, 0, 0]])
    push = np.array([dt**2 / 6, dt / 2, 1])
    along = SUDDEN_SHARE * sudden + (1 - SUDDEN_SHARE) * lasting * push * push[:, None]
    transition, noise = np.zeros((2, STATE_SIZE, STATE_SIZE))
    transition[6, 6] = transition[7, 7] = 1
    for axis in (0, 1):
        transition[axis:6:2, axis:6:2], noise[axis:6:2, axis:6:2] = steps, along
    return transition, noise
