"""What enters the pipeline: one scan, whatever message or file it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

ScanKind = Literal["cloud", "laser", "detections"]


@dataclass(frozen=True)
class Beams:
    """Every beam of a flat laser, since those without a return still show free space.

    angles: (B,) rad about the sensor's z axis, in any order and any multiple of a turn.
    ranges: (B,) m; +inf where nothing came back from within `range_max`, which may also be a lost
        return or a sector that a filter masks; NaN where something is too close to measure.
    times: (B,) s after the stamp at which each beam was measured, where the driver says.
    may_be_masked: (B,) where no return was spelt as filters do: NaN, 0, or a number out of range.
    """

    angles: NDArray[np.float64]
    ranges: NDArray[np.float64]
    range_max: float
    times: NDArray[np.float64] | None = None
    may_be_masked: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class Readings:
    """The R entries of a message or file, of which a scan's points are those with a return.

    is_return: (R,).  intensities: (R,) in the sensor's own unit, where it gives any.
    """

    is_return: NDArray[np.bool_]
    intensities: NDArray | None = None


@dataclass(frozen=True)
class Scan:
    """The returns of one sweep.

    points: (N, 3) m in `frame`, all finite. float32 for sensors; float64 for detections, which may
        have map-sized coordinates. Column-major storage is fastest.
    frame: without a leading slash.
    source: the topic or file; each source has its own free space and field of view.
    beams: only for kind "laser".
    times: computes, on request, when each point was measured: (N,) s after the stamp, and
        negative before it. None where the driver does not say.
    readings: computes them on request, for outputs that keep every point. Tracking needs none.
    """

    stamp_ns: int
    frame: str
    points: NDArray[np.floating]
    kind: ScanKind = "cloud"
    source: str = "points"
    beams: Beams | None = None
    times: Callable[[], NDArray[np.floating]] | None = None
    readings: Callable[[], Readings] | None = None


@dataclass(frozen=True)
class PosedScan:
    """A scan placed in the fixed frame.

    pose: (4, 4), takes points from the scan's frame to `fixed_frame`.
    restart: time went back or the fixed frame changed, so all earlier state is void.
    mount: (4, 4), takes points from the scan's frame to `base_frame`, where TF knows it.
    base_frame: the parameter of that name, with the prefix that this robot gives its frames.
    pose_is_stale: the odometry has fallen silent, and `pose` is the last that it gave.
    clock_shift: s that the intake has learned to add to this sensor's stamps, and has added.
    has_odometry: `fixed_frame` stands still in the world. Otherwise it rides on the robot, and
        `pose` is only the sensor's mounting in it.
    """

    scan: Scan
    pose: NDArray[np.float64]
    fixed_frame: str
    restart: bool = False
    mount: NDArray[np.float64] | None = None
    has_odometry: bool = True
    base_frame: str = "base_link"
    pose_is_stale: bool = False
    clock_shift: float = 0.0
