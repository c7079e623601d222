"""Notice when a sensor's points lie outside the tracker's range, and guess why."""

import logging
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.lidar import ProjectionParameters
from trwbp_tracker.scan import PosedScan

# A usable scan has at least this share of its returns within range. Fewer are stray returns.
_LEAST_SHARE = 0.01
# After so many scans without a usable one, the user need not wait for the end to be told.
_SCANS_IN_SILENCE = 100
# A sensor's points surround it or fan out. In a map's frame they are a spot far from the origin.
_FAR_OFF = 10.0
# Metres. No lidar has most of its returns further away than this.
_FURTHEST = 300.0

_log = logging.getLogger(__name__)


@dataclass
class _Sensor:
    """Until its first usable scan."""

    scans: int = 0
    has_any: bool = False
    cause: str = "every point is NaN, infinite or (0, 0, 0), which drivers send for no return"


class Coverage:
    """Watches each sensor until it has given one usable scan."""

    def __init__(self, settings: ProjectionParameters) -> None:
        self._settings = settings
        self._usable: set[str] = set()
        self._others: dict[str, _Sensor] = {}

    def add(self, posed: PosedScan) -> bool:
        """Returns whether this sensor has had points within range, now or earlier."""
        scan, pose = posed.scan, posed.pose
        if scan.source in self._usable or scan.kind == "detections" or not self._settings.enabled:
            return True
        points = scan.points.astype(np.float64)
        ranges, horizontal = _lengths(points.T), _lengths(pose[:2, :3] @ points.T)
        within = (ranges >= self._settings.min_range) & (horizontal <= self._settings.max_range)
        if within.any() and within.mean() >= _LEAST_SHARE:
            self._usable.add(scan.source)
            self._others.pop(scan.source, None)
            return True
        sensor = self._others.setdefault(scan.source, _Sensor())
        sensor.scans += 1
        sensor.has_any |= bool(within.any())
        if len(points):
            sensor.cause = self._cause(points, ranges)
        if sensor.scans == _SCANS_IN_SILENCE:
            _log.warning(f"so far, {self._complaint(scan.source)}")
        return False

    def check(self) -> None:
        """At the end: fail if there was nothing to track, and warn of each useless sensor."""
        for source, sensor in self._others.items():
            if not self._usable and not any(each.has_any for each in self._others.values()):
                raise InputError(self._complaint(source))
            if sensor.scans < _SCANS_IN_SILENCE:
                _log.warning(self._complaint(source))

    def _complaint(self, source: str) -> str:
        sensor, settings = self._others[source], self._settings
        whose = f" of {source}" if len(self._usable) + len(self._others) > 1 else ""
        return (
            f"{'hardly any' if sensor.has_any else 'no'} point{whose} lies within range "
            f"({settings.min_range:g} to {settings.max_range:g} m from the sensor): {sensor.cause}"
        )

    def _cause(self, points: Floats, ranges: Floats) -> str:
        usual, middle = np.median(ranges), np.median(points, axis=0)
        spread = np.median(np.linalg.norm(points - middle, axis=1))
        found = f"the points are about {usual:,.{2 if usual < 10 else 0}f} m away"
        if usual < self._settings.min_range:
            return f"{found}; is the sensor covered, or projection.min_range too large?"
        if usual > _FAR_OFF * spread:
            return (
                f"they lie around ({middle[0]:.0f}, {middle[1]:.0f}), as in UTM or another map "
                "frame; give them in the sensor's frame, or give its pose by TF or a VIEWPOINT"
            )
        if usual > _FURTHEST:
            return f"{found}, so they are probably in millimetres or centimetres; use metres"
        return f"{found}; raise projection.max_range, or use metres if they are in another unit"


def _lengths(vectors: Floats) -> Floats:
    """(N,) of `vectors` (D, N), without the temporary arrays of np.linalg.norm."""
    return np.sqrt(np.einsum("in,in->n", vectors, vectors))
