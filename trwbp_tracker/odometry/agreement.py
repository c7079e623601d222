"""How well two scans of one scene fit each other."""

import numpy as np

from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.features import pick_features
from trwbp_tracker.odometry.matching import LEAST_MISFIT, match

# A wrong timing throws off the few features where a sweep ends, and bends the others a little. The
# share of inliers tells more than their residuals, so it counts to this power.
INLIER_POWER = 3


def agreement(earlier: View, later: View, cell_size: float, usual_range: float) -> float:
    """Above 0. Grows with the later view's features that lie on the earlier, and with their fit."""
    ones = np.ones(len(earlier.cells))
    scene = StaticMap(cell_size, 3 * usual_range + cell_size)
    scene.update(earlier.cells, ones, ones[:0], 0.0, earlier.origin)
    features = pick_features(later, None, 0.0, cell_size)
    covariance = np.diag([1, 1, 1 / (usual_range + cell_size) ** 2]) * (2 * cell_size) ** 2
    found = match(features, later.origin, scene, np.zeros(3), covariance)
    # The poses suit the timing in use, so the others need a second match to get as close.
    found = match(features, later.origin, scene, found.shift, covariance)
    inliers = (1 + found.score) / (1 + len(features))
    return inliers**INLIER_POWER / (found.misfit + LEAST_MISFIT)
