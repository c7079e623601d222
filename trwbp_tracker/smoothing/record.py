"""What the forward pass found in every scan, kept on disk."""

from array import array
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, as_complex
from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.parameters.lidar import ProjectionParameters
from trwbp_tracker.result import Reason, Result, Workings
from trwbp_tracker.smoothing.heights import ground_levels, ground_samples, height_bounds
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.spool import Spool
from trwbp_tracker.tracks import Tracks

# Seconds put between the two sides of a restart. Nothing is followed or joined across so long.
_RESTART_GAP = 1_000.0
# Serial numbers may begin again at a restart, so each run's are moved up by a multiple of this.
_SERIALS_PER_RUN = 2**32
# Where only some clouds are kept, each comes this much later in the recording than the last, so
# that an hour takes a few hundred.
_CLOUD_SPACING = 1.02
# Seconds between the scans in which heights are measured, which takes a search of all points.
_HEIGHT_PERIOD = 0.25

Clouds = Literal["none", "some", "all"]


@dataclass(frozen=True)
class Sighting:
    """One scan's M detections.

    detections: (M, 3) in the result's frame.  to_frame: (4, 4) from the world frame to that.
    serials: (M,) of the object with which each is associated, or 0.
    sensor: x + iy in the world frame.
    """

    detections: Floats
    to_frame: Floats
    serials: Integers
    sensor: complex

    @cached_property
    def in_world(self) -> Floats:
        """(M, 3)."""
        return (self.detections - self.to_frame[:3, 3]) @ self.to_frame[:3, :3]

    @property
    def places(self) -> Complexes:
        return as_complex(self.in_world)


class Record:
    """Memory holds only a few numbers for each scan, and one for each track.

    clouds: which scans keep their points, static map and clutter, which take much room.
        With "some", the latest that did stands in for the others.
    reported: the serial numbers of the objects that the filter ever reported.
    has_surfaces: whether the scans came from a lidar, and not as detections.
    """

    def __init__(self, folder: Path | None, clouds: Clouds, settings: ProjectionParameters) -> None:
        self._settings = settings
        self._keeps, self.has_surfaces = clouds, False
        self.reported: set[int] = set()
        self._objects: Spool[Floats] = Spool(folder)
        self._sightings: Spool[Sighting] = Spool(folder)
        self._results: Spool[tuple] = Spool(folder)
        self._clouds: Spool[tuple] = Spool(folder)
        self._grounds: Spool[tuple[Floats, Floats]] = Spool(folder)
        self._reasons: Spool[tuple[Reason, ...]] = Spool(folder)
        self._clutters: Spool[Clutter | None] = Spool(folder)
        self._times, self._cloud_scans, self._ground_scans = array("d"), array("q"), array("q")
        self._measured_at = -np.inf
        self._latest_ns = self._run = 0

    def __len__(self) -> int:
        return len(self._times)

    def close(self) -> None:
        for spool in vars(self).values():
            if isinstance(spool, Spool):
                spool.close()

    @property
    def times(self) -> Floats:
        """(S,) s from the first scan. As in the pipeline, they never go back."""
        return np.array(self._times)

    def add(self, result: Result, restart: bool, note: object) -> None:
        """note: anything that should come back with the result."""
        compute = result.workings or result.filter_workings
        assert compute is not None
        workings, scan, motion = compute(), len(self), result.motion
        self.has_surfaces = result.workings is not None
        self._advance(result.stamp_ns, restart)
        first_serial = self._run * _SERIALS_PER_RUN
        objects = replace(workings.objects, ids=workings.objects.ids + first_serial)
        reported = workings.track_ids > 0
        points, heights = (
            workings.points() if self.has_surfaces else (np.zeros((0, 3)), np.zeros(0))
        )
        bounds = self._note_heights(points, heights, motion.pose, objects, reported & objects.seen)
        self.reported.update(objects.ids[reported].tolist())
        self._objects.append(Rows.pack(objects, scan, self._times[-1], reported, bounds))
        associated = workings.detection_objects + first_serial * (workings.detection_objects > 0)
        sensor = complex(*motion.pose[:2, 3])
        self._sightings.append(Sighting(result.detections, motion.to_frame, associated, sensor))
        computed = dict.fromkeys(
            ("tracks", "detections", "detection_ids", "point_ids", "workings", "clutter")
        )
        self._results.append((replace(result, **computed, filter_workings=None), note))  # type: ignore[arg-type]
        if self._keeps != "none":
            self._reasons.append(workings.reasons())
        if self.has_surfaces and self._keeps_cloud(scan):
            offsets = (points - motion.pose[:3, 3]).astype(np.float32)
            cloud = motion.pose[:3, 3], offsets, heights.astype(np.float16), workings.static_map()
            self._clouds.append(cloud)
            self._clutters.append(result.clutter)
            self._cloud_scans.append(scan)

    def _note_heights(
        self, points: Floats, heights: Floats, pose: Floats, objects: Tracks, shown: Mask
    ) -> Floats | None:
        """Keep a 3-D scan's ground. If they are due, return the objects' height bounds (K, 3)."""
        if not len(points) or np.isnan(heights[0]):
            return None
        self._grounds.append((pose[:3, 3], ground_samples(points, heights, pose[:3, 3])))
        self._ground_scans.append(len(self) - 1)
        is_due = self._times[-1] >= self._measured_at + _HEIGHT_PERIOD
        if not (is_due and shown.any()):
            return None
        self._measured_at = self._times[-1]
        return height_bounds(points, heights, pose, objects, shown, self._settings)

    def _keeps_cloud(self, scan: int) -> bool:
        if self._keeps == "some":
            return not self._cloud_scans or scan > _CLOUD_SPACING * self._cloud_scans[-1]
        return self._keeps == "all"

    def _advance(self, stamp_ns: int, restart: bool) -> None:
        if not self._times or restart:
            self._times.append(self._times[-1] + _RESTART_GAP if self._times else 0.0)
            self._run += len(self) > 1
            self._latest_ns = stamp_ns
        else:
            self._times.append(self._times[-1] + max(stamp_ns - self._latest_ns, 0) / 1e9)
            self._latest_ns = max(stamp_ns, self._latest_ns)

    def objects(self, scans: range, serials: Integers | None = None) -> Rows:
        """What the filter held in those scans, in order of scan; all, or only `serials`."""
        packed = np.concatenate([self._objects[scan] for scan in scans])
        return Rows.unpacked(packed if serials is None else packed[np.isin(packed[:, 0], serials)])

    def sighting(self, scan: int) -> Sighting:
        return self._sightings[scan]

    @property
    def has_ground(self) -> bool:
        """Whether any scan came from a 3-D lidar."""
        return bool(self._ground_scans)

    def ground_at(self, scan: int, centres: Complexes, yaws: Floats, semi_axes: Floats) -> Floats:
        """(T,) z under each box. A flat laser's scan takes that of a 3-D scan near in time."""
        sensor, samples = self._grounds[max(bisect_right(self._ground_scans, scan) - 1, 0)]
        return sensor[2] + ground_levels(samples, centres - complex(*sensor[:2]), yaws, semi_axes)

    def outline(self, scan: int) -> tuple[Result, object]:
        """The scan's result without tracks, detections and workings; and its note."""
        return self._results[scan]

    def clutter(self, scan: int) -> Clutter | None:
        kept = bisect_right(self._cloud_scans, scan)
        return self._clutters[kept - 1] if kept else None

    def workings(self, scan: int, associated: Integers) -> Workings:
        """The filter's own, with no object reported."""
        objects = self.objects(range(scan, scan + 1)).tracks()

        @cache
        def cloud() -> tuple[Floats, Floats, Floats]:
            if not (kept := bisect_right(self._cloud_scans, scan)):
                return np.zeros((0, 3)), np.zeros(0), np.zeros((0, 3))
            sensor, offsets, heights, static_map = self._clouds[kept - 1]
            return offsets + sensor, heights.astype(np.float32), static_map

        unreported = np.zeros(len(objects), np.int64)
        found = Workings(objects, unreported, associated, lambda: cloud()[2], lambda: cloud()[:2])
        return replace(found, reasons=lambda: self._reasons[scan]) if len(self._reasons) else found
