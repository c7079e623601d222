"""Take every result of a recording, then give each back as hindsight has it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import TracebackType
from typing import Generic, TypeVar

import numpy as np

from trwbp_tracker.arrays import Integers, as_complex
from trwbp_tracker.odometry.frames import tracks_in_frame
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result, Workings
from trwbp_tracker.smoothing.hindsight import PASSES, whole_tracks
from trwbp_tracker.smoothing.labels import holders, point_labels
from trwbp_tracker.smoothing.record import Clouds, Record
from trwbp_tracker.smoothing.rows import ByScan, Rows

Note = TypeVar("Note")


class Smoother(Generic[Note]):
    """A context manager, since it keeps temporary files.

    folder: for those files; None for the system's.
    clouds: which smoothed results can compute their points, labels and static map.
    """

    def __init__(self, config: Config, folder: Path | None = None, clouds: Clouds = "none") -> None:
        self._config, self._record = config, Record(folder, clouds)

    def __enter__(self) -> "Smoother[Note]":
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._record.close()

    @property
    def steps(self) -> int:
        """The count at which the progress of `results` ends."""
        return (PASSES + 1) * len(self._record)

    def add(self, result: Result, restart: bool, note: Note) -> None:
        """note: anything that should come back with the result, and can be pickled."""
        self._record.add(result, restart, note)

    def results(
        self, advance: Callable[[int], object] = lambda done: None
    ) -> Iterator[tuple[Result, Note]]:
        if not len(record := self._record):
            return
        rows = whole_tracks(
            record, self._config, lambda done, scan: advance(done * len(record) + scan)
        )
        by_scan = ByScan(rows)
        for scan in range(len(record)):
            advance(PASSES * len(record) + scan)
            outline, note = record.outline(scan)
            yield self._result(outline, scan, rows, by_scan[scan]), note  # type: ignore[misc]

    def _result(self, outline: Result, scan: int, rows: Rows, present: Integers) -> Result:
        record, config = self._record, self._config
        sighting, tracks, serials = (
            record.sighting(scan),
            rows.tracks(present),
            rows.serials[present],
        )
        ids = _looked_up(sighting.claims, serials, tracks.ids)
        result = replace(outline, tracks=tracks, detections=sighting.detections)
        if not record.has_surfaces:
            return replace(result, detection_ids=ids, point_ids=lambda: ids)

        @cache
        def workings() -> Workings:
            held = record.workings(scan, sighting.claims)
            return replace(held, track_ids=_looked_up(held.objects.ids, serials, tracks.ids))

        limits = config.motion.margin, config.projection.max_height
        boxes = as_complex(tracks.states), tracks.yaws, tracks.semi_axes
        inside = np.append(tracks.ids, 0)[holders(sighting.places, *boxes, config.motion.margin)]
        return replace(
            result,
            tracks=tracks_in_frame(tracks, sighting.to_frame),
            detection_ids=np.where(ids > 0, ids, inside),
            point_ids=lambda: point_labels(*workings().points(), tracks, *limits),
            workings=workings,
        )


def _looked_up(wanted: Integers, serials: Integers, ids: Integers) -> Integers:
    """The id that goes with each `wanted` serial number, or 0."""
    serials, ids = np.append(0, serials), np.append(0, ids)
    order = serials.argsort(kind="stable")
    found = order[serials[order].searchsorted(wanted).clip(max=len(order) - 1)]
    return ids[found] * (serials[found] == wanted)
