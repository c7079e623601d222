"""One scan from points to tracks. The node and the command line both call this."""

from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from trwbp_tracker.arrays import Floats, as_columns, as_complex
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.filter.step import DetectionFilter
from trwbp_tracker.lidar.moving_points import on_movers
from trwbp_tracker.lidar.placement import Placer
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.scenery import Scenery
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.limits import check_detection_count
from trwbp_tracker.model.tracker import SurfaceTracker
from trwbp_tracker.odometry.frames import detections_in_frame, tracks_in_frame
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result, Workings
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracks import Tracks


class Pipeline:
    def __init__(self, config: Config) -> None:
        self._config, self._reporter = config, Reporter()
        self.reset()

    def configure(self, config: Config) -> None:
        """Take changed live parameters; the tracks stay."""
        self._config = config

    def reset(self, keep_pose: bool = False) -> None:
        """Forget the tracks, the maps and the time. Ids go on rising.

        keep_pose: the world frame stays, so that the sensor's pose in it does not jump.
        """
        if not keep_pose:
            self._placer = Placer(self._config)
        self._scenery = Scenery(self._config)
        self._tracker = SurfaceTracker(self._reporter)
        self._movers: Tracks | None = None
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
            result = self._track_surfaces(posed, (latest_ns - first_ns) / 1e9, dt)
        self._first_ns, self._latest_ns = first_ns, latest_ns
        return result

    def _track_surfaces(self, posed: PosedScan, time: float, dt: float | None) -> Result:
        config, source, scenery = self._config, posed.scan.source, self._scenery
        marks = [perf_counter()]
        placed = self._placer.place(posed, scenery.map, self._movers, dt or 0.0, config)
        if placed.voids_map:
            scenery.map.clear()
        view, to_frame = placed.view, placed.motion.to_frame
        marks.append(perf_counter())
        seen = scenery.observe(view, source, time, config)
        marks.append(perf_counter())
        tracked = self._tracker.step(seen, dt, config)
        self._movers = tracks = tracked.tracks
        marks.append(perf_counter())
        scenery.learn(seen, source, time, tracked.serials, tracked.moving, tracked.parked, config)
        marks.append(perf_counter())

        stages = ("projection", "motion evidence", "filter", "maps")
        seconds = dict(zip(stages, np.diff(marks).tolist(), strict=True))
        seconds["projection"] -= placed.matching_seconds
        limits = config.motion.margin, config.projection.max_height
        return Result(
            posed.scan.stamp_ns,
            placed.frame,
            tracks_in_frame(tracks, to_frame),
            detections_in_frame(view.cells, to_frame),
            seen.for_view(tracked.ids),
            partial(on_movers, view, tracks, tracks.moving > 0.5, *limits),
            {"projection": 0.0, "matching": placed.matching_seconds} | seconds,
            placed.motion,
            lambda: Workings(
                tracked.objects(),
                tracked.object_ids,
                seen.for_view(tracked.serials),
                partial(_static_cells, scenery.map),
                partial(_points_and_heights, view),
            ),
        )

    def _track_detections(self, posed: PosedScan, dt: float | None) -> Result:
        start, scan = perf_counter(), posed.scan
        check_detection_count(len(scan.points))
        points = scan.points @ posed.pose[:3, :3].T + posed.pose[:3, 3]
        tracks, ids_of_points = self._filter.step(as_complex(points), None, dt, self._config)
        ids = ids_of_points()
        seconds = {"filter": perf_counter() - start}
        result = Result(scan.stamp_ns, posed.fixed_frame, tracks, points, ids, lambda: ids, seconds)
        return replace(result, filter_workings=self._filter.workings)


def _static_cells(static_map: StaticMap) -> Floats:
    return np.column_stack([as_columns(static_map.cells.position), static_map.cells.probability()])


def _points_and_heights(view: View) -> tuple[Floats, Floats]:
    points, heights = view.every_point()
    points = points.T + np.array([view.origin.real, view.origin.imag, view.height])
    return points, np.full(len(points), np.nan) if heights is None else heights
