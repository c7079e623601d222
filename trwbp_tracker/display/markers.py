"""Tracks as a visualization_msgs/MarkerArray."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.display.colours import colour_of
from trwbp_tracker.display.parts import LEAST_SPEED, Make, centre, header, point, pose, vector
from trwbp_tracker.following.target import Target
from trwbp_tracker.paths import Paths
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import Track

_ARROW, _CYLINDER, _LINE_STRIP, _TEXT = 0, 3, 4, 9
_ADD, _DELETE_ALL = 0, 3
# Metres. RViz warns of a zero scale, which a flat laser's tracks would have.
_LEAST_SIZE = 0.05
_ARROW_SECONDS = 1.0
_MOST_TRAIL_POINTS = 50
# From the left of the course, round the front, to its right.
_CAP = np.linspace(np.pi / 2, -np.pi / 2, 9)
# Metres about the target: a ring that clears a person's own marker.
_RING = 0.55 * np.exp(2j * np.pi * np.linspace(0, 1, 25))
_TARGET_COLOURS = {"seen": (0.2, 1.0, 0.3), "hidden": (1.0, 0.8, 0.1), "lost": (1.0, 0.2, 0.2)}


class Markers:
    """Draws one scan after another.

    Messages are reused for speed, so serialise each array before asking for the next. No marker
    has a lifetime, which would empty the view of a paused bag: each array deletes the last.
    """

    def __init__(self, make: Make) -> None:
        self._make = make
        self._figures: dict[int, _Figure] = {}

    def draw(
        self, result: Result, paths: Paths, trail_duration: float, target: Target | None
    ) -> Any:
        """An ellipse, a label and a trail for each track, and where it is going if it moves."""
        stamped = header(self._make, result.stamp_ns, result.frame)
        earlier, self._figures = self._figures, {}
        markers, time, to_frame = [], result.stamp_ns / 1e9, result.motion.to_frame
        for track, path, funnel in zip(
            result.tracks, paths.positions, _funnels(paths), strict=True
        ):
            figure = earlier.get(track.id) or _Figure(self._make, stamped, track.id)
            self._figures[track.id] = figure
            trail = figure.trail_to(centre(track), time, trail_duration, to_frame)
            for marker in figure.markers(track, trail, path, funnel):
                marker.header = stamped
                markers.append(marker)
        if target is not None:
            markers += _target_markers(self._make, stamped, target)
        return self._array(stamped, markers)

    def forget(self) -> None:
        """Drop the trails, which would have a gap once a scan goes undrawn."""
        self._figures = {}

    def clear(self, stamp_ns: int, frame: str) -> Any:
        """An array that only deletes what was drawn."""
        return self._array(header(self._make, stamp_ns, frame), [])

    def _array(self, stamped: Any, markers: list[Any]) -> Any:
        deletion = new_marker(self._make, stamped, "", 0, _ARROW)
        deletion.action = _DELETE_ALL
        return self._make("visualization_msgs/msg/MarkerArray", markers=[deletion, *markers])


class _Figure:
    """The markers of one track."""

    def __init__(self, make: Make, stamped: Any, track_id: int) -> None:
        self._make = make
        self._ellipse = new_marker(make, stamped, "ellipse", track_id, _CYLINDER)
        self._label = new_marker(make, stamped, "label", track_id, _TEXT)
        # Paler than the rest, so that it can be read in front of them.
        tint = self._label.color
        tint.r, tint.g, tint.b = (0.7 + 0.3 * each for each in (tint.r, tint.g, tint.b))
        self._arrow = new_marker(make, stamped, "velocity", track_id, _ARROW)
        self._trail = new_marker(make, stamped, "trail", track_id, _LINE_STRIP)
        self._path = new_marker(make, stamped, "path", track_id, _LINE_STRIP)
        self._funnel = new_marker(make, stamped, "uncertainty", track_id, _LINE_STRIP)
        self._path.color.a, self._funnel.color.a = 0.7, 0.35
        self._past: deque[tuple[float, Floats]] = deque()

    def markers(self, track: Track, trail: Floats, path: Floats, funnel: Floats) -> Iterator[Any]:
        """trail: (N, 3) m.  path, funnel: (N, 2) m."""
        x, y, z = centre(track)
        speed = math.hypot(track.vx, track.vy)
        height = max(track.z_max - track.z_min, _LEAST_SIZE)
        # Text and lines grow with the object, so that one style suits a room and a road.
        text_height = min(0.15 + 0.2 * track.semi_major + 0.3 * height, 0.9)
        line_width = text_height / 8

        length, width = (max(2 * a, _LEAST_SIZE) for a in (track.semi_major, track.semi_minor))
        _place(self._ellipse, (x, y, z), track.yaw, (length, width, height))
        self._ellipse.color.a = 0.45 if track.seen else 0.2
        yield self._ellipse

        _place(self._label, (x, y, z + height / 2 + 2 * text_height), 0, (0.0, 0.0, text_height))
        # Without spaces, which RViz draws far too wide.
        kind = f"{track.class_name}:{max(track.class_probabilities):.0%}\n"
        kind = "" if track.class_name == "unknown" else kind
        self._label.text = f"#{track.id}\n{kind}{speed:.1f}m/s"
        yield self._label

        if speed >= LEAST_SPEED:
            scale = (speed * _ARROW_SECONDS, 1.5 * line_width, 1.5 * line_width)
            _place(self._arrow, (x, y, z + height / 2), math.atan2(track.vy, track.vx), scale)
            yield self._arrow
            if len(path) > 1:
                yield self._line(self._path, [(*at, z) for at in path.tolist()], line_width / 2)
                yield self._line(self._funnel, [(*at, z) for at in funnel.tolist()], line_width / 3)

        if len(trail) > 1:
            yield self._line(self._trail, trail.tolist(), line_width)

    def trail_to(
        self, here: tuple[float, ...], time: float, duration: float, to_frame: Floats
    ) -> Floats:
        """(N, 3) m. The past is kept in the world frame: the result's may ride on the robot."""
        past, turn, shift = self._past, to_frame[:3, :3], to_frame[:3, 3]
        while past and time - past[0][0] >= duration:
            past.popleft()
        in_world = (here - shift) @ turn
        places = np.array([*(place for _, place in past), in_world])
        if not past or time - past[-1][0] >= duration / _MOST_TRAIL_POINTS:
            past.append((time, in_world))
        return places @ turn.T + shift

    def _line(self, marker: Any, places: list[Any], width: float) -> Any:
        points = marker.points
        del points[len(places) :]
        points.extend(point(self._make) for _ in places[len(points) :])
        for each, place in zip(points, places, strict=True):
            each.x, each.y, each.z = place
        marker.scale.x = width
        return marker


def _target_markers(make: Make, stamped: Any, target: Target) -> list[Any]:
    """A ring about the person to follow, or about where they were lost, and a word beside it."""
    ring = new_marker(make, stamped, "target", 0, _LINE_STRIP)
    word = new_marker(make, stamped, "target", 1, _TEXT)
    x, y, z = target.position
    ring.points = [point(make, x + each.real, y + each.imag, z) for each in _RING.tolist()]
    ring.scale.x = 0.06
    _place(word, (x, y - 0.9, z), 0, (0.0, 0.0, 0.25))
    word.text = "target" if target.state == "seen" else f"target:{target.state}"
    for tint in ring.color, word.color:
        tint.r, tint.g, tint.b = _TARGET_COLOURS[target.state]
    return [ring, word]


def _funnels(paths: Paths) -> Floats:
    """(T, N, 2) m: a line around each path, one standard deviation from it."""
    last = len(paths.times) - 1
    # Out along the left side, round the last ellipse, and back along the right.
    moments = np.concatenate([np.arange(last), np.full(len(_CAP), last), np.arange(last)[::-1]])
    sides = np.pad(_CAP, last, "edge")
    velocities = paths.velocities[:, moments]
    angles = np.arctan2(velocities[..., 1], velocities[..., 0]) + sides
    normals = np.stack([np.cos(angles), np.sin(angles)], -1)
    stretched = np.einsum("tnij,tnj->tni", paths.covariances[:, moments], normals)
    variances = (stretched * normals).sum(-1, keepdims=True)
    return paths.positions[:, moments] + stretched / np.sqrt(np.maximum(variances, 1e-12))


def _place(
    marker: Any, position: tuple[float, ...], yaw: float, scale: tuple[float, float, float]
) -> None:
    at, turn = marker.pose.position, marker.pose.orientation
    at.x, at.y, at.z = position
    turn.z, turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
    marker.scale.x, marker.scale.y, marker.scale.z = scale


def new_marker(make: Make, stamped: Any, namespace: str, track_id: int, shape: int) -> Any:
    red, green, blue = colour_of(track_id)
    nothing = np.empty(0, np.uint8)
    return make(
        "visualization_msgs/msg/Marker",
        header=stamped,
        ns=namespace,
        id=track_id % 2**31,
        type=shape,
        action=_ADD,
        pose=pose(make, point(make)),
        scale=vector(make),
        color=make("std_msgs/msg/ColorRGBA", r=red, g=green, b=blue, a=1.0),
        lifetime=make("builtin_interfaces/msg/Duration", sec=0, nanosec=0),
        frame_locked=False,
        points=[],
        colors=[],
        texture_resource="",
        texture=make(
            "sensor_msgs/msg/CompressedImage", header=header(make, 0, ""), format="", data=nothing
        ),
        uv_coordinates=[],
        text="",
        mesh_resource="",
        mesh_file=make("visualization_msgs/msg/MeshFile", filename="", data=nothing),
        mesh_use_embedded_materials=False,
    )
