"""Everything the pipeline found in one scan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.tracks import Tracks


@dataclass(frozen=True, eq=False)
class Result:
    """Tracks and detections of one scan, in the fixed frame `frame`.

    detections: (M, 3) m; z is the middle of the cell's points.
    detection_ids: (M,) the reported track that claimed each detection, or 0.
    moving_points: computes, on request, a mask (N,) over the scan's points that is true on
        objects that have moved.
    stage_seconds: time spent in each stage, in the order they ran.
    """

    stamp_ns: int
    frame: str
    tracks: Tracks
    detections: NDArray[np.float64]
    detection_ids: NDArray[np.int64]
    moving_points: Callable[[], NDArray[np.bool_]]
    stage_seconds: dict[str, float]
