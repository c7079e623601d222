"""The report of a file of events: for each place, a chart over time and its totals."""

import io
import textwrap
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from trwbp_tracker.counting.intervals import is_date, local_time
from trwbp_tracker.report import colours
from trwbp_tracker.report.flows import Flows, Outage, Series
from trwbp_tracker.report.fonts import ignoring_glyphs, plain, save_png

# Inches of one chart, and the characters that fit across it.
_WIDTH, _HEIGHT, _CHARACTERS = 10.0, 2.6, 130
_MOST_TICKS = 8
# A PNG file has room for so many charts and lines of caption; a page lists so many outages.
_MOST_CHARTS, _MOST_LINES, _MOST_OUTAGES = 100, 8, 1_000
# For classes that are not the tracker's own.
_OTHER_COLOURS = ("#e6eaf0", "#f0e442", "#d55e00", "#0072b2")
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title><style>{style}</style></head>
<body><h1>{title}</h1>{body}</body></html>
"""


def write_flows(path: Path, title: str, flows: Flows, warnings: Sequence[str]) -> None:
    """As a picture if `path` ends in .png, and otherwise as a page."""
    with matplotlib.rc_context(colours.STYLE | {"svg.fonttype": "none", "svg.hashsalt": "trwbp"}):
        if path.suffix.lower() == ".png":
            save_png(_picture(title, flows, warnings), path)
        else:
            path.write_text(_page(title, flows, warnings), "utf-8")


def _picture(title: str, flows: Flows, warnings: Sequence[str]) -> Figure:
    labels = list(flows.places)[:_MOST_CHARTS] or [""]
    lines = [*map(_sentence, flows.outages), *(f"Warning: {each}" for each in warnings)]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"A report in HTML lists {len(lines) - _MOST_LINES:,} more."]
    if len(flows.places) > _MOST_CHARTS:
        lines.append(f"Only {_MOST_CHARTS} of {len(flows.places):,} places are shown.")
    caption = "\n".join(textwrap.fill(line, _CHARACTERS) for line in lines)
    height = _HEIGHT * len(labels) + 0.7 + 0.2 * len(caption.splitlines())
    figure = Figure((_WIDTH, height), layout="constrained")
    for number, label in enumerate(labels, start=1):
        axes = figure.add_subplot(len(labels), 1, number)
        _draw(axes, flows, label)
        axes.set_title(plain(label or "Nothing was counted"), loc="left")
    figure.suptitle(plain(f"{title}\n{_summary(flows)}"))
    figure.supxlabel(plain(caption), fontsize=9, color=colours.WARNING, x=0.01, ha="left")
    return figure


def _page(title: str, flows: Flows, warnings: Sequence[str]) -> str:
    parts = [f"<p>{escape(_summary(flows))}</p>"]
    trouble = [*map(_sentence, flows.outages[:_MOST_OUTAGES]), *warnings]
    if len(flows.outages) > _MOST_OUTAGES:
        trouble.append(f"There were {len(flows.outages):,} outages in all.")
    if trouble:
        parts.append(f"<ul>{''.join(f'<li>{escape(each)}</li>' for each in trouble)}</ul>")
    for label, series in flows.places.items():
        figure, svg = Figure((_WIDTH, _HEIGHT), layout="constrained"), io.StringIO()
        _draw(figure.add_subplot(), flows, label)
        with ignoring_glyphs():  # The browser's own fonts draw the text.
            figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
        chart = "<svg" + svg.getvalue().partition("<svg")[2]
        parts.append(f"<h2>{escape(label)}</h2><div>{chart}</div>{_table(flows, series)}")
    style = Path(__file__).with_name("flows.css").read_text("utf-8")
    return _PAGE.format(title=escape(title), style=style, body="\n".join(parts))


def _draw(axes: Axes, flows: Flows, label: str) -> None:
    """A line's second direction hangs below the axis, and the classes are stacked."""
    series, intervals = flows.places.get(label, []), flows.intervals
    edges = np.append(intervals.starts, intervals.ends[-1]) / 1e9
    directions = list(dict.fromkeys(each.direction for each in series))
    classes = sorted({each.class_name for own in flows.places.values() for each in own})
    stacks = np.zeros((2, len(edges) - 1))
    for each in series:
        side = min(directions.index(each.direction), 1)
        base, stacks[side] = stacks[side].copy(), stacks[side] + (1, -1)[side] * each.counts
        other = _OTHER_COLOURS[classes.index(each.class_name) % len(_OTHER_COLOURS)]
        name = ", ".join(filter(None, [each.direction, each.class_name]))
        style: dict[str, Any] = {"color": colours.CLASS_COLOURS.get(each.class_name, other)}
        style |= {"lw": 0}
        style |= {"alpha": (1, 0.55)[side], "label": plain(f" {name}: {each.counts.sum():,}")}
        axes.stairs(stacks[side].copy(), edges, baseline=base, fill=True, **style)
    if spans := [(each.start, each.end - each.start) for each in flows.outages]:
        style = {"color": colours.ERROR, "alpha": 0.25, "label": " may be too low", "zorder": 0}
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **style)
    axes.axhline(0, color=colours.RULE, lw=1)
    axes.set(xlim=edges[[0, -1]], ylim=(1.05 * stacks[1].min(), 1.05 * max(stacks[0].max(), 1)))
    axes.set_ylabel("crossings" if any(directions) else "visits")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(lambda count, _: f"{abs(count):,.0f}")
    pitch = next((n for n in (1, 2, 3, 4, 6, 12, 24) if len(edges) <= n * _MOST_TICKS + 1), None)
    ticks = edges[:: pitch or len(edges) // _MOST_TICKS]
    axes.set_xticks(ticks, [_moment(each).replace(", ", "\n") for each in ticks])
    if series or spans:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, frameon=False)


def _table(flows: Flows, series: Sequence[Series]) -> str:
    is_line = any(each.direction for each in series)
    figures = ("Crossings", "Mean m/s", "85% m/s") if is_line else ("Visits", "Mean s", "85% s")
    rows = [[*["Direction"] * is_line, "Class", *figures, "Busiest from", "Count then"]]
    for each in series:
        values = [each.values.mean(), np.quantile(each.values, 0.85)] if len(each.values) else []
        rows.append([*[each.direction] * is_line, each.class_name, f"{each.counts.sum():,}"])
        rows[-1] += [f"{value:.2f}" for value in values] or ["", ""]
        busiest = flows.intervals.starts[int(each.counts.argmax())] / 1e9
        rows[-1] += [_moment(busiest), f"{each.counts.max():,}"]
    tags = ["th", *["td"] * len(series)]
    cells = (
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for tag, row in zip(tags, rows, strict=True)
    )
    return f"<div><table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table></div>"


def _summary(flows: Flows) -> str:
    starts, ends = flows.intervals.starts, flows.intervals.ends
    count = sum(int(each.counts.sum()) for own in flows.places.values() for each in own)
    zone = f" {local_time(starts[0]):%Z}" if is_date(starts[0]) else ""
    span = f"{_moment(starts[0] / 1e9)} to {_moment(ends[-1] / 1e9)}{zone}"
    length = float(np.median(np.subtract(ends, starts))) / 1e9
    return f"{count:,} events from {span}, in intervals of {_duration(length)}."


def _sentence(outage: Outage) -> str:
    remedy = f" Remedy: {outage.remedy}." if outage.remedy else ""
    when = f"From {_moment(outage.start)} for {_duration(outage.end - outage.start)}"
    return f"{when}: {outage.finding or outage.cause}.{remedy}"


def _moment(seconds: float) -> str:
    stamp_ns = round(seconds * 1e9)
    return f"{local_time(stamp_ns):%Y-%m-%d, %H:%M:%S}" if is_date(stamp_ns) else f"{seconds:.1f} s"


def _duration(seconds: float) -> str:
    size, unit = next(each for each in ((3600, "h"), (60, "min"), (0, "s")) if seconds >= each[0])
    return f"{round(seconds / (size or 1), 3 if not size else 1):g} {unit}"
