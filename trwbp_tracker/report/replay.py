"""Gather the scans of the report's replay within a fixed size. data.js unpacks them."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.report import workings
from trwbp_tracker.report.colours import ID_COLOURS
from trwbp_tracker.report.layers import SENSOR_SLOTS, Layer, SlowLayer, as_base64, is_kept
from trwbp_tracker.report.overview import has_sensor, plane_to_frame
from trwbp_tracker.result import Result, Workings

# Bytes before base64, which adds a third. With the overview's 2.4 MB, the page stays under 20 MB.
DETECTION_BYTES, TRACK_BYTES, CANDIDATE_BYTES = 3_900_000, 4_500_000, 1_200_000
GROUND_BYTES, MAP_BYTES, CLUTTER_BYTES = 1_000_000, 1_300_000, 300_000
# The truth, if there is one, takes this from the detections' share.
TRUTH_BYTES = 1_400_000
MOST_SCANS = 20_000
# Of the ground and of the map, this many places nearest to the sensor are shown.
_MOST_PLACES = 20_000
# The clutter is a mean over seconds, so one scan in this many shows it well enough.
_CLUTTER_STRIDE = 8
# Metres. Thinning keeps or drops whole squares of this side, so that static things do not flicker.
_THINNING_SQUARE = 0.1


@dataclass(frozen=True)
class _Scan:
    """Places are in the result's frame, less the replay's origin.

    number: among all the scans of the run.
    heading: (17,) its key, time, milliseconds, the sensor's x, y and yaw, the (2, 3) that takes
        world places to this scan's, the sensor's x and y axes as the columns of a (2, 2), and T.
    tracks: (T, 10) float32 id, x, y, vx, vy, semi_major, semi_minor, yaw, seen, class.
    """

    number: int
    heading: Floats
    tracks: Floats

    @property
    def key(self) -> int:
        return int(self.heading[0])


class Replay:
    """Long recordings lose detections first, and then every second scan."""

    def __init__(self, config: Config, has_truth: bool = False) -> None:
        self._config = config
        self._scans: list[_Scan] = []
        self._origin: Floats | None = None
        self._count, self._stride, self._track_bytes = 0, 1, 0
        self._sources: dict[str, int] = {}
        self._turns: Counter[int] = Counter()
        self._detections = Layer(DETECTION_BYTES - has_truth * TRUTH_BYTES)
        self._candidates, self._truth = Layer(CANDIDATE_BYTES), Layer(TRUTH_BYTES)
        self._ground = SlowLayer(GROUND_BYTES, _MOST_PLACES)
        self._map = SlowLayer(MAP_BYTES, _MOST_PLACES)
        self._clutter = SlowLayer(CLUTTER_BYTES, _MOST_PLACES, _CLUTTER_STRIDE)
        self._clutter_side = 0.0
        self._layers = {
            "detections": self._detections,
            "candidates": self._candidates,
            "ground": self._ground,
            "map": self._map,
            "clutter": self._clutter,
            "truth": self._truth,
        }

    @property
    def origin(self) -> Floats:
        """(2,) m. Places are measured from here, so that 32 bits hold map coordinates."""
        return np.zeros(2) if self._origin is None else self._origin

    def index_of(self, number: int) -> int:
        """Where the scan of this number, or the last one kept before it, lies in the replay."""
        return bisect_right(self._scans, number, key=lambda scan: scan.number) - 1

    def add(self, result: Result, time: float) -> None:
        number, self._count = self._count, self._count + 1
        source = self._sources.get(result.source, min(len(self._sources), SENSOR_SLOTS - 1))
        if source == len(self._sources):
            self._sources[result.source] = source
        key = SENSOR_SLOTS * self._turns[source] + source
        self._turns[source] += 1
        if not is_kept(key, self._stride):
            return
        sensor = _sensor_of(result)
        places = result.detections if len(result.detections) else result.tracks.states
        if self._origin is None and (sensor or len(places)):
            self._origin = np.round(sensor[:2] if sensor else places[:, :2].mean(0))
        self._add_scan(number, key, time, result)
        self._add_detections(key, result)
        if result.workings:
            self._add_workings(key, result, result.workings())
        if self._track_bytes > TRACK_BYTES or len(self._scans) > MOST_SCANS:
            self._halve()

    def add_truth(self, scenes: Iterable[tuple[int, Floats, Floats]]) -> None:
        """scenes: the number, places and bytes of each labelled scan, once all are added."""
        for number, places, values in scenes:
            if (scan := self._scans[self.index_of(number)]).number == number:
                self._truth.add(scan.key, places - self.origin, values)

    def packed(self) -> dict[str, Any]:
        return {
            "origin": self.origin.tolist(),
            "stride": self._stride,
            "clutterSide": self._clutter_side,
            "sources": list(self._sources),
            "sensorSlots": SENSOR_SLOTS,
            "scans": as_base64((scan.heading for scan in self._scans), "<f8"),
            "tracks": as_base64((scan.tracks for scan in self._scans), "<f4"),
            **{name: layer.packed() for name, layer in self._layers.items()},
        }

    def _add_scan(self, number: int, key: int, time: float, result: Result) -> None:
        found, origin, motion = result.tracks, self.origin, result.motion
        classes = found.class_probabilities.argmax(1)
        states = found.states - (*origin, 0, 0)
        columns = [found.ids, states, found.semi_axes, found.yaws, found.seen, classes]
        to_page = plane_to_frame(result)
        to_page[:, 2] -= origin
        heading = [
            key,
            time,
            1e3 * math.fsum(result.stage_seconds.values()),
            *np.subtract(_sensor_of(result) or math.nan, (*origin, 0)),
            *to_page.ravel(),
            *(motion.to_frame[:2] @ motion.pose[:, :2]).ravel(),
            len(found),
        ]
        scan = _Scan(number, np.array(heading), np.column_stack(columns).astype(np.float32))
        self._scans.append(scan)
        self._track_bytes += scan.heading.nbytes + scan.tracks.nbytes

    def _add_detections(self, key: int, result: Result) -> None:
        """Each has one byte: 0, or one more than its track's place in the palette."""
        places, ids = result.detections[:, :2] - self.origin, result.detection_ids
        luck = np.sin(np.floor(places / _THINNING_SQUARE) @ (12.99, 78.23)) * 1e4 % 1
        order = np.argsort(luck + (ids == 0), kind="stable")
        colours = np.where(ids > 0, 1 + ids % len(ID_COLOURS), 0)
        self._detections.add(key, places[order], colours[order, None])

    def _add_workings(self, key: int, result: Result, found: Workings) -> None:
        """The slow layers outlast their scan, so they stay in the world frame."""
        places, values = workings.candidates(result, found, self._config)
        self._candidates.add(key, places - self.origin, values)
        sensor, min_height = result.motion.pose[:2, 3], self._config.projection.min_height
        if self._ground.wants(key):
            self._ground.add(key, *workings.ground(found, sensor, min_height))
        if self._map.wants(key):
            self._map.add(key, *workings.static_cells(found, sensor))
        if result.clutter and self._clutter.wants(key):
            self._clutter.add(key, *workings.clutter_squares(result.clutter))
            self._clutter_side = result.clutter.side

    def _halve(self) -> None:
        self._stride *= 2
        self._scans = [scan for scan in self._scans if is_kept(scan.key, self._stride)]
        self._track_bytes = sum(scan.heading.nbytes + scan.tracks.nbytes for scan in self._scans)
        for layer in self._layers.values():
            layer.keep_every(self._stride)


def _sensor_of(result: Result) -> tuple[float, float, float] | None:
    """Its x, y and yaw in the result's frame. A table of detections has no sensor."""
    if not has_sensor(result):
        return None
    pose = result.motion.to_frame @ result.motion.pose
    return pose[0, 3], pose[1, 3], math.atan2(pose[1, 0], pose[0, 0])
