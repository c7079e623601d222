"""The state of every potential object."""

from dataclasses import dataclass, fields

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, Table
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.tracks import CLASSES

POSITION, VELOCITY, ACCELERATION, SIZE = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8)
STATE_SIZE = 8
PERSON = CLASSES.index("person")
# Which of CLASSES have flat sides. People and riders have limbs instead.
IS_RIGID = np.array([0.0, 0.0, 0.0, 1.0])

_SHAPES = {"mean": (STATE_SIZE,), "covariance": (STATE_SIZE, STATE_SIZE), "traces": (2, 4)}
_SHAPES |= {"extent": (2, 2), "bias": (2, 2), "voted_size": (2,), "heights": (2,), "classes": (4,)}
_TYPES: dict[str, type] = dict.fromkeys(("axis", "course", "lag", "anchor", "separation"), complex)
_TYPES["serial"] = np.int64


@dataclass
class Targets(Table):
    """N potential objects in the world frame. No stage changes them in place.

    serial: from 1, in rising order.  age, unseen: s since the first and the last detection.
    existence, rate, rate_weight, extent, extent_weight: as in `Objects`. The extent is that of the
        object's votes.
    mean, covariance: (N, 8) and (N, 8, 8) of centre, velocity, acceleration, length and width.
    bias: (N, 2, 2) the covariance of the error that all its votes of one scan share.
    axis: a running mean of twice the angle of its length.  course: the last direction of travel.
    lag: a running mean of how far ahead of its prediction it was found, in deviations.
    anchor: a running mean of its centre, which shows how far it has come.
    separation, voted_size: running means of how its votes fall apart, and (N, 2) of their size.
    classes: (N, 4) probabilities.  heights: (N, 2) the lowest and highest z when last detected.
    reach: m, the range of the sensor that last detected it.
    traces: (N, 2, 4) running means of what its votes say.  settled: 1 once it is a known mover.
    is_real, has_moved: log-odds that it is a thing that can move, and that it has done so.
    """

    serial: Integers
    age: Floats
    unseen: Floats
    existence: Floats
    rate: Floats
    rate_weight: Floats
    extent: Floats
    extent_weight: Floats
    mean: Floats
    covariance: Floats
    bias: Floats
    axis: Complexes
    course: Complexes
    lag: Complexes
    anchor: Complexes
    separation: Complexes
    voted_size: Floats
    classes: Floats
    heights: Floats
    reach: Floats
    traces: Floats
    settled: Floats
    is_real: Floats
    has_moved: Floats

    @classmethod
    def blank(cls, count: int) -> "Targets":
        columns = [field.name for field in fields(cls)]
        return cls(*[np.zeros((count, *_SHAPES.get(c, ())), _TYPES.get(c, float)) for c in columns])

    @property
    def centre(self) -> Complexes:
        return self.mean.view(complex)[:, 0]

    @property
    def velocity(self) -> Complexes:
        return self.mean.view(complex)[:, 1]

    @property
    def velocity_variance(self) -> Floats:
        """(N,) along one axis."""
        return 0.5 * (self.covariance[:, 2, 2] + self.covariance[:, 3, 3])

    @property
    def direction(self) -> Complexes:
        """(N,) of length 1, along the object either way."""
        return np.exp(0.5j * np.angle(self.axis))

    @property
    def is_rigid(self) -> Mask:
        return self.classes @ IS_RIGID > 0.5

    @property
    def turn_rate(self) -> Floats:
        """(N,) rad/s of the velocity. It goes to zero where the direction of travel is unsure."""
        velocity = self.velocity
        sideways = (self.mean.view(complex)[:, 2] * velocity.conj()).imag
        return sideways / (np.abs(velocity) ** 2 + 2 * self.velocity_variance)

    def as_objects(self) -> Objects:
        """The filter's view of them. Their position is where this scan's votes will centre."""
        covariance = self.covariance[:, :4, :4].copy()
        covariance[:, POSITION, POSITION] += self.bias
        counts = self.existence, self.rate, self.rate_weight
        extents = self.extent, self.extent_weight
        return Objects(self.serial, self.age, *counts, self.mean[:, :4], covariance, *extents)
