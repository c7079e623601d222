"""Write the report's page: its markup, its scripts and its data in one file."""

import json
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from trwbp_tracker.common.arrays import Floats, as_columns
from trwbp_tracker.counting.intervals import is_date, local_time
from trwbp_tracker.counting.places import DEFAULT_MARGIN, Place, configured_places
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.masks import parse_blind_sectors, parse_ignore_zones
from trwbp_tracker.report import colours
from trwbp_tracker.report.health import Health
from trwbp_tracker.report.heat import DENSITY_RANGE, heat_of
from trwbp_tracker.report.layers import as_base64
from trwbp_tracker.report.overview import Overview
from trwbp_tracker.report.replay import Replay
from trwbp_tracker.report.trouble import Trouble
from trwbp_tracker.report.workings import reason_texts
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import CLASSES

if TYPE_CHECKING:
    from trwbp_tracker.report.truth import TruthCheck, Verdict

# In the order in which they run. They share one scope.
_SCRIPTS = (
    *("data", "canvas", "camera", "labels", "layers", "sensors", "truth", "replay", "overview"),
    *("counting", "places", "masks", "history", "editor", "legend", "picture", "plots", "timeline"),
    *("table", "errors", "header", "address", "pointer", "controls"),
)
_FOLDER = Path(__file__).parent
# The page lists this many spells of error, the longest first.
_MOST_SPELLS = 1_000


class Report:
    """It stays under 20 MB. Of a long recording it keeps less, and the page says what it lost.

    has_scans: false where the results come from a table of tracks, which omits empty scans.
    """

    def __init__(
        self,
        title: str,
        config: Config,
        trouble: Trouble | None = None,
        truth: "TruthCheck | None" = None,
        has_scans: bool = True,
    ) -> None:
        self._title, self._config, self._trouble = title, config, trouble or Trouble()
        self._truth, self._has_scans = truth, has_scans
        self._places, self._health = configured_places(config), Health()
        self._replay, self._overview = Replay(config, truth is not None), Overview(config)
        self._restarts: list[int] = []

    def add(self, result: Result, restart: bool = False) -> None:
        """Call it before the next scan is processed, while the result's workings hold."""
        if restart and self._overview.scans:
            self._restarts.append(self._overview.scans)
        self._overview.add(result, restart)
        self._replay.add(result, self._overview.elapsed_ns / 1e9)
        self._health.add(result)
        if self._truth:
            self._truth.add(result)

    def write(self, path: Path) -> None:
        page = (_FOLDER / "page.html").read_text("utf-8")
        scripts = "\n".join((_FOLDER / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
        page = page.replace("/*STYLE*/", (_FOLDER / "page.css").read_text("utf-8"))
        # Without a "<", no name from the input can end the script element.
        text = json.dumps(self._data(), separators=(",", ":")).replace("<", "\\u003c")
        path.write_text(page.replace("/*SCRIPT*/", scripts).replace("/*DATA*/", text), "utf-8")

    def _data(self) -> dict[str, Any]:
        config, overview, first_ns = self._config, self._overview, self._overview.first_ns
        verdict = self._truth.verdict() if self._truth else None
        self._replay.add_truth(verdict.scenes() if verdict else ())
        return {
            "title": self._title,
            "frame": overview.frame,
            "firstStamp": first_ns / 1e9,
            # In the writer's time zone, so that the page reads the same wherever it is sent.
            "date": f"{local_time(first_ns):%Y-%m-%d %H:%M:%S %Z}" if is_date(first_ns) else "",
            "scanCount": overview.scans,
            "hasScans": self._has_scans,
            "minHeight": config.projection.min_height,
            "maxRange": config.projection.max_range,
            "reasons": reason_texts(config),
            "classes": CLASSES,
            "classColours": colours.CLASS_COLOURS,
            "palette": np.rint(255 * colours.ID_COLOURS).astype(int).tolist(),
            "margin": DEFAULT_MARGIN,
            "places": [*map(_packed_place, self._places), *_packed_masks(config)],
            "verdict": verdict and self._packed_verdict(verdict),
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
        faults = self._health.faults()
        rank = {key: index for index, key in enumerate(faults)}
        return {
            "counts": trouble.counts(),
            "warnings": trouble.warnings,
            "marks": [[index_of(scan), text] for text, scan in trouble.marks.items()],
            "faults": list(faults.values()),
            "stretches": [
                [rank[key], index_of(first), index_of(last)]
                for key, first, last in self._health.stretches
            ],
            "skipped": list(skipped.items()),
            "restarts": sorted(set(map(index_of, self._restarts))),
        }

    def _packed_verdict(self, verdict: "Verdict") -> dict[str, Any]:
        """A spell's start and end become indices in the replay."""
        truth, spells = verdict.comparison.truth, verdict.comparison.spells()
        listed = list(islice(spells, _MOST_SPELLS))
        for spell in listed:
            for end in ("start", "end"):
                number = verdict.numbers[truth.stamps.searchsorted(spell[end])]
                spell[end] = self._replay.index_of(int(number))
        return {
            "summary": verdict.summary(),
            "spells": listed,
            "unlisted": sum(1 for _ in spells),
            "names": truth.names[: 2**16].tolist(),
        }


def _packed_place(place: Place) -> dict[str, Any]:
    corners = place.points[:-1] if place.kind == "zone" else place.points
    return {**vars(place), "points": as_columns(corners).tolist()}


def _packed_masks(config: Config) -> list[dict[str, Any]]:
    zones = [
        {"kind": "ignore", "name": name, "points": as_columns(outline[:-1]).tolist()}
        for name, outline in parse_ignore_zones(config.projection.ignore_zones)
    ]
    return zones + [
        {"kind": "sector", "name": name, "points": [], "angles": angles}
        for name, *angles in parse_blind_sectors(config.projection.blind_sectors)
    ]


def _packed_overview(overview: Overview, origin: Floats) -> dict[str, Any]:
    """Positions are measured from `origin` (2,), so that 32 bits hold them."""
    paths = overview.paths()
    heat = heat_of(paths)
    headings = [(path.track_id, CLASSES.index(path.class_name), len(path.times)) for path in paths]
    points = (np.column_stack([as_columns(p.positions) - origin, p.times, p.speeds]) for p in paths)
    return {
        "rides": overview.rides,
        "spacing": overview.spacing,
        "fullAt": overview.full_at,
        "sensors": [[n, *np.subtract(at, (*origin, 0))] for n, at in overview.sensors.items()],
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
