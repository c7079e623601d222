"""Gather results within a fixed size, and write them into the report's page."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.display.colours import PALETTE
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.report import workings
from trwbp_tracker.report.layers import Layer, SlowLayer, as_base64
from trwbp_tracker.result import Result, Workings
from trwbp_tracker.tracks import CLASSES

# Bytes before base64, which adds a third. Together they keep the page under 20 MB.
DETECTION_BYTES, TRACK_BYTES, CANDIDATE_BYTES = 5_500_000, 4_500_000, 1_500_000
GROUND_BYTES, MAP_BYTES = 1_400_000, 1_800_000
MOST_SCANS = 20_000
# Of the ground and of the map, this many places nearest to the sensor are shown.
_MOST_PLACES = 20_000
_MOST_DOUBTS = 100
# Metres. Thinning keeps or drops whole squares of this side, so that static things do not flicker.
_THINNING_SQUARE = 0.1
_SCRIPTS = ("data", "labels", "layers", "replay", "plots", "controls")
_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class _Scan:
    """Places are in the result's frame, less the report's origin.

    heading: (14,) its number, time, milliseconds, the sensor's x, y and yaw, the (2, 3) that takes
        world places to this scan's, the index of its doubt, and T.
    tracks: (T, 10) float32 id, x, y, vx, vy, semi_major, semi_minor, yaw, seen, class.
    """

    heading: Floats
    tracks: Floats


class Report:
    """Long recordings lose detections first, and then every second scan. The page says so."""

    def __init__(self, title: str, config: Config) -> None:
        self._title, self._frame, self._limits = title, "", config.projection
        self._scans: list[_Scan] = []
        self._origin: Floats | None = None
        self._first_ns = self._latest_ns = self._elapsed_ns = 0
        self._count, self._stride, self._track_bytes = 0, 1, 0
        self._doubts = {"": 0}
        self._detections, self._candidates = Layer(DETECTION_BYTES), Layer(CANDIDATE_BYTES)
        self._ground = SlowLayer(GROUND_BYTES, _MOST_PLACES)
        self._map = SlowLayer(MAP_BYTES, _MOST_PLACES)
        self._layers = {
            "detections": self._detections,
            "candidates": self._candidates,
            "ground": self._ground,
            "map": self._map,
        }

    def add(self, result: Result) -> None:
        """Call it before the next scan is processed, while the result's workings hold."""
        if not self._count:
            self._first_ns = self._latest_ns = result.stamp_ns
        # A bag that loops goes on along the same time axis.
        self._elapsed_ns += max(result.stamp_ns - self._latest_ns, 0)
        self._latest_ns, self._frame = result.stamp_ns, result.frame
        number, self._count = self._count, self._count + 1
        if number % self._stride:
            return
        sensor = _sensor_of(result)
        if self._origin is None and (sensor or len(result.detections)):
            self._origin = np.round(sensor[:2] if sensor else result.detections[:, :2].mean(0))
        origin = np.zeros(2) if self._origin is None else self._origin
        # The world is seen at the sensor's height, which matters where the frame leans.
        pose, to_frame = result.motion.pose, result.motion.to_frame
        to_page = np.column_stack([to_frame[:2, :2], to_frame[:2, 2:] @ (pose[2, 3], 1) - origin])
        self._add_scan(number, result, origin, to_page)
        self._add_detections(number, result, origin)
        if result.workings:
            self._add_workings(number, result.workings(), pose[:2, 3], to_page)
        if self._track_bytes > TRACK_BYTES or len(self._scans) > MOST_SCANS:
            self._halve()

    def write(self, path: Path) -> None:
        data = {
            "title": self._title,
            "frame": self._frame,
            "firstStamp": self._first_ns / 1e9,
            "origin": [0, 0] if self._origin is None else self._origin.tolist(),
            "scanCount": self._count,
            "stride": self._stride,
            "minHeight": self._limits.min_height,
            "maxRange": self._limits.max_range,
            "classes": CLASSES,
            "doubts": list(self._doubts),
            "palette": np.rint(255 * PALETTE).astype(int).tolist(),
            "scans": as_base64((scan.heading for scan in self._scans), "<f8"),
            "tracks": as_base64((scan.tracks for scan in self._scans), "<f4"),
            **{name: layer.packed() for name, layer in self._layers.items()},
        }
        page = (_FOLDER / "page.html").read_text("utf-8")
        scripts = "\n".join((_FOLDER / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
        page = page.replace("/*STYLE*/", (_FOLDER / "page.css").read_text("utf-8"))
        # Without a "<", no name from the input can end the script element.
        text = json.dumps(data).replace("<", "\\u003c")
        path.write_text(page.replace("/*SCRIPT*/", scripts).replace("/*DATA*/", text), "utf-8")

    def _add_scan(self, number: int, result: Result, origin: Floats, to_page: Floats) -> None:
        found, motion = result.tracks, result.motion
        classes = found.class_probabilities.argmax(1)
        states = found.states - (*origin, 0, 0)
        columns = [found.ids, states, found.semi_axes, found.yaws, found.seen, classes]
        if len(self._doubts) < _MOST_DOUBTS:
            self._doubts.setdefault(motion.doubt, len(self._doubts))
        heading = [
            number,
            self._elapsed_ns / 1e9,
            1e3 * math.fsum(result.stage_seconds.values()),
            *np.subtract(_sensor_of(result) or math.nan, (*origin, 0)),
            *to_page.ravel(),
            self._doubts.get(motion.doubt, 0),
            len(found),
        ]
        scan = _Scan(np.array(heading), np.column_stack(columns).astype(np.float32))
        self._scans.append(scan)
        self._track_bytes += scan.heading.nbytes + scan.tracks.nbytes

    def _add_detections(self, number: int, result: Result, origin: Floats) -> None:
        """Each has one byte: 0, or one more than its track's place in the palette."""
        places, ids = result.detections[:, :2] - origin, result.detection_ids
        luck = np.sin(np.floor(places / _THINNING_SQUARE) @ (12.99, 78.23)) * 1e4 % 1
        order = np.argsort(luck + (ids == 0), kind="stable")
        colours = np.where(ids > 0, 1 + ids % len(PALETTE), 0)
        self._detections.add(number, places[order], colours[order, None])

    def _add_workings(self, number: int, found: Workings, sensor: Floats, to_page: Floats) -> None:
        """The slow layers outlast their scan, so they stay in the world frame."""
        places, values = workings.candidates(found, to_page)
        self._candidates.add(number, places @ to_page[:, :2].T + to_page[:, 2], values)
        if self._ground.wants(number):
            self._ground.add(number, *workings.ground(found, sensor, self._limits.min_height))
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
    if result.workings is None and np.array_equal(result.motion.pose, np.eye(4)):
        return None
    pose = result.motion.to_frame @ result.motion.pose
    return pose[0, 3], pose[1, 3], math.atan2(pose[1, 0], pose[0, 0])
