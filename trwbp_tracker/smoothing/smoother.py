"""Take every result of a recording, then give each back smoothed."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import TracebackType
from typing import Generic, TypeVar

import numpy as np

from trwbp_tracker.common.arrays import Integers
from trwbp_tracker.odometry.frames import tracks_in_frame
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result, Workings
from trwbp_tracker.smoothing.labels import holders, point_labels
from trwbp_tracker.smoothing.record import Clouds, Record
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.store import Store
from trwbp_tracker.smoothing.whole_tracks import PASSES, fill_with_whole_tracks

Note = TypeVar("Note")


class Smoother(Generic[Note]):
    """A context manager, since it keeps temporary files.

    folder: for those files; None for the system's.
    clouds: which smoothed results can compute their points, labels and static map.
    """

    def __init__(self, config: Config, folder: Path | None = None, clouds: Clouds = "none") -> None:
        self._config, self._record = config, Record(folder, clouds, config.projection)
        self._store = Store(folder)

    def __enter__(self) -> "Smoother[Note]":
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._record.close()
        self._store.close()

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
        store, count = self._store, len(record)
        fill_with_whole_tracks(
            store, record, self._config, lambda n, scan: advance(n * count + scan)
        )
        rows_of = store.by_scan()
        for scan in range(count):
            advance(PASSES * count + scan)
            outline, note = record.outline(scan)
            yield self._result(outline, scan, rows_of(scan)), note  # type: ignore[misc]

    def _result(self, outline: Result, scan: int, rows: Rows) -> Result:
        record, config = self._record, self._config
        sighting, tracks, serials = record.sighting(scan), rows.tracks(), rows.serials
        ids = _looked_up(sighting.serials, serials, tracks.ids)
        result = replace(outline, tracks=tracks, detections=sighting.detections)
        if not record.has_surfaces:
            return replace(result, detection_ids=ids, point_ids=lambda: ids)

        @cache
        def workings() -> Workings:
            held = record.workings(scan, sighting.serials)
            return replace(held, track_ids=_looked_up(held.objects.ids, serials, tracks.ids))

        limits = config.motion.margin, config.projection.max_height
        box = holders(sighting.places, *rows.boxes(), config.motion.margin)
        inside = np.append(tracks.ids, 0)[box]
        return replace(
            result,
            tracks=tracks_in_frame(tracks, sighting.to_frame),
            detection_ids=np.where(ids > 0, ids, inside),
            point_ids=lambda: point_labels(*workings().points(), tracks, *limits),
            workings=workings,
            clutter=record.clutter(scan),
        )


def _looked_up(queries: Integers, serials: Integers, ids: Integers) -> Integers:
    """The id that goes with each serial number in `queries`, or 0."""
    serials, ids = np.append(0, serials), np.append(0, ids)
    order = serials.argsort(kind="stable")
    found = order[serials[order].searchsorted(queries).clip(max=len(order) - 1)]
    return ids[found] * (serials[found] == queries)
