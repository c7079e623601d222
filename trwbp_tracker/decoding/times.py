"""When each point of a cloud was measured.

| Driver | Field | Type | Unit | From |
|---|---|---|---|---|
| Velodyne | `time` | float32 | s | the stamp, which is the last packet's or the first's |
| Ouster | `t` | uint32 | ns | the stamp |
| Hesai, RoboSense | `timestamp` | float64 | s | the epoch |
| Unitree | `time` | float32 | s | the stamp |
| Nebula | `time_stamp` | uint32 | ns | the stamp |
| Livox, PointCloud2 | `timestamp` | float64 | ns | the epoch |
| Livox, CustomMsg | `offset_time` | uint32 | ns | the stamp |

One name has several meanings, so the unit and the origin are told from the values.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

TIME_FIELDS = ("t", "time", "timestamp", "offset_time", "time_stamp")
# Seconds. A shorter sweep is a mistake of units, and no lidar turns more slowly than the longer.
SHORTEST_SWEEP, LONGEST_SWEEP = 1e-3, 1.0
# Where to sample a cloud, as shares of its size. Even steps could hit one column in every row.
_SAMPLED = np.arange(256) * (5**0.5 - 1) / 2 % 1


def point_times(
    values: NDArray, is_return: NDArray[np.bool_], stamp_ns: int
) -> Callable[[], NDArray[np.float32]] | None:
    """What computes the returns' times in s after the stamp; None if `values` cannot be times.

    values: (height, width) as the cloud holds them.  is_return: (height * width,).
    """
    if values.dtype.kind == "u" and values.dtype.itemsize == 4:
        # A point from just before the stamp wraps around.
        values = values.view(values.dtype.str.replace("u", "i"))
    places = (_SAMPLED * values.size).astype(np.intp)
    with np.errstate(invalid="ignore"):  # Signalling NaNs warn when they are converted.
        sample = values[np.divmod(places[is_return[places]], values.shape[1])].astype(np.float64)
    sample = np.sort(sample[np.isfinite(sample)]).tolist()
    if not sample:
        return None
    spare = len(sample) // 20  # A few wild values do not spoil the rest.
    early, late = sample[spare], sample[-1 - spare]
    for unit in (1.0, 1e-9) if values.dtype.kind == "f" else (1e-9,):
        for origin in (0.0, stamp_ns / 1e9 / unit):
            first, last = (early - origin) * unit, (late - origin) * unit
            is_sweep = SHORTEST_SWEEP <= last - first <= LONGEST_SWEEP
            if is_sweep and max(-first, last) <= LONGEST_SWEEP:
                return _Times(values, is_return, origin, unit, (first + last) / 2)
    return None


class _Times:
    def __init__(
        self, values: NDArray, kept: NDArray[np.bool_], origin: float, unit: float, middle: float
    ) -> None:
        self._values, self._kept = values, kept
        self._origin, self._unit, self._middle = origin, unit, middle

    def __call__(self) -> NDArray[np.float32]:
        with np.errstate(invalid="ignore", over="ignore"):
            since = self._values.astype(np.float64) - self._origin if self._origin else self._values
            times = since.astype(np.float32).ravel()
            times = times if self._kept.all() else times.compress(self._kept)
            times *= np.float32(self._unit)
            times[~(np.abs(times - np.float32(self._middle)) <= LONGEST_SWEEP)] = self._middle
        return times
