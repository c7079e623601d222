"""The TF frames that the tracker adds. None is a parent, so none can break the robot's tree."""

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.display.odometry import Robot
from trwbp_tracker.result import Result

# A parent, a child, and the child's (4, 4) pose in the parent.
Link = tuple[str, str, Floats]


def static_links(result: Result, robot: Robot, view: str, sensor_frame: str = "") -> list[Link]:
    """Frames of known names, so that one RViz config serves every robot, and any level frame."""
    links = [(robot.level[0], result.frame, robot.level[1])] if robot.level else []
    if view and result.frame not in (view, f"{view}_sensor", ""):
        parents = {view: result.frame, f"{view}_sensor": sensor_frame or result.frame}
        links += [(parent, name, np.eye(4)) for name, parent in parents.items()]
    return links
