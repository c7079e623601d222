"""One scan from points to tracks. The node and the command line both call this."""

from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, as_columns, as_complex
from trwbp_tracker.common.limits import check_detection_count
from trwbp_tracker.detection.detector import Detected, Detector
from trwbp_tracker.detection.weights import Weights
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.filter.step import DetectionFilter
from trwbp_tracker.health.watch import Watch
from trwbp_tracker.lidar.blindness import masked_detections
from trwbp_tracker.lidar.moving_points import on_movers
from trwbp_tracker.lidar.placement import Placed
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.ray_image import middle_heights
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.frames import detections_in_frame, tracks_in_frame
from trwbp_tracker.odometry.placer import Placer
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result, Workings
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracking.tracker import VoteTracker
from trwbp_tracker.tracks import Tracks


class Pipeline:
    """last_step: what the tracker was last given, which training keeps."""

    def __init__(self, config: Config) -> None:
        self._config, self._reporter = config, Reporter()
        self._weights = Weights(config.detection.weights)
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
        projection = self._config.projection
        self._map = StaticMap(projection.cell_size, projection.max_range)
        self._detector, self._tracker = (
            Detector(self._weights),
            VoteTracker(self._reporter, self._weights),
        )
        self.last_step: tuple[Detected, float | None] | None = None
        self._movers: Tracks | None = None
        self._watch = Watch()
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
        config, clock = self._config, _StageClock()
        placed = self._placer.place(posed, self._map, self._movers, dt or 0.0, config)
        clock.mark("projection", less=("matching", placed.matching_seconds))
        detected = self._detector.detect(placed, posed, time, config)
        clock.mark("detector")
        tracked = self._tracker.step(detected, dt, config)
        targets, self.last_step = tracked.targets, (detected, dt)
        clock.mark("filter")
        votes = detected.votes_at(placed.view.cells.position, config.projection.cell_size)
        owners = np.append(tracked.owners, -1)[votes]
        self._update_map(placed, detected, np.append(targets.is_no_landmark, False)[owners])
        clock.mark("maps")

        self._movers = tracks = tracked.tracks
        view, to_frame = placed.view, placed.motion.to_frame
        limits = config.motion.margin, view.max_height
        return Result(
            posed.scan.stamp_ns,
            placed.frame,
            tracks_in_frame(tracks, to_frame),
            detections_in_frame(view.cells, to_frame),
            np.append(targets.id, 0)[owners],
            partial(on_movers, view, tracks, tracks.moving > 0.5, *limits),
            clock.seconds,
            placed.motion,
            lambda: Workings(
                tracked.objects(),
                targets.id,
                np.append(targets.serial, 0)[owners],
                partial(_static_cells, self._map),
                partial(_points_and_heights, view),
                tracked.reasons,
            ),
            source=posed.scan.source,
            faults=self._watch.check(posed, placed, tracks, config, tracked.clutter),
            clutter=tracked.clutter,
        )

    def _update_map(self, placed: Placed, detected: Detected, on_mover: Mask) -> None:
        """on_mover: (M,) for each of the view's cells.

        Single votes are not believed: when the pose is off, walls seem to move, and must stay.
        """
        if placed.clears_map:
            self._map.clear()
        rays, known = detected.rays, self._map.cells
        passed = rays.passed_through(known.position, middle_heights(known))
        seconds = placed.period / self._config.motion.static_time
        self._map.update(rays.cells, 1.0 * ~on_mover[rays.solid], passed, seconds, rays.origin)

    def _track_detections(self, posed: PosedScan, dt: float | None) -> Result:
        start, scan = perf_counter(), posed.scan
        check_detection_count(len(scan.points))
        points = scan.points @ posed.pose[:3, :3].T + posed.pose[:3, 3]
        places = as_complex(points)
        kept = ~masked_detections(scan, places, self._config.projection)
        tracks, ids_of_kept = self._filter.step(places[kept], None, dt, self._config)
        ids = _spread(ids_of_kept(), kept)
        seconds = {"filter": perf_counter() - start}
        result = Result(scan.stamp_ns, posed.fixed_frame, tracks, points, ids, lambda: ids, seconds)
        of_this_scan = self._filter.workings

        def workings() -> Workings:
            assert of_this_scan is not None
            held = of_this_scan()
            return replace(held, detection_objects=_spread(held.detection_objects, kept))

        return replace(result, filter_workings=workings, source=scan.source)


class _StageClock:
    """seconds: the time that each stage took, in order."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._last = perf_counter()

    def mark(self, stage: str, less: tuple[str, float] | None = None) -> None:
        """less: a part of the stage that is listed on its own, with its seconds."""
        before, self._last = self._last, perf_counter()
        self.seconds[stage] = self._last - before - (less[1] if less else 0)
        self.seconds.update([less] if less else [])


def _spread(ids: Integers, kept: Mask) -> Integers:
    """(N,) from one for each `kept` detection, with 0 for the masked ones."""
    spread = np.zeros(len(kept), np.int64)
    spread[kept] = ids
    return spread


def _static_cells(static_map: StaticMap) -> Floats:
    return np.column_stack([as_columns(static_map.cells.position), static_map.cells.probability()])


def _points_and_heights(view: View) -> tuple[Floats, Floats]:
    points, heights = view.every_point()
    points = points.T + np.array([view.origin.real, view.origin.imag, view.height])
    return points, np.full(len(points), np.nan) if heights is None else heights
