"""Places about the sensor in polar form."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats
from trwbp_tracker.kernels.binding import kernel

# Metres added to every range, so that the sensor's own place has a direction.
LEAST_RANGE = 1e-6
# t (a + b / (c + t^2)) has the value and slope of 4 / pi * arctan(t) at 0 and 1, and is within
# 0.0003 of it between. kernels/kernels.h has the same curve.
_ARCTAN = (0.45773, 1.61846, 1.9846)


def bearings_of(x: Floats, y: Floats, ranges: Floats | float) -> Floats:
    """Bearings as turns from 0 to 1, counter-clockwise, in a tenth of np.arctan2's time.

    ranges: of (x, y), above 0.
    """
    # The tangent of half the angle to the x axis, ahead or behind, lies within -1 and 1.
    tangents = np.abs(x)
    tangents += ranges
    np.divide(y, tangents, out=tangents)
    # Just short of a quarter, so that no bearing reaches a whole turn.
    quarter, (a, b, c) = 0.9999 / 4, _ARCTAN
    turns = tangents * tangents
    turns += c
    np.divide(b * quarter, turns, out=turns)
    turns += a * quarter
    turns *= tangents
    turns += 0.25
    np.copysign(turns, x, out=turns)
    turns += 0.5
    return turns


@kernel
def polar(offsets: Complexes) -> tuple[Floats, Floats]:
    """(N,) ranges in metres, and bearings in turns."""
    ranges = np.abs(offsets)
    ranges += LEAST_RANGE
    return ranges, bearings_of(offsets.real, offsets.imag, ranges)


@kernel
def ray_frames(offsets: Complexes, ranges: Floats) -> Complexes:
    """(N,) factors that turn a vector into the frame of the ray to each place."""
    return offsets.conj() / ranges
