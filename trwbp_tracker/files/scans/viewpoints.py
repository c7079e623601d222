"""Which frame the points of PCD files with a VIEWPOINT are in.

PCL's viewer and pcl_ros keep them in the sensor's frame, and place them by the viewpoint. PCL's
normals and many mapping data sets have them in the world's. Nothing in a file says which.
"""

import numpy as np

from trwbp_tracker.common.arrays import Floats

# How many times smoother a sweep must look from one place than from the other.
_DECISIVE = 1.5
# Metres. From places nearer together than this, the points are about equally far.
_APART = 2.0


def lies_in_world(points: Floats, viewpoint: Floats) -> bool:
    """Whether the points (N, 3) were taken from the viewpoint's position, not from the origin."""
    position = viewpoint[:3, 3]
    if len(points) < 3:
        return False
    offsets = points.astype(np.float64), points - position
    from_origin, from_viewpoint = map(_roughness, offsets)
    if max(from_origin, from_viewpoint) > _DECISIVE * min(from_origin, from_viewpoint):
        return from_viewpoint < from_origin
    # The points are not in the order of their sweep, but they still crowd around the sensor.
    to_origin, to_viewpoint = (np.median(np.hypot(each[:, 0], each[:, 1])) for each in offsets)
    return bool(np.hypot(*position[:2]) > _APART and to_viewpoint < to_origin)


def _roughness(offsets: Floats) -> float:
    """How unevenly the direction turns from point to point, which it does not from the sensor."""
    directions = offsets / np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-9)
    steps, bends = (np.linalg.norm(np.diff(directions, n, axis=0), axis=1) for n in (1, 2))
    return float(np.median(bends) / max(np.median(steps), 1e-12))
