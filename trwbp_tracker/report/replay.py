"""Gather the scans of the report's replay within a fixed size. data.js unpacks them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.report import workings
from trwbp_tracker.report.colours import ID_COLOURS
from trwbp_tracker.report.layers import Layer, SlowLayer, as_base64
from trwbp_tracker.report.overview import has_sensor, plane_to_frame
from trwbp_tracker.result import Result, Workings

# Bytes before base64, which adds a third. With the overview's 2.4 MB, the page stays under 20 MB.
DETECTION_BYTES, TRACK_BYTES, CANDIDATE_BYTES = 4_200_000, 4_500_000, 1_200_000
GROUND_BYTES, MAP_BYTES = 1_000_000, 1_300_000
MOST_SCANS = 20_000
# Of the ground and of the map, this many places nearest to the sensor are shown.
_MOST_PLACES = 20_000
_MOST_MOTION_WARNINGS = 100
# Metres. Thinning keeps or drops whole squares of this side, so that static things do not flicker.
_THINNING_SQUARE = 0.1


@dataclass(frozen=True)
class _Scan:
    """Places are in the result's frame, less the replay's origin.

    heading: (14,) its number, time, milliseconds, the sensor's x, y and yaw, the (2, 3) that takes
        world places to this scan's, the index of its warning about the sensor's motion, and T.
    tracks: (T, 10) float32 id, x, y, vx, vy, semi_major, semi_minor, yaw, seen, class.
    """

    heading: Floats
    tracks: Floats


class Replay:
    """Long recordings lose detections first, and then every second scan."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._scans: list[_Scan] = []
        self._origin: Floats | None = None
        self._count, self._stride, self._track_bytes = 0, 1, 0
        self._motion_warnings = {"": 0}
        self._detections, self._candidates = Layer(DETECTION_BYTES), Layer(CANDIDATE_BYTES)
        self._ground = SlowLayer(GROUND_BYTES, _MOST_PLACES)
        self._map = SlowLayer(MAP_BYTES, _MOST_PLACES)
        self._layers = {
            "detections": self._detections,
            "candidates": self._candidates,
            "ground": self._ground,
            "map": self._map,
        }

    @property
    def origin(self) -> Floats:
        """(2,) m. Places are measured from here, so that 32 bits hold map coordinates."""
        return np.zeros(2) if self._origin is None else self._origin

    def index_of(self, number: int) -> int:
        """Where the scan of this number, or the last one kept before it, lies in the replay."""
        return min(number // self._stride, len(self._scans) - 1)

    def add(self, result: Result, time: float) -> None:
        number, self._count = self._count, self._count + 1
        if number % self._stride:
            return
        sensor = _sensor_of(result)
        if self._origin is None and (sensor or len(result.detections)):
            self._origin = np.round(sensor[:2] if sensor else result.detections[:, :2].mean(0))
        self._add_scan(number, time, result)
        self._add_detections(number, result)
        if result.workings:
            self._add_workings(number, result, result.workings())
        if self._track_bytes > TRACK_BYTES or len(self._scans) > MOST_SCANS:
            self._halve()

    def packed(self) -> dict[str, Any]:
        return {
            "origin": self.origin.tolist(),
            "stride": self._stride,
            "motionWarnings": list(self._motion_warnings),
            "scans": as_base64((scan.heading for scan in self._scans), "<f8"),
            "tracks": as_base64((scan.tracks for scan in self._scans), "<f4"),
            **{name: layer.packed() for name, layer in self._layers.items()},
        }

    def _add_scan(self, number: int, time: float, result: Result) -> None:
        found, warning, origin = result.tracks, str(result.motion.doubt or ""), self.origin
        classes = found.class_probabilities.argmax(1)
        states = found.states - (*origin, 0, 0)
        columns = [found.ids, states, found.semi_axes, found.yaws, found.seen, classes]
        warnings = self._motion_warnings
        if len(warnings) < _MOST_MOTION_WARNINGS:
            warnings.setdefault(warning, len(warnings))
        to_page = plane_to_frame(result)
        to_page[:, 2] -= origin
        heading = [
            number,
            time,
            1e3 * math.fsum(result.stage_seconds.values()),
            *np.subtract(_sensor_of(result) or math.nan, (*origin, 0)),
            *to_page.ravel(),
            warnings.get(warning, len(warnings) - 1),
            len(found),
        ]
        scan = _Scan(np.array(heading), np.column_stack(columns).astype(np.float32))
        self._scans.append(scan)
        self._track_bytes += scan.heading.nbytes + scan.tracks.nbytes

    def _add_detections(self, number: int, result: Result) -> None:
        """Each has one byte: 0, or one more than its track's place in the palette."""
        places, ids = result.detections[:, :2] - self.origin, result.detection_ids
        luck = np.sin(np.floor(places / _THINNING_SQUARE) @ (12.99, 78.23)) * 1e4 % 1
        order = np.argsort(luck + (ids == 0), kind="stable")
        colours = np.where(ids > 0, 1 + ids % len(ID_COLOURS), 0)
        self._detections.add(number, places[order], colours[order, None])

    def _add_workings(self, number: int, result: Result, found: Workings) -> None:
        """The slow layers outlast their scan, so they stay in the world frame."""
        places, values = workings.candidates(result, found, self._config)
        self._candidates.add(number, places - self.origin, values)
        sensor, min_height = result.motion.pose[:2, 3], self._config.projection.min_height
        if self._ground.wants(number):
            self._ground.add(number, *workings.ground(found, sensor, min_height))
        if self._map.wants(number):
            self._map.add(number, *workings.static_cells(found, sensor))

    def _halve(self) -> None:
        self._stride *= 2
        self._scans = self._scans[::2]
        self._track_bytes = sum(scan.heading.nbytes + scan.tracks.nbytes for scan in self._scans)
        for layer in self._layers.values():
            layer.keep_every(self._stride)


def _sensor_of(result: Result) -> tuple[float, float, float] | None:
    """Its x, y and yaw in the result's frame. A table of detections has no sensor."""
    if not has_sensor(result):
        return None
    pose = result.motion.to_frame @ result.motion.pose
    return pose[0, 3], pose[1, 3], math.atan2(pose[1, 0], pose[0, 0])
