"""A recording for the Rerun viewer, in the world frame."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rerun as rr
import rerun.blueprint as layout

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.common.quaternions import quaternion_of
from trwbp_tracker.display.colours import PALETTE
from trwbp_tracker.display.trajectories import path_times
from trwbp_tracker.files.clouds import SINGLE_PRECISION_REACH
from trwbp_tracker.files.geometry import Boxes, world_tracks
from trwbp_tracker.files.outputs import Output, Run, Tracked
from trwbp_tracker.files.pipe import piped_to
from trwbp_tracker.paths import predict_paths
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import CLASSES, Tracks

_BACKGROUND, _GROUND, _STATIC, _SENSOR = (
    (18, 20, 24),
    (70, 74, 82),
    (165, 170, 178),
    (255, 255, 255),
)
# Seconds of each track's past that are drawn, and between the points of that line.
_TRAIL_DURATION, _TRAIL_STEP = 10.0, 0.2
# The view opens on this share of the first scan's points.
_SHARE_IN_VIEW = 0.95
# The view hangs on this entity, which travels with the first sensor but does not turn.
_VIEWPOINT = "world/viewpoint"


@contextmanager
def open_rerun(path: Path, run: Run) -> Iterator[Output]:
    stream = rr.RecordingStream("trwbp")
    with piped_to(path) as pipe:
        try:
            with _as_os_error():
                stream.save(pipe.path)
                stream.send_recording_name(run.title)
            scene = _Scene(stream, run)

            def add(tracked: Tracked) -> None:
                pipe.check()
                scene.add(tracked)

            yield Output(add, clouds="all")
            scene.finish()
        finally:
            stream.disconnect()


@contextmanager
def _as_os_error() -> Iterator[None]:
    """Rerun reports a file that it cannot write as a RuntimeError."""
    try:
        yield
    except RuntimeError as error:
        raise OSError(str(error)) from error


class _Scene:
    def __init__(self, stream: rr.RecordingStream, run: Run) -> None:
        self._stream, self._config = stream, run.config
        self._count = self._elapsed_ns = self._latest_ns = 0
        self._origin = np.zeros(3)
        self._trails: dict[int, deque[tuple[int, Floats]]] = {}
        self._sensor_paths: dict[str, list[Floats]] = {}

    def add(self, tracked: Tracked) -> None:
        result, stream = tracked.result, self._stream
        points, heights = _points_of(result)
        self._latest_ns = self._latest_ns if self._count else result.stamp_ns
        # A bag that loops goes on along the same time axis.
        self._elapsed_ns += max(result.stamp_ns - self._latest_ns, 0)
        self._latest_ns = result.stamp_ns
        stream.set_time("time", duration=np.timedelta64(self._elapsed_ns, "ns"))
        stream.set_time("stamp", timestamp=np.datetime64(result.stamp_ns, "ns"))
        stream.set_time("scan", sequence=self._count)
        if not self._count:
            self._begin(result, points)
        self._count += 1
        name = rr.escape_entity_path_part(tracked.source.strip("/").replace("/", "_") or "lidar")
        self._add_cloud(f"world/clouds/{name}", points - self._origin, heights, result.point_ids())
        self._add_tracks(world_tracks(result))
        if result.workings:
            self._add_sensor(name, result.motion.pose)

    def finish(self) -> None:
        for name, places in self._sensor_paths.items():
            line = rr.LineStrips3D(
                [np.array(places)], colors=_SENSOR, radii=rr.Radius.ui_points(0.7)
            )
            self._stream.log(f"world/sensor_paths/{name}", line, static=True)
        with _as_os_error():
            self._stream.flush()

    def _begin(self, result: Result, points: Floats) -> None:
        sensor = result.motion.pose[:3, 3]
        middle = sensor if result.workings or not len(points) else np.median(points, axis=0)
        # The viewer works in single precision, which map coordinates are too large for.
        if np.abs(middle).max() > SINGLE_PRECISION_REACH:
            self._origin = middle.round()
            note = rr.TextDocument(
                "Positions are relative to {:.0f}, {:.0f}, {:.0f}".format(*self._origin)
            )
            self._stream.log("origin", note, static=True)
        distances = np.linalg.norm(points - middle, axis=1) if len(points) else [10.0]
        reach = max(float(np.quantile(distances, _SHARE_IN_VIEW)), 1.0)
        self._stream.log("world", rr.ViewCoordinates.RIGHT_HAND_Z_UP, static=True)
        self._stream.log(_VIEWPOINT, rr.Transform3D(translation=middle - self._origin))
        self._stream.send_blueprint(_layout(result.motion.pose, reach))

    def _add_cloud(self, entity: str, points: Floats, heights: Floats, ids: Integers) -> None:
        is_ground = (heights < self._config.projection.min_height) & (ids == 0)
        parts = {
            "ground": (is_ground, _GROUND, 0.8),
            "static": (~is_ground & (ids == 0), _STATIC, 1.0),
            "tracked": (ids > 0, _colours(ids[ids > 0]), 1.6),
        }
        for name, (chosen, colours, radius) in parts.items():
            cloud = rr.Points3D(points[chosen], colors=colours, radii=rr.Radius.ui_points(radius))
            self._stream.log(f"{entity}/{name}", cloud)

    def _add_tracks(self, tracks: Tracks) -> None:
        boxes, colours = Boxes.of(tracks), _colours(tracks.ids)
        centres = boxes.centres - self._origin
        drawn = rr.Boxes3D(
            centers=centres,
            sizes=boxes.sizes,
            quaternions=np.array([quaternion_of(each) for each in boxes.rotations]).reshape(-1, 4),
            colors=colours,
            labels=[f"{n} {CLASSES[c]}" for n, c in zip(boxes.ids, boxes.classes, strict=True)],
            show_labels=True,
            radii=rr.Radius.ui_points(0.8),
        )
        self._stream.log("world/tracks/boxes", drawn)
        feet = np.column_stack([centres[:, :2], tracks.heights[:, 0] - self._origin[2]])
        ahead = predict_paths(tracks, path_times(self._config.output.path_horizon)).positions
        futures = feet[:, None] + np.pad(ahead - ahead[:, :1], ((0, 0), (0, 0), (0, 1)))
        trails = self._trails_of(tracks.ids, feet)
        lines = {"trails": (trails, 1.2), "predicted": (list(futures), 0.5)}
        for name, (strips, radius) in lines.items():
            paths = rr.LineStrips3D(strips, colors=colours, radii=rr.Radius.ui_points(radius))
            self._stream.log(f"world/tracks/{name}", paths)

    def _trails_of(self, ids: Integers, places: Floats) -> list[Floats]:
        length, now = round(_TRAIL_DURATION / _TRAIL_STEP), self._elapsed_ns
        self._trails = {n: self._trails.get(n) or deque(maxlen=length) for n in ids.tolist()}
        strips = []
        for trail, place in zip(self._trails.values(), places, strict=True):
            strips.append(np.array([*(earlier for _, earlier in trail), place]))
            if not trail or now - trail[-1][0] >= _TRAIL_STEP * 1e9:
                trail.append((now, place))
        return strips

    def _add_sensor(self, name: str, pose: Floats) -> None:
        entity, place = f"world/sensors/{name}", pose[:3, 3] - self._origin
        if name not in self._sensor_paths:
            axes = rr.Arrows3D(vectors=np.eye(3), colors=255 * np.eye(3, dtype=np.uint8))
            self._stream.log(entity, axes, static=True)
        self._sensor_paths.setdefault(name, []).append(place)
        self._stream.log(entity, rr.Transform3D(translation=place, mat3x3=pose[:3, :3]))
        if name == next(iter(self._sensor_paths)):
            self._stream.log(_VIEWPOINT, rr.Transform3D(translation=place))


def _points_of(result: Result) -> tuple[Floats, Floats]:
    """(N, 3) in the world frame, and (N,) their heights above the ground, or NaN."""
    if result.workings:
        return result.workings().points()
    return result.detections, np.full(len(result.detections), np.nan)


def _colours(ids: Integers) -> Integers:
    """(N, 3), the same as in RViz."""
    return np.rint(255 * PALETTE[ids % len(PALETTE)]).astype(np.uint8)


def _layout(pose: Floats, reach: float) -> layout.Blueprint:
    """One view from behind and above the sensor, with the side panels out of the way."""
    ahead = np.append(pose[:2, 0], 0) if abs(pose[2, 0]) < 0.9 else np.eye(3)[0]
    left = np.cross((0, 0, 1), ahead)
    position = reach * (np.array([0, 0, 0.55]) - 0.6 * ahead - 0.4 * left)
    eye = layout.EyeControls3D(position=position, look_target=(0, 0, 0), eye_up=(0, 0, 1))
    return layout.Blueprint(
        layout.Spatial3DView(
            origin=_VIEWPOINT,
            contents="/world/**",
            name="Tracks",
            background=_BACKGROUND,
            line_grid=False,
            eye_controls=eye,
        ),
        layout.TimePanel(state="collapsed", timeline="time"),
        layout.BlueprintPanel(state="collapsed"),
        layout.SelectionPanel(state="collapsed"),
    )
