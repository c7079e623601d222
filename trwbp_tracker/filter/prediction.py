"""GGIW prediction over any time step."""

import math
from typing import Protocol

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.parameters.tracking import FilterParameters

# Forgetting stops here, so that the densities stay proper after any gap.
LEAST_RATE_WEIGHT = 0.05
LEAST_EXTENT_WEIGHT = 1.0
# Seconds. After this an object could be anywhere, and its covariance would lose all precision.
LONGEST_STEP = 600.0

_NO_MOTION, _VELOCITY_TO_POSITION = np.eye(4), np.eye(4, k=2)
_NOISE_TERMS = np.array(
    [np.kron(block, np.eye(2)) for block in ([[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]])]
).reshape(3, 16)


class Fading(Protocol):
    """Any table of objects with these columns of `Objects`."""

    existence: Floats
    rate_weight: Floats
    extent_weight: Floats


def forgotten(
    objects: Fading, dt: float, parameters: FilterParameters
) -> tuple[Floats, Floats, Floats]:
    """The existence, and the weights of the rate and of the extent, `dt` seconds later."""
    rate_kept = math.exp(-dt / parameters.rate_memory)
    extent_kept = math.exp(-dt / parameters.extent_memory)
    return (
        objects.existence * parameters.survival_probability**dt,
        np.maximum(objects.rate_weight * rate_kept, LEAST_RATE_WEIGHT),
        np.maximum(objects.extent_weight * extent_kept, LEAST_EXTENT_WEIGHT),
    )


def predict(objects: Objects, dt: float, parameters: FilterParameters) -> Objects:
    """Move `objects` on by `dt` seconds at constant velocity with white-noise acceleration."""
    if dt > LONGEST_STEP:
        return Objects.none()
    transition = _NO_MOTION + dt * _VELOCITY_TO_POSITION
    noise = parameters.process_noise * np.dot((dt**3 / 3, dt**2 / 2, dt), _NOISE_TERMS)
    existence, rate_weight, extent_weight = forgotten(objects, dt, parameters)
    return objects.replaced(
        age=objects.age + dt,
        existence=existence,
        rate_weight=rate_weight,
        mean=objects.mean @ transition.T,
        covariance=transition @ objects.covariance @ transition.T + noise.reshape(4, 4),
        extent_weight=extent_weight,
    )
