"""A whole recording at once: every path and the static map, within a fixed size."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, as_complex
from trwbp_tracker.counting.paths import Linker, Path, rows_of
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.report.layers import SENSOR_SLOTS
from trwbp_tracker.result import Result

MOST_POINTS, MOST_PATHS, MOST_STATIC_CELLS = 80_000, 20_000, 30_000
# Metres between a path's points, once there are too many. It doubles as often as need be.
_FIRST_SPACING = 0.05
# The static map is read this often, in ns.
_MAP_PERIOD_NS = 10**9
# In metres and radians: a sensor within the first is still, and beyond the second it has moved.
_STILL, _MOVED = np.array([0.05, 0.02]), np.array([1.0, 0.3])
_SAME_PLANE = np.eye(2, 3)


class _Point(NamedTuple):
    """A path's point in the results' frame and in the world frame, with its time and speed."""

    in_frame: complex
    in_world: complex
    time: float
    speed: float


@dataclass(frozen=True)
class OverviewPath:
    """positions: (N,) m.  times: (N,) s from the first scan.  speeds: (N,) m/s."""

    track_id: int
    class_name: str
    positions: Complexes
    times: Floats
    speeds: Floats


@dataclass
class _Trace:
    """The points kept of a path. The latest is kept apart, so that thinning never takes it."""

    latest: _Point
    earlier: list[_Point] = field(default_factory=list)

    def extend(self, point: _Point, spacing: float) -> int:
        """Gives the number of points gained."""
        last, self.latest = self.latest, point
        if self.earlier and abs(last.in_world - self.earlier[-1].in_world) < spacing:
            return 0
        self.earlier.append(last)
        return 1


class Overview:
    """Its paths are those that `trwbp count` would count along.

    Everything is in the results' frame, unless that rides on a moving sensor.

    scans, elapsed_ns: how many were added, and the time that they span.
    spacing: m between the points of a path; 0 while all are kept.
    full_at: s from which new paths found no room, or None.
    """

    def __init__(self, config: Config) -> None:
        self.frame, self.scans, self.first_ns, self.elapsed_ns = "", 0, 0, 0
        self.spacing = 0.0
        self.full_at: float | None = None
        self._projection = config.projection
        self._linker, self._latest_ns, self._points = Linker(), 0, 0
        self._traces: dict[Path, _Trace] = {}
        # These have a column for the results' frame and one for the world frame.
        self._static = np.zeros((0, 2), complex)
        self._first_poses: dict[str, Floats] = {}
        self._travel = np.zeros((2, 2))
        self._map_due_ns = 0

    @property
    def rides(self) -> bool:
        """Whether the results' frame moves with the sensor, so that lines in it mean nothing."""
        in_frame, in_world = self._travel
        return bool((in_frame < _STILL).all() and (in_world > _MOVED).any())

    @property
    def sensors(self) -> dict[str, tuple[float, float, float]]:
        """The x, y and yaw that each had at first. A table has no sensor."""
        poses = {name: both[int(self.rides)] for name, both in self._first_poses.items()}
        return {n: (p[0, 3], p[1, 3], np.arctan2(p[1, 0], p[0, 0])) for n, p in poses.items()}

    def add(self, result: Result, restart: bool = False) -> None:
        if restart or not self.scans:
            self._linker.close()
            self._latest_ns = result.stamp_ns
        if not self.scans:
            self.first_ns = result.stamp_ns
        # A bag that loops goes on along the same time axis.
        self.elapsed_ns += max(result.stamp_ns - self._latest_ns, 0)
        self._latest_ns = max(result.stamp_ns, self._latest_ns)
        self.frame, self.scans = result.frame, self.scans + 1
        self._add_tracks(result)
        if has_sensor(result):
            self._add_pose(result)
        if result.workings and self.elapsed_ns >= self._map_due_ns:
            self._map_due_ns = self.elapsed_ns + _MAP_PERIOD_NS
            self._add_static(result, result.workings().static_map())

    def static_cells(self) -> Complexes:
        """(S,) m. Each part of the map is as the sensor last had it in range."""
        return self._static[:, int(self.rides)]

    def paths(self) -> list[OverviewPath]:
        paths, column = [], int(self.rides)
        for path, trace in self._traces.items():
            points = [*trace.earlier, trace.latest]
            if (end := self._linker.end_of(path) / 1e9) > trace.latest.time:
                points.append(trace.latest._replace(time=end))
            columns = np.array(points).T
            name = int(path.last_row.track_id), path.class_name
            paths.append(OverviewPath(*name, columns[column], *columns[2:].real))
        return paths

    def _add_tracks(self, result: Result) -> None:
        rows = rows_of(self.elapsed_ns, result.tracks)
        in_frame = {row.track_id: row.position for row in rows}
        in_world = result.tracks.states[:, :2]
        if ((plane := plane_to_frame(result)) != _SAME_PLANE).any():
            in_world = (in_world - plane[:, 2]) @ np.linalg.pinv(plane[:, :2]).T
        moved = zip(rows, as_complex(in_world).tolist(), strict=True)
        for path, _, row in self._linker.link(row._replace(position=at) for row, at in moved):
            point = _Point(in_frame[row.track_id], row.position, row.stamp_ns / 1e9, row.speed)
            if trace := self._traces.get(path):
                self._points += trace.extend(point, self.spacing)
            elif len(self._traces) < MOST_PATHS:
                self._traces[path] = _Trace(point)
                self._points += 1
            elif self.full_at is None:
                self.full_at = point.time
        self._linker.close(self.elapsed_ns)
        while self._points > MOST_POINTS:
            self._thin()

    def _thin(self) -> None:
        self.spacing, self._points = max(2 * self.spacing, _FIRST_SPACING), len(self._traces)
        for path, trace in self._traces.items():
            first, *rest = *trace.earlier, trace.latest
            thinner = self._traces[path] = _Trace(first)
            self._points += sum(thinner.extend(point, self.spacing) for point in rest)

    def _add_pose(self, result: Result) -> None:
        poses = np.array([result.motion.to_frame @ result.motion.pose, result.motion.pose])
        if len(self._first_poses) < SENSOR_SLOTS:
            self._first_poses.setdefault(result.source, poses)
        change = poses - self._first_poses.get(result.source, poses)
        shifts = np.linalg.norm(change[:, :3, 3], axis=1)
        turns = np.abs(change[:, :3, :3]).max((1, 2))
        self._travel = np.maximum(self._travel, np.column_stack([shifts, turns]))

    def _add_static(self, result: Result, cells: Floats) -> None:
        """cells: (S, 3) x and y in the world frame, and the probability of being static."""
        sensor, reach = complex(*result.motion.pose[:2, 3]), self._projection.max_range
        places, plane = cells[cells[:, 2] > 0.5, :2], plane_to_frame(result)
        new = np.column_stack(
            [as_complex(places @ plane[:, :2].T + plane[:, 2]), as_complex(places)]
        )
        # Near the limit of its range, the sensor sees too little to replace what it saw before.
        old = self._static[np.abs(self._static[:, 1] - sensor) > reach / 2]
        static, side = np.vstack([new, old]), self._projection.cell_size
        while True:
            squares = np.round(static[:, 1] / side)
            static = static[np.unique(squares, return_index=True)[1]]
            if len(static) <= MOST_STATIC_CELLS:
                break
            side *= 1.5
        self._static = static


def has_sensor(result: Result) -> bool:
    return result.workings is not None or not np.array_equal(result.motion.pose, np.eye(4))


def plane_to_frame(result: Result) -> Floats:
    """(2, 3) that takes x, y and 1 in the world frame to x and y in the result's.

    The world is cut at the sensor's height, which matters where the frame leans.
    """
    pose, to_frame = result.motion.pose, result.motion.to_frame
    return np.column_stack([to_frame[:2, :2], to_frame[:2, 2:] @ (pose[2, 3], 1)])
