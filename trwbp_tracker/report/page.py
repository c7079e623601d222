"""Write the report's page: its markup, its scripts and its data in one file."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from trwbp_tracker.common.arrays import Floats, as_columns
from trwbp_tracker.counting.intervals import is_date, local_time
from trwbp_tracker.counting.places import DEFAULT_MARGIN, Place, configured_places
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.report import colours
from trwbp_tracker.report.heat import DENSITY_RANGE, heat_of
from trwbp_tracker.report.layers import as_base64
from trwbp_tracker.report.overview import Overview
from trwbp_tracker.report.replay import Replay
from trwbp_tracker.report.trouble import Trouble
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import CLASSES

# In the order in which they run. They share one scope.
_SCRIPTS = (
    *("data", "canvas", "camera", "labels", "layers", "replay", "overview", "counting", "places"),
    *("editor", "legend", "picture", "plots", "timeline", "table", "header", "address", "controls"),
)
_FOLDER = Path(__file__).parent


class Report:
    """It stays under 20 MB. Of a long recording it keeps less, and the page says what it lost."""

    def __init__(self, title: str, config: Config, trouble: Trouble | None = None) -> None:
        self._title, self._config, self._trouble = title, config, trouble or Trouble()
        self._places = configured_places(config)
        self._replay, self._overview = Replay(config), Overview(config)
        self._restarts: list[int] = []

    def add(self, result: Result, restart: bool = False) -> None:
        """Call it before the next scan is processed, while the result's workings hold."""
        if restart and self._overview.scans:
            self._restarts.append(self._overview.scans)
        self._overview.add(result, restart)
        self._replay.add(result, self._overview.elapsed_ns / 1e9)

    def write(self, path: Path) -> None:
        page = (_FOLDER / "page.html").read_text("utf-8")
        scripts = "\n".join((_FOLDER / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
        page = page.replace("/*STYLE*/", (_FOLDER / "page.css").read_text("utf-8"))
        # Without a "<", no name from the input can end the script element.
        text = json.dumps(self._data(), separators=(",", ":")).replace("<", "\\u003c")
        path.write_text(page.replace("/*SCRIPT*/", scripts).replace("/*DATA*/", text), "utf-8")

    def _data(self) -> dict[str, Any]:
        config, overview, first_ns = self._config, self._overview, self._overview.first_ns
        return {
            "title": self._title,
            "frame": overview.frame,
            "firstStamp": first_ns / 1e9,
            # In the writer's time zone, so that the page reads the same wherever it is sent.
            "date": f"{local_time(first_ns):%Y-%m-%d %H:%M:%S %Z}" if is_date(first_ns) else "",
            "scanCount": overview.scans,
            "minHeight": config.projection.min_height,
            "maxRange": config.projection.max_range,
            "leastMoving": config.motion.report_probability,
            "leastExistence": config.filter.report_existence,
            "classes": CLASSES,
            "classColours": colours.CLASS_COLOURS,
            "palette": np.rint(255 * colours.ID_COLOURS).astype(int).tolist(),
            "margin": DEFAULT_MARGIN,
            "places": [_packed_place(place) for place in self._places],
            "trouble": self._packed_trouble(),
            "overview": _packed_overview(overview, self._replay.origin),
            **self._replay.packed(),
        }

    def _packed_trouble(self) -> dict[str, Any]:
        """Scans are given by their index in the replay, which may hold only some."""
        trouble, index_of = self._trouble, self._replay.index_of
        skipped: Counter[int] = Counter()
        for scan, count in trouble.skipped_before.items():
            skipped[index_of(scan)] += count
        return {
            "counts": trouble.counts(),
            "warnings": [
                [text, None if scan is None else index_of(scan)]
                for text, scan in trouble.warnings.items()
            ],
            "skipped": list(skipped.items()),
            "restarts": sorted(set(map(index_of, self._restarts))),
        }


def _packed_place(place: Place) -> dict[str, Any]:
    corners = place.points[:-1] if place.kind == "zone" else place.points
    return {**vars(place), "points": as_columns(corners).tolist()}


def _packed_overview(overview: Overview, origin: Floats) -> dict[str, Any]:
    """Positions are measured from `origin` (2,), so that 32 bits hold them."""
    paths = overview.paths()
    heat, sensor = heat_of(paths), overview.sensor
    headings = [(path.track_id, CLASSES.index(path.class_name), len(path.times)) for path in paths]
    points = (np.column_stack([as_columns(p.positions) - origin, p.times, p.speeds]) for p in paths)
    return {
        "rides": overview.rides,
        "spacing": overview.spacing,
        "fullAt": overview.full_at,
        "sensor": sensor and np.subtract(sensor, (*origin, 0)).tolist(),
        "paths": as_base64([np.array(headings)], "<f4"),
        "points": as_base64(points, "<f4"),
        "static": as_base64([as_columns(overview.static_cells()) - origin], "<f4"),
        "heat": {
            "corner": (heat.corner - origin).tolist(),
            "cell": heat.cell,
            "shape": next((each.shape for each in heat.densities.values()), (0, 0)),
            "densities": {name: as_base64([each], "<f4") for name, each in heat.densities.items()},
            "ramp": colours.HEAT_RAMP,
            "range": DENSITY_RANGE,
        },
    }
