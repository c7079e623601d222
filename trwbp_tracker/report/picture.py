"""A bird's-eye view of one scan, drawn with Matplotlib."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse

from trwbp_tracker.arrays import Floats, Integers
from trwbp_tracker.display.colours import colour_of
from trwbp_tracker.tracks import Track

BACKGROUND = "#14181f"
_UNCLAIMED = (0.5, 0.54, 0.6)


def draw_ellipses(axes: Axes, tracks: Iterable[Track]) -> None:
    for track in tracks:
        colour, size = colour_of(track.id), (2 * track.semi_major, 2 * track.semi_minor)
        ellipse = Ellipse((track.x, track.y), *size, angle=math.degrees(track.yaw))
        ellipse.set(fc=(*colour, 0.25), ec=colour, linestyle="-" if track.seen else "--")
        axes.add_patch(ellipse)


def draw_scan(
    axes: Axes,
    detections: Floats,
    ids: Integers,
    tracks: Sequence[Track],
    trails: Mapping[int, Sequence[tuple[float, float]]],
) -> None:
    """detections: (M, 2 or 3).  ids: (M,) the track that claimed each, or 0."""
    colours = [colour_of(each) if each else _UNCLAIMED for each in ids.tolist()]
    axes.scatter(detections[:, 0], detections[:, 1], s=3, c=colours or None, linewidths=0)
    draw_ellipses(axes, tracks)
    for track in tracks:
        colour = colour_of(track.id)
        axes.plot(*np.transpose(trails[track.id]), color=colour, linewidth=1, alpha=0.5)
        tip = track.x + 0.7 * track.vx, track.y + 0.7 * track.vy
        arrow = {"arrowstyle": "->", "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tip, (track.x, track.y), arrowprops=arrow)
        label = f"#{track.id} {math.hypot(track.vx, track.vy):.1f} m/s"
        above = track.y + track.semi_minor + 0.3
        axes.text(track.x, above, label, color=colour, size=8, ha="center", clip_on=True)
    axes.set(aspect="equal", facecolor=BACKGROUND)
