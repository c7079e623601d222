"""sensor_msgs/LaserScan."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.decoding.header import frame_of, stamp_ns_of
from trwbp_tracker.decoding.points import check_point_count
from trwbp_tracker.errors import InputError
from trwbp_tracker.limits import MAX_COORDINATE
from trwbp_tracker.scan import Beams, Scan


def decode_laser(message: Any, source: str) -> Scan:
    """The scan's returns in the plane z = 0 of its frame, and all of its beams.

    A reading at or past `range_max` saw nothing; one below `range_min`, zero or NaN is invalid.
    """
    check_point_count(len(message.ranges), "the laser scan")
    beams = _beams(message)
    is_return = np.isfinite(beams.ranges)
    angles, ranges = beams.angles[is_return], beams.ranges[is_return]
    points = np.zeros((len(ranges), 3), np.float32, order="F")
    points[:, 0] = ranges * np.cos(angles)
    points[:, 1] = ranges * np.sin(angles)
    header = message.header
    return Scan(stamp_ns_of(header), frame_of(header), points, "laser", source, beams)


def _beams(message: Any) -> Beams:
    if len(message.ranges) == 0:
        return Beams(np.empty(0), np.empty(0), 0.0)
    range_min, range_max = float(message.range_min), float(message.range_max)
    if not (range_max > range_min and range_max > 0):
        raise InputError(
            f"the laser scan allows no range: range_min is {range_min:g}, "
            f"range_max is {range_max:g}"
        )
    range_max = min(range_max, MAX_COORDINATE)
    with np.errstate(invalid="ignore"):  # Signalling NaNs warn when they are converted.
        ranges = np.array(message.ranges, np.float64)
    ranges[(ranges < range_min) | (ranges <= 0)] = np.nan
    ranges[ranges >= range_max] = np.inf
    return Beams(_angles(message), ranges, range_max)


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
