"""GGIW prediction over any time step, with any motion model."""

import math
from collections.abc import Callable

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.filter.objects import ObjectsT
from trwbp_tracker.parameters.tracking import FilterParameters

# Forgetting stops here, so that the densities stay proper after any gap.
LEAST_RATE_WEIGHT = 0.05
LEAST_EXTENT_WEIGHT = 1.0
# Seconds. After this an object could be anywhere, and its covariance would lose all precision.
LONGEST_STEP = 600.0

# From a time step and the process noise to F and Q, for all objects (S, S) or for each (N, S, S).
MotionModel = Callable[[float, float], tuple[Floats, Floats]]

_NO_MOTION, _VELOCITY_TO_POSITION = np.eye(4), np.eye(4, k=2)
_NOISE_TERMS = np.array(
    [np.kron(block, np.eye(2)) for block in ([[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]])]
).reshape(3, 16)


def constant_velocity(dt: float, process_noise: float) -> tuple[Floats, Floats]:
    """The paper's motion model, with white-noise acceleration."""
    noise = process_noise * np.dot((dt**3 / 3, dt**2 / 2, dt), _NOISE_TERMS)
    return _NO_MOTION + dt * _VELOCITY_TO_POSITION, noise.reshape(4, 4)


def kalman_prediction(
    mean: Floats, covariance: Floats, transition: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    moved = (transition @ mean[:, :, None])[:, :, 0]
    return moved, transition @ covariance @ transition.swapaxes(-1, -2) + noise


def predict(
    objects: ObjectsT,
    dt: float,
    parameters: FilterParameters,
    motion: MotionModel = constant_velocity,
) -> ObjectsT:
    """Move `objects` on by `dt` seconds: survival is equation (2), and the rest equation (3)."""
    if dt > LONGEST_STEP:
        return objects.select(np.zeros(0, np.intp))
    step = motion(dt, parameters.process_noise)
    mean, covariance = kalman_prediction(objects.mean, objects.covariance, *step)
    rate_kept = math.exp(-dt / parameters.rate_memory)
    extent_kept = math.exp(-dt / parameters.extent_memory)
    return objects.replaced(
        age=objects.age + dt,
        existence=objects.existence * parameters.survival_probability**dt,
        rate_weight=np.maximum(objects.rate_weight * rate_kept, LEAST_RATE_WEIGHT),
        mean=mean,
        covariance=covariance,
        extent_weight=np.maximum(objects.extent_weight * extent_kept, LEAST_EXTENT_WEIGHT),
    )
