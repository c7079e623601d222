"""Notice a mounting that the detector was not trained for."""

import math

import numpy as np

from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.lidar.placement import Placed
from trwbp_tracker.odometry.planes import Plane, is_surface
from trwbp_tracker.scan import PosedScan

# Metres above the ground at which the detector was trained: 3-D lidars, at any pitch, and lasers.
CLOUD_HEIGHTS, LASER_HEIGHTS = (0.2, 8.0), (0.1, 1.5)
# The share by which a measured height may be off.
HEIGHT_SLACK = 0.1
# Degrees up to which a laser passes for level. Beyond, it leaves a person's body within 10 m.
LEVEL = 5.0
# Metres within which a sparse ground confirms the height that TF gives.
GROUND_SLACK = 0.25


def odd_mounting(posed: PosedScan, placed: Placed) -> Fault | None:
    source, ground = posed.scan.source, placed.view.ground
    if ground is None:
        finding = _odd_laser(posed)
        return (
            Fault(Cause.MOUNTING, f"the laser on {source} {finding}", (source,))
            if finding
            else None
        )
    a, b, c = ground.plane
    normal = np.array([-a, -b, 1]) / math.hypot(a, b, 1)
    height = -c * normal[2]
    told = (posed.pose if posed.mount is None else posed.mount)[2, 3]
    is_as_told = told > 0 and abs(height - told) < GROUND_SLACK
    if not is_as_told and not is_surface(Plane(normal, height, ground.share), placed.view.points.T):
        text = f"no ground is found in the scans on {source}, so heights above it are guessed"
        return Fault(Cause.NO_GROUND, text, (source,))
    if finding := _odd_height(height, CLOUD_HEIGHTS):
        return Fault(Cause.MOUNTING, f"the lidar on {source} {finding}", (source,))
    return None


def _odd_laser(posed: PosedScan) -> str:
    """A laser cannot see its own mounting, so this goes by TF."""
    if posed.mount is None:
        return ""
    tilt = math.degrees(math.acos(min(abs(posed.mount[2, 2]), 1)))
    if tilt > LEVEL:
        return f"is tilted by {tilt:.0f} degrees, but the detector was trained for level ones"
    height = posed.mount[2, 3]
    # Only base_footprint is sure to lie on the ground; base_link is often at the axle.
    is_known = height > LASER_HEIGHTS[0] or (height and posed.base_frame.endswith("footprint"))
    return _odd_height(height, LASER_HEIGHTS) if is_known else ""


def _odd_height(height: float, trained: tuple[float, float]) -> str:
    low, high = trained
    if (1 - HEIGHT_SLACK) * low <= height <= (1 + HEIGHT_SLACK) * high:
        return ""
    return f"is {height:.2f} m up, but the detector was trained for {low:g} to {high:g} m"
