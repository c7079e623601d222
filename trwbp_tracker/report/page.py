"""Gather results within a fixed size, and write them into the report's page."""

import base64
import json
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from trwbp_tracker.arrays import Floats, Integers
from trwbp_tracker.display.colours import PALETTE
from trwbp_tracker.result import Result

# Bytes before base64, which adds a third. Together they keep the page under 20 MB.
POINT_BYTES, TRACK_BYTES = 8_000_000, 5_000_000
MOST_SCANS = 20_000
# Metres. Thinning keeps or drops whole squares of this side, so that static things do not flicker.
_THINNING_SQUARE = 0.1
_TRACK_FIELDS = 9
_SCRIPTS = ("data", "replay", "plots", "controls")
_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class _Scan:
    """points: (M, 2) int16 steps from `centre`, the most important first.

    colours: (C,) the palette entry of each of the first points, which tracks have claimed.
    tracks: (T, 9) float32 id, x, y, vx, vy, semi_major, semi_minor, yaw, seen.
    """

    time: float
    milliseconds: float
    centre: Floats
    step: float
    points: Integers
    colours: Integers
    tracks: Floats


class Report:
    """Long recordings lose detections first, and then every second scan. The page says so."""

    def __init__(self, title: str) -> None:
        self._title, self._frame = title, ""
        self._scans: list[_Scan] = []
        self._origin: Floats | None = None
        self._first_ns = self._latest_ns = self._elapsed_ns = 0
        self._count, self._stride = 0, 1
        self._most_points, self._is_thinned = POINT_BYTES // 5, False
        self._point_bytes = self._track_bytes = 0

    def add(self, result: Result) -> None:
        if not self._count:
            self._first_ns = self._latest_ns = result.stamp_ns
        # A bag that loops goes on along the same time axis.
        self._elapsed_ns += max(result.stamp_ns - self._latest_ns, 0)
        self._latest_ns, self._frame = result.stamp_ns, result.frame
        self._count += 1
        if (self._count - 1) % self._stride:
            return
        self._keep(self._packed(result))
        if self._track_bytes > TRACK_BYTES or len(self._scans) > MOST_SCANS:
            self._stride *= 2
            self._keep_only(self._scans[::2])
        while self._point_bytes > POINT_BYTES:
            self._most_points = max(len(scan.points) for scan in self._scans) * 4 // 5
            self._keep_only(self._scans)

    def write(self, path: Path) -> None:
        scans = self._scans
        data = {
            "title": self._title,
            "frame": self._frame,
            "firstStamp": self._first_ns / 1e9,
            "origin": [0, 0] if self._origin is None else self._origin.tolist(),
            "scanCount": self._count,
            "stride": self._stride,
            "mostPoints": self._most_points if self._is_thinned else None,
            "palette": np.rint(255 * PALETTE).astype(int).tolist(),
            "scans": _base64([_heading(scan) for scan in scans], "<f8"),
            "points": _base64([scan.points for scan in scans], "<i2"),
            "colours": _base64([scan.colours for scan in scans], "u1"),
            "tracks": _base64([scan.tracks for scan in scans], "<f4"),
        }
        page = (_FOLDER / "page.html").read_text("utf-8")
        scripts = "\n".join((_FOLDER / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
        page = page.replace("/*STYLE*/", (_FOLDER / "page.css").read_text("utf-8"))
        # Without a "<", no name from the input can end the script element.
        text = json.dumps(data).replace("<", "\\u003c")
        path.write_text(page.replace("/*SCRIPT*/", scripts).replace("/*DATA*/", text), "utf-8")

    def _packed(self, result: Result) -> _Scan:
        places, found = result.detections[:, :2], result.tracks
        if self._origin is None and len(places):
            self._origin = places.mean(0).round()
        origin = np.zeros(2) if self._origin is None else self._origin
        places = places - origin
        low, high = (places.min(0), places.max(0)) if len(places) else np.zeros((2, 2))
        centre, step = (low + high) / 2, max((high - low).max() / 65_000, 1e-3)
        luck = np.sin(np.floor(places / _THINNING_SQUARE) @ (12.99, 78.23)) * 1e4 % 1
        order = np.argsort(luck + (result.detection_ids == 0), kind="stable")
        ids = result.detection_ids[order]
        states = found.states - (*origin, 0, 0)
        tracks = np.column_stack([found.ids, states, found.semi_axes, found.yaws, found.seen])
        return _Scan(
            time=self._elapsed_ns / 1e9,
            milliseconds=1e3 * math.fsum(result.stage_seconds.values()),
            centre=centre,
            step=step,
            points=np.rint((places[order] - centre) / step).astype(np.int16),
            colours=(ids[ids > 0] % len(PALETTE)).astype(np.uint8),
            tracks=tracks.astype(np.float32).reshape(-1, _TRACK_FIELDS),
        )

    def _keep(self, scan: _Scan) -> None:
        if len(scan.points) > (most := self._most_points):
            scan = replace(scan, points=scan.points[:most].copy(), colours=scan.colours[:most])
            self._is_thinned = True
        self._scans.append(scan)
        self._point_bytes += scan.points.nbytes + scan.colours.nbytes
        self._track_bytes += scan.tracks.nbytes

    def _keep_only(self, scans: list[_Scan]) -> None:
        self._scans, self._point_bytes, self._track_bytes = [], 0, 0
        for scan in scans:
            self._keep(scan)


def _heading(scan: _Scan) -> Floats:
    sizes = len(scan.points), len(scan.colours), len(scan.tracks)
    return np.array([scan.time, scan.milliseconds, *scan.centre, scan.step, *sizes])


def _base64(arrays: list[Floats], dtype: str) -> str:
    return base64.b64encode(b"".join(each.astype(dtype).tobytes() for each in arrays)).decode()
