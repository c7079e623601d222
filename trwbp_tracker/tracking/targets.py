"""The filter's objects, with what a lidar adds to them."""

from dataclasses import dataclass, fields

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.tracks import CLASSES

POSITION, VELOCITY, ACCELERATION, SIZE = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8)
STATE_SIZE = 8
PERSON, VEHICLE = CLASSES.index("person"), CLASSES.index("vehicle")
# What an object may be. A mover that stands has either STOPPED, or is WAITING and has never moved.
NOISE, STATIC, STOPPED, MOVING, WAITING = range(5)

_SHAPES = {"mean": (STATE_SIZE,), "covariance": (STATE_SIZE, STATE_SIZE), "extent": (2, 2)}
_SHAPES |= {"bias": (2, 2), "heights": (2,), "classes": (len(CLASSES),)}
_SHAPES |= {"anchor": (2,), "traces": (3, 4), "carried": (WAITING,), "modes": (WAITING + 1,)}
_TYPES: dict[str, type] = dict.fromkeys(("axis", "course", "lag", "anchor"), complex)
_TYPES |= {"id": np.int64, "serial": np.int64}


@dataclass
class Targets(Objects):
    """N potential objects in the world frame. No stage changes them in place.

    mean, covariance: (N, 8) and (N, 8, 8) of centre, velocity, acceleration, length and width.
    extent: that of the object's votes.  id: 0 while it is not reported.
    serial: from 1, in rising order.  unseen: s since the last detection.
    bias: (N, 2, 2) the covariance of the error that all its votes of one scan share.
    axis: a running mean of twice the angle of its length.  course: the last direction of travel.
    lag: a running mean of how far ahead of its prediction it was found, in deviations.
    classes: (N, 4) probabilities.  heights: (N, 2) the lowest and highest z when last detected.
    reach: m, the range of the sensor that last detected it.
    anchor, traces: running means (N, 2) of its centre, and (N, 3, 4) of what its votes say.
    modes: (N, 5) the probability of each mode.  carried: (N, 4) what the next scan starts from.
    """

    serial: Integers
    unseen: Floats
    bias: Floats
    axis: Complexes
    course: Complexes
    lag: Complexes
    classes: Floats
    heights: Floats
    reach: Floats
    anchor: Complexes
    traces: Floats
    carried: Floats
    modes: Floats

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
    def position_variance(self) -> Floats:
        """(N,) along one axis."""
        return 0.5 * (self.covariance[:, 0, 0] + self.covariance[:, 1, 1])

    @property
    def velocity_variance(self) -> Floats:
        """(N,) along one axis."""
        return 0.5 * (self.covariance[:, 2, 2] + self.covariance[:, 3, 3])

    @property
    def direction(self) -> Complexes:
        """(N,) of length 1, along the object either way."""
        return direction_of(self.axis)

    @property
    def is_rigid(self) -> Mask:
        """Vehicles have flat sides. People and riders have limbs instead."""
        return self.classes[:, VEHICLE] > 0.5

    @property
    def has_moved(self) -> Floats:
        """(N,) the probability."""
        return self.modes[:, STOPPED] + self.modes[:, MOVING]

    @property
    def is_no_landmark(self) -> Mask:
        """(N,) whether the map must do without it. A parked car serves, and a person does not."""
        return self.has_moved + self.modes[:, WAITING] * self.classes[:, PERSON] > 0.5

    @property
    def turn_rate(self) -> Floats:
        """(N,) rad/s of the velocity. It goes to zero where the direction of travel is unsure."""
        velocity = self.velocity
        sideways = (self.mean.view(complex)[:, 2] * velocity.conj()).imag
        return sideways / (np.abs(velocity) ** 2 + 2 * self.velocity_variance)


def direction_of(axis: Complexes) -> Complexes:
    """Of length 1, from twice its angle."""
    return np.sqrt(axis / (np.abs(axis) + 1e-300) + (axis == 0))
