"""Everything the pipeline found in one scan."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.tracks import Tracks


@dataclass(frozen=True, eq=False)
class SensorMotion:
    """Where the sensor is in the world frame, which stands still and in which objects are tracked.

    pose: (4, 4), takes points from the scan's frame to the world frame.
    to_frame: (4, 4), takes points from the world frame to the result's `frame`, at this scan.
    velocity: (3,) vx, vy in m/s and the turn rate in rad/s, along the world frame's axes.
    covariance: (3, 3) of the pose's x, y and yaw against the static scene nearby.
    doubt: why the motion cannot be trusted; None while it can.
    advice: what the user should do about the result's `frame`, as a sentence; mostly empty.
    """

    pose: NDArray[np.float64] = field(default_factory=lambda: np.eye(4))
    to_frame: NDArray[np.float64] = field(default_factory=lambda: np.eye(4))
    velocity: NDArray[np.float64] = field(default_factory=lambda: np.zeros(3))
    covariance: NDArray[np.float64] = field(default_factory=lambda: np.zeros((3, 3)))
    doubt: Fault | None = None
    advice: str = ""

    @property
    def sees_nothing_static(self) -> bool:
        """Nothing measures the motion, so velocities may be relative to a sensor that drives."""
        return self.doubt is not None and self.doubt.cause is Cause.NOTHING_STATIC


class Reason(Enum):
    """Why an object that the filter holds is not reported."""

    REPORTED = ""
    UNCONFIRMED = "It has not yet been seen often enough to be told from clutter."
    NOISE = "Its sightings come and go as noise does."
    STATIC = "It looks like scenery, and has not moved."
    STANDING = "It could move, but has not yet. See motion.report_standing."
    HIDDEN = "It went out of sight before it was known to move."
    TOO_FAR = "It is beyond motion.driving_range."
    UNSURE = "It probably moves, but less surely than motion.report_probability asks."


@dataclass(frozen=True, eq=False)
class Workings:
    """What lies behind one scan's tracks, in the world frame.

    objects: all that the filter holds, reported or not. Their `ids` are serial numbers, which an
        object has from its first sighting.
    track_ids: (K,) the id under which each of them is reported in this scan, or 0.
    detection_objects: (M,) the serial number of the object that claimed each detection, or 0.
    static_map: computes (S, 3) x, y and the probability that the cell is static, until the next
        scan is processed.
    points: computes (N, 3) the scan's points, and (N,) their heights above the ground, which are
        NaN for a flat laser.
    reasons: computes (K,) why each object is not reported; none where the input is detections.
    """

    objects: Tracks
    track_ids: NDArray[np.int64]
    detection_objects: NDArray[np.int64]
    static_map: Callable[[], NDArray[np.float64]]
    points: Callable[[], tuple[NDArray[np.floating], NDArray[np.floating]]]
    reasons: Callable[[], tuple[Reason, ...]] = tuple


@dataclass(frozen=True, eq=False)
class Result:
    """Tracks and detections of one scan, in the frame `frame`.

    detections: (M, 3) m; z is the middle of the cell's points.
    detection_ids: (M,) the reported track that claimed each detection, or 0.
    point_ids: computes, on request, for each of the scan's points (N,) the id of the track that
        it lies on, or 0. Only objects that have moved count.
    stage_seconds: time spent in each stage, in the order they ran.
    workings: computes them on request; None where the input is detections.
    filter_workings: in their place where the input is detections, with no map and no points.
    source: the scan's topic or file.
    faults: all that is wrong at this scan, with any of the sensors. `motion.doubt` is among them.
    clutter: as measured for this scan's sensor, in the world frame; None for detections.
    """

    stamp_ns: int
    frame: str
    tracks: Tracks
    detections: NDArray[np.float64]
    detection_ids: NDArray[np.int64]
    point_ids: Callable[[], NDArray[np.int64]]
    stage_seconds: dict[str, float]
    motion: SensorMotion = field(default_factory=SensorMotion)
    workings: Callable[[], Workings] | None = None
    filter_workings: Callable[[], Workings] | None = None
    source: str = ""
    faults: tuple[Fault, ...] = ()
    clutter: Clutter | None = None

    def moving_points(self) -> NDArray[np.bool_]:
        """A mask (N,) over the scan's points that is true on objects that have moved."""
        return self.point_ids() > 0
