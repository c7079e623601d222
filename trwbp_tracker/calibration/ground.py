"""A 3-D lidar's height and tilt, from its returns on the ground."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.odometry.planar import inverse, matrix_of, seen_from_above

# Metres, for each round of the fit: the distance from the plane within which a point counts.
_BANDS = (0.1, 0.06, 0.04, 0.03, 0.03)
# Points that a plane needs, and the share of the low ones that lie on it if it is a floor. The
# feet of walls fill the whole band.
FEWEST_POINTS, LEAST_SHARE = 200, 0.5
# Points count as so many independent ones, since no floor is quite flat.
INDEPENDENT = 30


@dataclass(frozen=True)
class Levelling:
    """matrix: (4, 4) from the scan's frame to a level one on the ground under the sensor.

    height_deviation: m.  tilt_deviation: rad.
    """

    # Metres about the ground within which points are candidates.
    BAND: ClassVar[float] = 0.12

    matrix: Floats
    height_deviation: float
    tilt_deviation: float


def measured_levelling(scans: list[Floats]) -> Levelling | None:
    """scans: each (N, 3) in the sensor's frame, near the ground. None if that is no plane."""
    chosen = points = np.vstack(scans)
    for band in _BANDS:
        if len(chosen) < max(FEWEST_POINTS, LEAST_SHARE * len(points)):
            return None
        middle = chosen.mean(0)
        variances, axes = np.linalg.eigh(np.cov(chosen.T))
        chosen = points[np.abs((points - middle) @ axes[:, 0]) < band]
    up = -axes[:, 0] * np.sign(middle @ axes[:, 0])
    matrix = np.eye(4)
    matrix[:3, :3], matrix[2, 3] = (axes[:, 2], np.cross(up, axes[:, 2]), up), -middle @ up
    noise = np.sqrt(max(variances[0], 0) / INDEPENDENT)
    tilt = noise / np.sqrt(variances[1])
    lever = np.linalg.norm(middle + matrix[2, 3] * up)
    matrix = inverse(matrix_of(seen_from_above(matrix))) @ matrix
    return Levelling(matrix, float(np.hypot(noise, lever * tilt)), float(tilt))
