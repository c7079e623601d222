"""A bird's-eye view of one scan, drawn with Matplotlib."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Ellipse
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.report.colours import BACKGROUND, RULE, TEXT, colour_of
from trwbp_tracker.tracks import Track

_UNTRACKED, _SAMPLE = (0.5, 0.54, 0.6), "#59ff8a"
POINTER = [(1, 0), (-0.7, 0.65), (-0.7, -0.65), (1, 0)]
_ARROW = [(-1, 0), (1, 0), (0.5, 0.3), (1, 0), (0.5, -0.3), (1, 0)]
# Where a label may go: on these sides of its track, up to this many lines of text away.
_SIDES = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]
_RINGS = 6


def draw_ellipses(axes: Axes, tracks: Iterable[Track]) -> list[Ellipse]:
    ellipses = []
    for track in tracks:
        colour, size = colour_of(track.id), (2 * track.semi_major, 2 * track.semi_minor)
        ellipse = Ellipse((track.x, track.y), *size, angle=math.degrees(track.yaw))
        ellipse.set(fc=(*colour, 0.25), ec=colour, linestyle="-" if track.seen else "--")
        axes.add_patch(ellipse)
        ellipses.append(ellipse)
    return ellipses


def draw_scan(
    axes: Axes,
    detections: Floats,
    ids: Integers,
    tracks: Sequence[Track],
    trails: Mapping[int, Sequence[tuple[float, float]]],
    sensor: tuple[float, float, float] | None = None,
) -> None:
    """detections: (M, 2 or 3).  ids: (M,) the track of each, or 0.  sensor: x, y, yaw."""
    colours = [colour_of(each) if each else _UNTRACKED for each in ids.tolist()]
    axes.scatter(detections[:, 0], detections[:, 1], s=3, c=colours or None, linewidths=0)
    ellipses = draw_ellipses(axes, tracks)
    for track in tracks:
        colour = colour_of(track.id)
        axes.plot(*np.transpose(trails[track.id]), color=colour, linewidth=1, alpha=0.5)
        tip = track.x + track.vx, track.y + track.vy
        arrow = {"arrowstyle": "->", "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tip, (track.x, track.y), arrowprops=arrow)
    marks: list[Artist] = []
    if sensor:
        pointer = Affine2D().rotate(sensor[2]).transform(POINTER)
        marks += axes.plot(*sensor[:2], marker=MarkerStyle(pointer), ms=11, color="white")
    axes.add_artist(Labels(tracks, ellipses, [*marks, _legend(axes, sensor is not None)]))
    axes.set(aspect="equal", facecolor=BACKGROUND)


class Labels(Artist):
    """Each track's id, class and speed. They find their places when the picture's size is known.

    placed: the text and the box in pixels of each label that had room, once drawn.
    """

    zorder = 4

    def __init__(
        self, tracks: Sequence[Track], shapes: Sequence[Artist], obstacles: Sequence[Artist]
    ) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._tracks, self._shapes, self._obstacles = tracks, shapes, obstacles
        self.placed: list[tuple[str, Bbox]] = []

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        view = self.axes.bbox
        shapes = [shape.get_window_extent(renderer) for shape in self._shapes]
        taken = shapes + [each.get_window_extent(renderer) for each in self._obstacles]
        self.placed = []
        for track, shape in zip(self._tracks, shapes, strict=True):
            name = "" if track.class_name == "unknown" else f" {track.class_name}"
            words = f"#{track.id}{name} {math.hypot(track.vx, track.vy):.1f} m/s"
            text = Text(0, 0, words, size=8, ha="center", va="center")
            text.set(figure=self.figure, color=colour_of(track.id))
            text.set(bbox={"fc": BACKGROUND, "alpha": 0.7, "lw": 0, "pad": 0.5})
            size = np.array(text.get_window_extent(renderer).padded(2).size)
            if not view.overlaps(shape) or not (box := _free_box(shape, size, view, taken)):
                continue
            taken.append(box)
            self.placed.append((words, box))
            centre = shape.get_points().mean(0)
            if not box.overlaps(shape.padded(1)):
                leader = np.transpose([centre, centre.clip(box.min, box.max)])
                Line2D(*leader, color=text.get_color(), lw=0.4, transform=IdentityTransform()).draw(
                    renderer
                )
            text.set_position(box.get_points().mean(0))
            text.draw(renderer)


def _free_box(shape: Bbox, size: Floats, view: Bbox, taken: list[Bbox]) -> Bbox | None:
    for ring, side in product(range(_RINGS), _SIDES):
        reach = (shape.size + size) / 2 + 0.5 + ring * size[1]
        centre = shape.get_points().mean(0) + reach * side
        box = Bbox([centre - size / 2, centre + size / 2])
        if view.contains(*box.min) and view.contains(*box.max) and not box.count_overlaps(taken):
            return box
    return None


def _legend(axes: Axes, has_sensor: bool) -> Artist:
    def mark(marker: Any, size: float, colour: Any, **style: Any) -> Line2D:
        return Line2D([], [], ls="", marker=marker, ms=size, color=colour, **style)

    entries = {"sensor": mark(">", 7, "white")} if has_sensor else {}
    entries |= {
        "static or untracked": mark(".", 3, _UNTRACKED),
        "track": mark("o", 9, _SAMPLE, mfc=f"{_SAMPLE}40"),
        "hidden track": Line2D([], [], ls="--", lw=1, color=_SAMPLE),
        "next second": mark(_ARROW, 14, _SAMPLE, mfc="none"),
        "trail": Line2D([], [], lw=1, color=_SAMPLE, alpha=0.5),
    }
    style = {"facecolor": BACKGROUND, "edgecolor": RULE, "labelcolor": TEXT}
    return axes.legend(
        entries.values(), entries, loc="lower left", ncol=len(entries), fontsize=8, **style
    )
