"""Where tracks will be: each keeps its speed, and its turn fades."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trwbp_tracker.common import checks
from trwbp_tracker.common.arrays import Floats, as_complex
from trwbp_tracker.errors import InputError
from trwbp_tracker.tracks import Tracks

# One row for each of CLASSES: unknown, person, cyclist, vehicle.
# s. Time in which a turn fades to 1/e. People turn in a step or two, and a car takes a junction.
TURN_SECONDS = np.array([1.0, 0.5, 2.0, 2.0])
# m^2/s^3. Variance that the velocity gains each second, along the course and across it. With
# these, about 95 % of simulated futures lie in the 95 % ellipse.
WANDER = np.array([[0.7, 0.4], [0.2, 0.15], [1.5, 1.5], [2.5, 2.0]])
# m/s^2. A smaller sideways acceleration is a gait, or a driver who keeps to a lane, and no turn.
SWAY = np.array([0.3, 0.3, 0.3, 0.8])

# Nodes of the quadrature along a turn. Eight integrate a full circle to a millimetre.
_NODES = 8


@dataclass(frozen=True, eq=False)
class Paths:
    """The futures of T tracks at K times, in the tracks' order and frame.

    times: (K,) s after the scan.  positions: (T, K, 2) m.  velocities: (T, K, 2) m/s.
    headings: (T, K) rad, within pi of 0.  covariances: (T, K, 2, 2) of the positions.
    turn_rates: (T, K) rad/s.
    """

    times: NDArray[np.float64]
    positions: NDArray[np.float64]
    velocities: NDArray[np.float64]
    headings: NDArray[np.float64]
    covariances: NDArray[np.float64]
    turn_rates: NDArray[np.float64]


def predict_paths(tracks: Tracks, times: ArrayLike) -> Paths:
    """Predict every track to each of `times`, in seconds after its scan."""
    ahead = _checked(times)
    fade = (tracks.class_probabilities @ TURN_SECONDS)[:, None]
    turn_rates = _lasting_turn_rates(tracks)[:, None]
    whole_turn = turn_rates * fade
    turned = -whole_turn * np.expm1(-ahead / fade)
    nodes, weights = _quadrature()
    on_the_way = -whole_turn[..., None] * np.expm1(-ahead[:, None] * nodes / fade[..., None])
    # The way made for each m/s of velocity, as a rotation and a length in seconds.
    lever = ahead * (np.exp(1j * on_the_way) @ weights)

    position, velocity = as_complex(tracks.states), as_complex(tracks.states[:, 2:])
    return Paths(
        ahead,
        _columns(position[:, None] + velocity[:, None] * lever),
        _columns(velocity[:, None] * np.exp(1j * turned)),
        np.angle(np.exp(1j * (tracks.headings[:, None] + turned))),
        _covariances(tracks, ahead, lever),
        np.where(ahead > 0, (whole_turn - turned) / fade, tracks.turn_rates[:, None]),
    )


def _lasting_turn_rates(tracks: Tracks) -> NDArray[np.float64]:
    """(T,) rad/s: none up to SWAY, and nearly all of a clear turn."""
    sideways = np.abs(tracks.turn_rates * as_complex(tracks.states[:, 2:]))
    sway = tracks.class_probabilities @ SWAY
    return np.asarray(tracks.turn_rates * (1 - (sway / np.maximum(sideways, sway)) ** 2))


def _covariances(
    tracks: Tracks, ahead: NDArray[np.float64], lever: NDArray[np.complex128]
) -> NDArray[np.float64]:
    """What is unknown now, carried along the path, and what the object may yet decide."""
    carry = _matrices(lever)
    jacobian = np.concatenate([np.broadcast_to(np.eye(2), carry.shape), carry], -1)
    known = jacobian @ tracks.covariances[:, None] @ jacobian.swapaxes(-1, -2)
    axes = _matrices(np.exp(1j * (tracks.headings[:, None] + np.angle(lever))))
    spread = (tracks.class_probabilities @ WANDER)[:, None] * ahead[:, None] ** 3 / 3
    return np.asarray(known + (axes * spread[:, :, None]) @ axes.swapaxes(-1, -2))


def _checked(times: ArrayLike) -> NDArray[np.float64]:
    ahead = np.array(checks.numbers(times, "times"), np.float64, ndmin=1)
    if ahead.ndim != 1 or not (np.isfinite(ahead) & (ahead >= 0)).all():
        raise InputError("times must be a list of seconds after the scan, finite and not negative")
    return ahead


def _columns(values: NDArray[np.complex128]) -> NDArray[np.float64]:
    return np.stack([values.real, values.imag], -1)


def _matrices(factors: NDArray[np.complex128]) -> NDArray[np.float64]:
    """(..., 2, 2) that do to a column what each factor does to x + iy."""
    return np.stack([_columns(factors), _columns(1j * factors)], -1)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss-Legendre's nodes and weights on (0, 1). numpy.polynomial is slow to import."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2
