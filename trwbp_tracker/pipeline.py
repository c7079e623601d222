"""One scan from points to tracks. The node and the command line both call this."""

from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from trwbp_tracker.arrays import as_columns, as_complex
from trwbp_tracker.bodies.follower import Follower
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.filter.step import DetectionFilter
from trwbp_tracker.lidar.background import Background
from trwbp_tracker.lidar.jumps import SteadyFrame
from trwbp_tracker.lidar.moving_points import on_movers
from trwbp_tracker.limits import check_detection_count
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result, SensorMotion, Workings
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracks import Tracks


class Pipeline:
    def __init__(self, config: Config) -> None:
        self._config, self._reporter = config, Reporter()
        self.reset()

    def configure(self, config: Config) -> None:
        """Take changed live parameters; the tracks stay."""
        self._config = config

    def reset(self) -> None:
        """Forget the tracks, the maps and the time. Ids go on rising."""
        self._frame = SteadyFrame()
        self._background = Background(self._config.projection.cell_size)
        self._follower = Follower(self._reporter)
        self._filter = DetectionFilter(self._reporter)
        self._first_ns: int | None = None
        self._latest_ns = 0

    def process(self, posed: PosedScan) -> Result:
        """A scan that is older than the last counts as simultaneous with it.

        One that is past a limit raises InputError, and the tracks stay as they were.
        """
        if posed.restart:
            self.reset()
        stamp_ns, first_ns = posed.scan.stamp_ns, self._first_ns
        dt = None if first_ns is None else max(stamp_ns - self._latest_ns, 0) / 1e9
        latest_ns = stamp_ns if first_ns is None else max(stamp_ns, self._latest_ns)
        first_ns = stamp_ns if first_ns is None else first_ns
        if posed.scan.kind == "detections" or not self._config.projection.enabled:
            result = self._track_detections(posed, dt)
        else:
            result = self._track_surfaces(posed, (latest_ns - first_ns) / 1e9, dt or 0.0)
        self._first_ns, self._latest_ns = first_ns, latest_ns
        return result

    def _track_surfaces(self, posed: PosedScan, time: float, dt: float) -> Result:
        config, source, frame = self._config, posed.scan.source, self._frame
        marks = [perf_counter()]
        view, same_place = frame.view(posed, time, config)
        if not same_place:
            self._background = Background(config.projection.cell_size)
        marks.append(perf_counter())
        surfaces = self._background.examine(view, source, time, config)
        marks.append(perf_counter())
        followed = self._follower.step(surfaces, dt, config)
        marks.append(perf_counter())
        self._background.learn(surfaces, source, time, followed.holders, followed.moving)

        cells, tracks = view.cells, followed.tracks
        middle = cells.floor + 0.5 * (cells.bottom + cells.top) - frame.lift
        detections = np.column_stack([as_columns(frame.to_fixed(cells.position)), middle])
        limits = config.motion.margin, config.projection.max_height
        moving_points = partial(on_movers, view, tracks, followed.movers, *limits)
        marks.append(perf_counter())
        stages = ("projection", "motion evidence", "filter", "maps")
        return Result(
            posed.scan.stamp_ns,
            posed.fixed_frame,
            _in_fixed_frame(tracks, frame),
            detections,
            followed.ids,
            moving_points,
            dict(zip(stages, np.diff(marks).tolist(), strict=True)),
            SensorMotion(posed.pose),
            lambda: Workings(
                tracks,
                tracks.ids,
                followed.ids,
                lambda: np.zeros((0, 3)),
                lambda: (
                    view.points.T + posed.pose[:3, 3],
                    np.full(view.points.shape[1], np.nan) if view.heights is None else view.heights,
                ),
            ),
        )

    def _track_detections(self, posed: PosedScan, dt: float | None) -> Result:
        start, scan = perf_counter(), posed.scan
        check_detection_count(len(scan.points))
        points = scan.points @ posed.pose[:3, :3].T + posed.pose[:3, 3]
        tracks, ids_of_points = self._filter.step(as_complex(points), None, dt, self._config)
        ids = ids_of_points()
        seconds = {"filter": perf_counter() - start}
        return Result(scan.stamp_ns, posed.fixed_frame, tracks, points, ids, lambda: ids, seconds)


def _in_fixed_frame(tracks: Tracks, frame: SteadyFrame) -> Tracks:
    if (frame.turn, frame.shift, frame.lift) == (1, 0, 0):
        return tracks
    turn = frame.turn
    rotation = np.kron(np.eye(2), [[turn.real, turn.imag], [-turn.imag, turn.real]])
    return replace(
        tracks,
        states=(tracks.states - (frame.shift.real, frame.shift.imag, 0, 0)) @ rotation.T,
        covariances=rotation @ tracks.covariances @ rotation.T,
        yaws=np.pi / 2 - (np.pi / 2 - tracks.yaws + np.angle(turn)) % np.pi,
        heights=tracks.heights - frame.lift,
    )
