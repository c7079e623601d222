"""sensor_msgs/LaserScan and MultiEchoLaserScan."""

import math
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.limits import MAX_COORDINATE
from trwbp_tracker.decoding.header import frame_of, stamp_ns_of
from trwbp_tracker.decoding.points import check_point_count
from trwbp_tracker.decoding.times import LONGEST_SWEEP, SHORTEST_SWEEP
from trwbp_tracker.errors import InputError
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.scan import Beams, Readings, Scan

# Metres. No laser measures so near; Hokuyo's send their error codes as 0 to 19 mm.
_LARGEST_CODE = 0.0195
# Simulators add noise to the `range_max` that stands for open space, so its rim is given up:
# five times their usual 1 to 3 cm, but no more than this share of a short range.
_RIM, _RIM_SHARE = 0.15, 0.03
_SWEEP_FIELDS = (
    *("header", "angle_min", "angle_max", "angle_increment"),
    *("time_increment", "scan_time", "range_min", "range_max"),
)


def decode_laser(message: Any, source: str) -> Scan:
    """The scan's returns in the plane z = 0 of its frame, and all of its beams.

    Drivers spell "no return" as Inf, NaN, 0, a code near 0, or `range_max` and more: all become
    +inf. Something too close to measure (-Inf, or a distance below `range_min`) becomes NaN.
    """
    check_point_count(len(message.ranges), "the laser scan")
    beams = _beams(message)
    is_return = np.isfinite(beams.ranges)
    angles, ranges = beams.angles[is_return], beams.ranges[is_return]
    points = np.zeros((len(ranges), 3), np.float32, order="F")
    points[:, 0] = ranges * np.cos(angles)
    points[:, 1] = ranges * np.sin(angles)
    times = None if beams.times is None else partial(beams.times.compress, is_return)
    stamp_ns, frame = stamp_ns_of(message.header), frame_of(message.header)
    readings = partial(_readings, message, is_return)
    return Scan(stamp_ns, frame, points, "laser", source, beams, times, readings)


def single_echo(message: Any) -> Any:
    """A MultiEchoLaserScan with the attributes of a LaserScan.

    Each beam keeps its furthest return, since the nearer ones are rain, dust and glass.
    """
    low, high = max(message.range_min, _LARGEST_CODE), message.range_max
    ranges = []
    for beam in message.ranges:
        echoes = beam.echoes.tolist()
        returns = [echo for echo in echoes if low <= echo < high]
        ranges.append(max(returns or echoes[:1] or [math.inf]))
    return SimpleNamespace(
        **{name: getattr(message, name) for name in _SWEEP_FIELDS}, ranges=ranges
    )


def _readings(message: Any, is_return: NDArray[np.bool_]) -> Readings:
    values = np.asarray(getattr(message, "intensities", ()))
    return Readings(is_return, values if len(values) == len(is_return) else None)


def _beams(message: Any) -> Beams:
    if len(message.ranges) == 0:
        return Beams(np.empty(0), np.empty(0), 0.0)
    range_min, range_max = float(message.range_min), float(message.range_max)
    if not (range_max > range_min and range_max > 0):
        raise InputError(
            f"the laser scan allows no range: range_min is {range_min:g}, "
            f"range_max is {range_max:g}"
        )
    reach = min(range_max - min(_RIM, _RIM_SHARE * range_max), MAX_COORDINATE)
    with np.errstate(invalid="ignore"):  # Signalling NaNs warn when they are converted.
        readings = np.array(message.ranges, np.float64)
    ranges, may_be_masked = _read_ranges(readings, range_min, reach, range_max + _RIM)
    return Beams(_angles(message), ranges, reach, _times(message), may_be_masked)


@kernel
def _read_ranges(
    readings: NDArray[np.float64], range_min: float, reach: float, farthest: float
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The `ranges` and `may_be_masked` of `Beams`.  farthest: m that a real reading may be."""
    ranges = np.where((readings > _LARGEST_CODE) & (readings < reach), readings, np.inf)
    ranges[(ranges < range_min) | (readings == -np.inf)] = np.nan
    is_past = (readings > farthest) & (readings < np.inf)
    return ranges, np.isnan(readings) | (readings == 0) | is_past


def _angles(message: Any) -> NDArray[np.float64]:
    count, first = len(message.ranges), float(message.angle_min)
    increment = float(message.angle_increment)
    if increment == 0 and count > 1:
        increment = (float(message.angle_max) - first) / (count - 1)
    if not math.isfinite(first + increment) or (increment == 0 and count > 1):
        raise InputError(
            f"the laser scan's beams have no directions: angle_min is {first:g}, "
            f"angle_increment is {message.angle_increment:g}"
        )
    return first + increment * np.arange(count, dtype=np.float64)


def _times(message: Any) -> NDArray[np.float64] | None:
    """The stamp is that of `ranges[0]`, which a negative increment makes the last one measured."""
    count, increment = len(message.ranges), float(getattr(message, "time_increment", 0.0))
    if not SHORTEST_SWEEP <= abs(increment) * (count - 1) <= LONGEST_SWEEP:
        return None
    return increment * np.arange(count, dtype=np.float64)
