"""A scan whose pose is known. `odometry/placer.py` makes it, and the later stages read it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.lidar.blindness import Blindness
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.result import SensorMotion

# Keeps the memory bounded when a faulty source gives every scan a new name.
MOST_SENSORS = 64


@dataclass(frozen=True)
class Placed:
    """One scan in the world frame.

    frame: the one that `motion.to_frame` leads to.  period: s since this sensor's last scan.
    matching_seconds: the time that measuring the pose took.
    clears_map: the earlier scans were misplaced, so the map's owner should clear it.
    blindness: where the user has masked this scan. The view has no cells there.
    own_parts: computes (K, 3) m in the scan's frame, where this sensor sees the robot and its load.
    static_cells: computes which of the view's cells are surely static, until the next scan.
    """

    view: View
    motion: SensorMotion
    frame: str
    period: float
    matching_seconds: float = 0.0
    clears_map: bool = False
    blindness: Blindness = field(default_factory=Blindness)
    own_parts: Callable[[], Floats] = lambda: np.zeros((0, 3))
    static_cells: Callable[[], Integers] = lambda: np.zeros(0, np.intp)
