"""The filter on its own: 2-D detections in, tracks out."""

import math

import numpy as np
from numpy.typing import ArrayLike

from trwbp_tracker.common import checks
from trwbp_tracker.common.arrays import Floats, as_complex
from trwbp_tracker.common.limits import MAX_COORDINATE, check_detection_count
from trwbp_tracker.errors import InputError
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.filter.step import DetectionFilter
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracks import Tracks


class Tracker:
    """Follows extended objects through scans of 2-D detections.

    `config` may be replaced between steps; the tracks stay.
    """

    def __init__(self, config: Config | None = None) -> None:
        self.config = config or Config()
        self._reporter = Reporter()
        self.reset()

    def reset(self) -> None:
        """Forget all tracks and the time. Ids go on rising."""
        self._filter = DetectionFilter(self._reporter)
        self._stamp: float | None = None

    def step(self, points: ArrayLike, stamp: float, clutter: ArrayLike | None = None) -> Tracks:
        """Take one scan and return the tracks that are likely to exist.

        points: (N, 2) m.
        stamp: s, not before the last one.
        clutter: (N,) false detections per m^2 and scan at each point, in place of the even
            `filter.clutter_rate`.

        Bad input raises InputError and changes nothing.
        """
        checked = _checked_points(points)
        if not math.isfinite(stamp):
            raise InputError(f"the stamp is {stamp}, not a time in seconds")
        if self._stamp is not None and stamp < self._stamp:
            raise InputError(
                f"the stamp {stamp} is before the last one, {self._stamp}; reset() starts again"
            )
        dt = None if self._stamp is None else float(stamp - self._stamp)
        intensity = None if clutter is None else _checked_clutter(clutter, len(checked))
        tracks, _ = self._filter.step(as_complex(checked), intensity, dt, self.config)
        self._stamp = stamp
        return tracks


def _checked_points(points: ArrayLike) -> Floats:
    array = checks.numbers(points, "points").astype(np.float64, copy=False)
    if array.shape == (0,):
        return array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"points must have the shape (N, 2), not {array.shape}")
    check_detection_count(len(array))
    if not np.abs(array).max(initial=0) <= MAX_COORDINATE:
        row = np.flatnonzero(~(np.abs(array) <= MAX_COORDINATE).all(1))[0]
        raise InputError(
            f"point {row} is {array[row].tolist()}; coordinates must be finite and within "
            f"{MAX_COORDINATE:g} m"
        )
    return array


def _checked_clutter(clutter: ArrayLike, count: int) -> Floats:
    array = checks.numbers(clutter, "clutter")
    if array.shape not in ((), (count,)):
        raise InputError(f"clutter must have the shape ({count},), not {array.shape}")
    if not 0 <= array.min(initial=0) <= array.max(initial=0) < math.inf:
        raise InputError("clutter intensities must be finite and not negative")
    return np.full(count, array, np.float64)
