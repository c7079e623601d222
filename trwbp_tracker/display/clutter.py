"""The clutter that the tracker has measured, as a nav_msgs/OccupancyGrid."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from trwbp_tracker.common.clutter import BLINDING, Clutter
from trwbp_tracker.display.parts import Make, header, point, quaternion_of
from trwbp_tracker.result import Result

# Seconds between grids. The estimate changes slowly, and a bag of results should stay small.
PERIOD = 1.0


def clutter_grid(make: Make, result: Result, sensors: Iterable[Clutter], height: float) -> Any:
    """Each cell has the worst of the sensors' intensities, in percent of that which blinds.

    height: the z in the result's frame at which to lay it.
    """
    assert result.clutter is not None
    (corner, worst), side = result.clutter.grid(), result.clutter.side
    steps = side * (np.arange(len(worst)) + 0.5)
    places = (corner + steps[:, None] + 1j * steps).ravel()
    for other in sensors:
        worst = np.maximum(worst, other.intensity(other.cells_of(places)).reshape(worst.shape))
    to_frame, stamped = result.motion.to_frame, header(make, result.stamp_ns, result.frame)
    x, y = (to_frame[:2] @ (corner.real, corner.imag, result.motion.pose[2, 3], 1)).tolist()
    position, orientation = point(make, x, y, height), quaternion_of(make, to_frame)
    info = make(
        "nav_msgs/msg/MapMetaData",
        map_load_time=stamped.stamp,
        resolution=side,
        width=len(worst),
        height=len(worst),
        origin=make("geometry_msgs/msg/Pose", position=position, orientation=orientation),
    )
    percent = np.minimum(np.rint(100 / BLINDING * worst.T), 100).astype(np.int8)
    return make("nav_msgs/msg/OccupancyGrid", header=stamped, info=info, data=percent.ravel())
