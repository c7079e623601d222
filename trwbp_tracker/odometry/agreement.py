"""How well two scans of one scene fit each other."""

import numpy as np

from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.features import pick_features
from trwbp_tracker.odometry.matching import LEAST_MISFIT, match


def agreement(earlier: View, later: View, cell_size: float, usual_range: float) -> float:
    """Above 0. Grows with the later view's features that lie on the earlier, and with their fit."""
    ones = np.ones(len(earlier.cells))
    scene = StaticMap(cell_size, 3 * usual_range + cell_size)
    scene.update(earlier.cells, ones, ones[:0], 0.0, earlier.origin)
    features = pick_features(later, None, 0.0, cell_size)
    covariance = np.diag([1, 1, 1 / (usual_range + cell_size) ** 2]) * (2 * cell_size) ** 2
    found = match(features, later.origin, scene, np.zeros(3), covariance)
    return (1 + found.score) / (found.misfit + LEAST_MISFIT)
