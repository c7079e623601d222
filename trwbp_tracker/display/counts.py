"""Lines, zones and their totals as a visualization_msgs/MarkerArray."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

import numpy as np

from trwbp_tracker.common.arrays import Complexes
from trwbp_tracker.display.markers import new_marker
from trwbp_tracker.display.parts import Make, header, point

_LINE_STRIP, _LINE_LIST, _TEXT = 4, 5, 9
_DELETE_ALL = 3
_COLOURS = {"line": (1.0, 0.85, 0.3), "zone": (0.45, 0.85, 1.0)}
# Text is this share of its place's size, within these heights in metres.
_TEXT_SHARE, _TEXT_HEIGHTS = 0.07, (0.2, 1.0)


class Place(Protocol):
    """What is drawn of a line or a zone, as counting/places.py describes them."""

    @property
    def kind(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def points(self) -> Complexes: ...
    @property
    def directions(self) -> tuple[str, ...]: ...
    def arrows(self) -> list[tuple[complex, complex]]: ...


def count_markers(
    make: Make,
    stamped: tuple[int, str],
    height: float,
    places: Iterable[Place],
    total: Callable[..., int],
) -> Any:
    """stamped: the stamp in ns and the frame.  height: the z in m at which places are drawn.

    total: gives the count for a place, the name of a figure and, at a line, a direction.
    """
    drawing = _Drawing(make, header(make, *stamped), height)
    for place in places:
        drawing.add(place, total)
    return make("visualization_msgs/msg/MarkerArray", markers=drawing.markers)


class _Drawing:
    def __init__(self, make: Make, stamped: Any, height: float) -> None:
        self._make, self._stamped, self._height = make, stamped, height
        self.markers = [new_marker(make, stamped, "", 0, _LINE_STRIP)]
        self.markers[0].action = _DELETE_ALL

    def add(self, place: Place, total: Callable[..., int]) -> None:
        points = place.points
        extent = np.abs(points - points[0]).max()
        size = float(np.clip(_TEXT_SHARE * extent, *_TEXT_HEIGHTS))
        self._lines(place, _LINE_STRIP, points, size / 4)
        if place.kind == "zone":
            now, visits = (total(place, name) for name in ("occupancy", "visits"))
            text = f"{place.name}\nnow:{now}\nvisits:{visits}"
            self._text(place, text, points[:-1].mean(), size)
            return
        onwards = (points[-1] - points[-2]) / abs(points[-1] - points[-2])
        self._text(place, place.name, points[-1] + 2 * size * onwards, size)
        for direction, (foot, way) in zip(place.directions, place.arrows(), strict=True):
            tip = foot + 3 * size * way
            self._lines(place, _LINE_LIST, np.array(list(_arrow(foot, tip))), size / 6)
            count = total(place, "crossings", direction)
            self._text(place, f"{direction}\n{count}", tip + 2 * size * way, size)

    def _lines(self, place: Place, shape: int, points: Complexes, width: float) -> None:
        marker = self._new(place, f"{place.kind}s", shape)
        marker.points = [point(self._make, z.real, z.imag, self._height) for z in points.tolist()]
        marker.scale.x = width

    def _text(self, place: Place, text: str, at: complex, size: float) -> None:
        marker = self._new(place, "totals", _TEXT)
        # RViz draws a space far too wide.
        marker.text, marker.scale.z = text.replace(" ", "_"), size
        marker.color.r = marker.color.g = marker.color.b = 1.0
        height = self._height + size / 2
        marker.pose.position = point(self._make, float(at.real), float(at.imag), height)

    def _new(self, place: Place, namespace: str, shape: int) -> Any:
        marker = new_marker(self._make, self._stamped, namespace, len(self.markers), shape)
        marker.color.r, marker.color.g, marker.color.b = _COLOURS[place.kind]
        self.markers.append(marker)
        return marker


def _arrow(foot: complex, tip: complex) -> Iterator[complex]:
    """The ends of its three strokes."""
    for stroke in (1, 0.3 + 0.2j, 0.3 - 0.2j):
        yield from (tip, tip + stroke * (foot - tip))
