"""Choosing and moving a scan's points, which are (3, N) and float32 throughout."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask
from trwbp_tracker.kernels.binding import kernel


@kernel
def sampled(points: Floats, rows: Integers) -> Floats:
    return points.take(rows, 1)


@kernel
def rotated(points: Floats, rotation: Floats) -> Floats:
    return rotation.astype(np.float32) @ points


@kernel
def in_range(points: Floats, near: float, far: float) -> Mask:
    """Which lie between these metres from the sensor, seen from above."""
    squares = np.einsum("in,in->n", points[:2], points[:2])
    return (squares >= near**2) & (squares <= far**2)


@kernel
def in_band(
    points: Floats, heights: Floats, wanted: Mask, low: float, high: float
) -> tuple[Floats, Floats, Floats]:
    """The x, y and heights of those `wanted` points that lie between two heights."""
    kept = (wanted & (heights >= low) & (heights <= high)).nonzero()[0]
    return points[0].take(kept), points[1].take(kept), heights.take(kept)


@kernel
def deskew(
    points: Floats, times: Floats, cosines: Floats, sines: Floats, velocity: complex
) -> None:
    """Turn each point by its own angle and move it by `velocity` for its time, in place."""
    x, y, _ = points
    new_x = cosines * x - sines * y + np.float32(velocity.real) * times
    points[1] = sines * x + cosines * y + np.float32(velocity.imag) * times
    points[0] = new_x


@kernel
def beam_ends(
    angles: Floats,
    ranges: Floats,
    times: Floats,
    along_x: complex,
    along_y: complex,
    velocity: complex,
    turn_rate: float,
) -> tuple[Complexes, Floats]:
    """(B,) the directions and ranges of a flat laser's beams, seen from above and deskewed.

    along_x, along_y: the sensor's axes. A range that is not finite stays as it is.
    """
    is_return = np.isfinite(ranges)
    ends = along_x * np.cos(angles) + along_y * np.sin(angles)
    ends *= np.where(is_return, ranges, 1)
    if velocity or turn_rate:
        ends *= np.exp(1j * turn_rate * times)
        ends += velocity * (times * is_return)
    lengths = np.maximum(np.abs(ends), 1e-9)
    return ends / lengths, np.where(is_return, lengths, ranges)
