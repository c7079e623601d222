"""The localiser and the map without a tracker: no mover is known, and no ray clears the map."""

import numpy as np

from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.placer import Placer
from trwbp_tracker.odometry.planar import inverse


def locate_all(scans, config, movers=lambda index: None):
    """Yield each scan's `Placed`."""
    placer = Placer(config)
    static_map = StaticMap(config.projection.cell_size, config.projection.max_range)
    for index, posed in enumerate(scans):
        placed = placer.place(posed, static_map, movers(index), 0.0, config)
        if placed.clears_map:
            static_map.clear()
        cells, passed = placed.view.cells, np.zeros(len(static_map.cells))
        static_map.update(cells, np.ones(len(cells)), passed, placed.period, placed.view.origin)
        yield placed


def step_errors(true_poses, poses, span=1):
    """(S,) m and (S,) rad, the errors seen from above in the motion over `span` scans."""
    distances, angles = [], []
    for true, later_true, pose, later in zip(
        true_poses, true_poses[span:], poses, poses[span:], strict=False
    ):
        error = true @ inverse(pose) @ later
        distances.append(np.hypot(*(error - later_true)[:2, 3]))
        turn = error[:3, :3] @ later_true[:3, :3].T
        angles.append(abs(np.arctan2(turn[1, 0], turn[0, 0])))
    return np.array(distances), np.array(angles)
