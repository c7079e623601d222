"""The overview as a still picture, drawn with Matplotlib: all paths, and each class's heat map."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.ticker import LogLocator
from matplotlib.transforms import Affine2D

from trwbp_tracker.common.arrays import Complexes, Floats, as_columns
from trwbp_tracker.counting.counter import FlowCounter
from trwbp_tracker.counting.intervals import is_date, local_time
from trwbp_tracker.counting.paths import rows_of
from trwbp_tracker.counting.places import Place, configured_places
from trwbp_tracker.counting.totals import Record, Totals, total_of
from trwbp_tracker.evaluation.outcomes import KINDS
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.masks import parse_ignore_zones
from trwbp_tracker.report import colours
from trwbp_tracker.report.fonts import plain, save_png
from trwbp_tracker.report.health import Health
from trwbp_tracker.report.heat import DENSITY_RANGE, Heat, heat_of
from trwbp_tracker.report.overview import Overview, OverviewPath
from trwbp_tracker.report.picture import POINTER
from trwbp_tracker.report.trouble import Trouble
from trwbp_tracker.report.truth import TruthCheck, Verdict
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import CLASSES

# The longer side of a panel in inches, and how much of a caption fits in one.
_PANEL_SIDE, _CHARACTERS_AN_INCH = 4.8, 13
_MOST_WARNINGS = 3
# Paths that get an arrowhead, at most. More would hide the paths themselves.
_MOST_ARROWS = 200
_ERROR_MARKERS = {"missed": "x", "false": "+", "switch": "D"}


class OverviewPicture:
    """Takes results as `Report` does, and writes a PNG file."""

    def __init__(
        self,
        title: str,
        config: Config,
        trouble: Trouble | None = None,
        truth: TruthCheck | None = None,
    ) -> None:
        self._title, self._trouble, self._truth = title, trouble or Trouble(), truth
        self._overview, self._places = Overview(config), configured_places(config)
        self._health, self._ignored = Health(), parse_ignore_zones(config.projection.ignore_zones)
        # The overview may thin its paths, so the totals come from the tracks themselves.
        self._counter = FlowCounter(Totals(self._places))

    def add(self, result: Result, restart: bool = False) -> None:
        self._overview.add(result, restart)
        self._counter.add(rows_of(self._overview.elapsed_ns, result.tracks))
        self._health.add(result)
        if self._truth:
            self._truth.add(result)

    def write(self, path: Path) -> None:
        with matplotlib.rc_context(colours.STYLE):
            save_png(self.figure(), path)

    def figure(self) -> Figure:
        overview = self._overview
        paths, places = overview.paths(), [] if overview.rides else self._places
        heat, whole = heat_of(paths), _bounds(_all_points(overview, paths, places), 0.05)
        classes = [name for name in CLASSES if name in heat.densities]
        figure, panels = _figure(1 + bool(places) + len(classes), whole[1] - whole[0])
        for axes in panels:
            _draw_static(axes, overview)
            axes.set(xlim=whole[:, 0], ylim=whole[:, 1], xlabel="x (m)", ylabel="y (m)")
        _draw_paths(panels[0], paths)
        _draw_directions(panels[0], paths)
        verdict, keys = self._truth.verdict() if self._truth else None, {}
        if not overview.rides:
            keys = _draw_errors(panels[0], verdict) if verdict else {}
            for _, outline in self._ignored:
                style: dict[str, Any] = {"fc": "none", "ec": colours.DIM, "hatch": "//"}
                [keys["ignored"]] = panels[0].fill(outline.real, outline.imag, **style)
        _draw_legend(panels[0], paths, bool(overview.sensors), keys)
        if places:
            _draw_paths(panels[1], paths, 0.5)
            _draw_counts(panels[1], self._counter.totals_so_far(), whole[1] - whole[0])
        for name, axes in zip(classes, panels[1 + bool(places) :], strict=True):
            _draw_heat(axes, name, heat)
        figure.suptitle(plain(self._heading()), fontsize=12)
        if caption := self._caption(figure.get_figwidth(), verdict):
            figure.supxlabel(plain(caption), fontsize=9, color=colours.WARNING, x=0.01, ha="left")
        return figure

    def _heading(self) -> str:
        overview = self._overview
        text = f"{overview.scans:,} scans over {overview.elapsed_ns / 1e9:.1f} s"
        if is_date(overview.first_ns):
            text += f" from {local_time(overview.first_ns):%Y-%m-%d %H:%M:%S %Z}"
        frame = "a frame that stands still" if overview.rides else f"the frame {overview.frame}"
        return f"{self._title}\n{text}" + (f", in {frame}" if overview.frame else "")

    def _caption(self, inches: float, verdict: Verdict | None) -> str:
        overview, warnings = self._overview, list(self._trouble.warnings)
        lines = [verdict.summary()] if verdict else []
        lines += self._trouble.counts() + self._health.sentences()
        lines += [f"Warning: {each}" for each in warnings[:_MOST_WARNINGS]]
        if len(warnings) > _MOST_WARNINGS:
            lines.append(f"There were {len(warnings)} warnings in all.")
        if overview.full_at is not None:
            lines.append(f"Paths that began after {overview.full_at:.0f} s are not shown.")
        if overview.rides and self._places:
            lines.append(f"Lines and zones are left out, since the frame {overview.frame} moves.")
        return "\n".join(textwrap.fill(line, int(inches * _CHARACTERS_AN_INCH)) for line in lines)


def _all_points(
    overview: Overview, paths: Sequence[OverviewPath], places: Sequence[Place]
) -> Complexes:
    parts = [path.positions for path in paths] or [overview.static_cells()]
    parts += [place.points for place in places]
    parts.append(np.array([complex(x, y) for x, y, _ in overview.sensors.values()]))
    return np.concatenate(parts)


def _bounds(points: Complexes, padding: float) -> Floats:
    """(2, 2) the least and the greatest x and y to show. padding: a share of the size."""
    columns = as_columns(points)
    low, high = (columns.min(0), columns.max(0)) if len(points) else np.zeros((2, 2))
    # A long, thin scene still gets a panel with room for its labels.
    half = np.maximum(high - low, 0.5 * (high - low).max()) * (0.5 + padding) + 1
    return (low + high) / 2 + np.array([-half, half])


def _figure(count: int, size: Floats) -> tuple[Figure, list[Axes]]:
    """size: (2,) m that each of `count` panels shows."""
    columns = 2 if count == 4 else min(count, 3)
    rows, (width, height) = math.ceil(count / columns), _PANEL_SIDE * size / size.max()
    figure = Figure(((width + 1.5) * columns, (height + 0.9) * rows + 0.9), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, n + 1, aspect="equal") for n in range(count)]


def _draw_static(axes: Axes, overview: Overview) -> None:
    cells = overview.static_cells()
    axes.plot(cells.real, cells.imag, "s", ms=1.6, mew=0, color=colours.STATIC, zorder=1)
    for name, sensor in overview.sensors.items():
        pointer = MarkerStyle(Affine2D().rotate(sensor[2]).transform(POINTER))
        axes.plot(*sensor[:2], marker=pointer, ms=11, color="white", zorder=4)
        if len(overview.sensors) > 1:
            axes.annotate(plain(name), sensor[:2], (6, 6), textcoords="offset points", size=8)


def _draw_paths(axes: Axes, paths: Sequence[OverviewPath], strength: float = 1.0) -> None:
    shades = [colours.CLASS_COLOURS[path.class_name] for path in paths]
    # The more there are, the fainter each, so that the busiest routes stand out.
    alpha = strength * float(np.clip(5 / math.sqrt(len(paths) + 1), 0.1, 0.8))
    lines = [as_columns(path.positions) for path in paths]
    axes.add_collection(LineCollection(lines, colors=shades, lw=0.9, alpha=alpha, zorder=2))


def _draw_directions(axes: Axes, paths: Sequence[OverviewPath]) -> None:
    """An arrowhead halfway along each path that is long enough to have a direction."""
    least = 0.03 * np.ptp(axes.get_xlim())
    for path in paths[:: 1 + len(paths) // _MOST_ARROWS]:
        way = np.append(0, np.abs(np.diff(path.positions)).cumsum())
        before, after = np.interp(way[-1] / 2 + np.array([-least, least]) / 2, way, path.positions)
        if abs(after - before) > least / 2:
            head = MarkerStyle(Affine2D().rotate(np.angle(after - before)).transform(POINTER))
            middle, colour = (before + after) / 2, colours.CLASS_COLOURS[path.class_name]
            axes.plot(middle.real, middle.imag, marker=head, ms=6, mew=0, color=colour, zorder=3)


def _draw_errors(axes: Axes, verdict: Verdict) -> dict[str, Artist]:
    """Gives the legend's entries."""
    found = verdict.comparison.outcomes
    keys: dict[str, Artist] = {}
    for kind, marker in _ERROR_MARKERS.items():
        if len(places := found.places[found.kinds == KINDS.index(kind)]):
            style: dict[str, Any] = {"ms": 4, "mfc": "none", "color": colours.ERROR, "zorder": 3}
            [keys[f"{kind} ({len(places):,})"]] = axes.plot(*as_columns(places).T, marker, **style)
    return keys


def _draw_legend(
    axes: Axes, paths: Sequence[OverviewPath], has_sensor: bool, others: dict[str, Artist]
) -> None:
    keys: dict[str, Artist] = {
        f"{name} ({count:,})": Line2D([], [], color=colours.CLASS_COLOURS[name])
        for name, count in Counter(path.class_name for path in paths).most_common()
    }
    if has_sensor:
        keys["static map"] = Line2D([], [], ls="", marker="s", ms=3, color=colours.STATIC)
        keys["sensor"] = Line2D([], [], ls="", marker=">", color="white")
    if keys := keys | others:
        axes.legend(keys.values(), keys, loc="upper left", fontsize=8, edgecolor=colours.RULE)
    axes.set_title("Every path" if paths else "Nothing was tracked")


def _draw_counts(axes: Axes, totals: Totals, shape: Floats) -> None:
    """Close up, in a panel of the same `shape` (2,) as the others."""
    low, high = _bounds(np.concatenate([place.points for place in totals.places]), 0.25)
    size = shape * ((high - low) / shape).max()
    xlim, ylim = np.transpose([low + high - size, low + high + size]) / 2
    axes.set(xlim=xlim, ylim=ylim, title="Counts, of all classes")
    records = totals.records()
    for place in totals.places:
        _draw_place(axes, place, records, size.max())


def _draw_place(axes: Axes, place: Place, records: Sequence[Record], extent: float) -> None:
    def label(text: str, at: complex, away: complex = 0) -> None:
        """The text lies on the side of `at` that `away` points to."""
        across = ("right", "center", "left")[1 + round(away.real)]
        up = ("top", "center", "bottom")[1 + round(away.imag)]
        box = {"fc": colours.BACKGROUND, "alpha": 0.8, "lw": 0, "pad": 1.5}
        axes.text(at.real, at.imag, plain(text), ha=across, va=up, size=8, bbox=box, zorder=5)

    points, style = place.points, "-" if place.kind == "line" else "--"
    axes.plot(points.real, points.imag, style, color=colours.PLACE, lw=1.5, zorder=3)
    if place.kind == "zone":
        visits = total_of(records, place, "visits")
        label(f"{place.name}\n{visits:,} visit{'' if visits == 1 else 's'}", points[:-1].mean())
        return
    onwards = (points[-1] - points[-2]) / abs(points[-1] - points[-2])
    label(place.name, points[-1] + 0.01 * extent * onwards, onwards)
    for direction, (foot, way) in zip(place.directions, place.arrows(), strict=True):
        tip, arrow = foot + 0.04 * extent * way, {"arrowstyle": "->", "color": colours.PLACE}
        axes.annotate("", (tip.real, tip.imag), (foot.real, foot.imag), arrowprops=arrow)
        label(f"{direction}: {total_of(records, place, 'crossings', direction):,}", tip, way)


def _draw_heat(axes: Axes, class_name: str, heat: Heat) -> None:
    densities = heat.densities[class_name]
    top = max(densities.max(), 1e-3)
    (left, bottom), (height, width) = heat.corner, np.multiply(densities.shape, heat.cell)
    limits = axes.get_xlim(), axes.get_ylim()
    image = axes.imshow(
        np.ma.masked_equal(densities, 0),
        LinearSegmentedColormap.from_list("heat", colours.HEAT_RAMP),
        LogNorm(top / DENSITY_RANGE, top),
        origin="lower",
        extent=(left, left + width, bottom, bottom + height),
        interpolation="nearest",
    )
    axes.set(xlim=limits[0], ylim=limits[1], title=f"Time spent: {class_name}")
    bar = axes.inset_axes((1.02, 0, 0.03, 1))
    ticks, label = LogLocator(subs=(1, 3)), "seconds in each square metre"
    axes.figure.colorbar(image, cax=bar, label=label, ticks=ticks, format="%g").minorticks_off()
