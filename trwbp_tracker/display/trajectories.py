"""Predicted paths as trajectory_msgs/MultiDOFJointTrajectory, with one joint for each track."""

import math
from typing import Any

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.display.parts import Make, duration, header, quaternion, twist, vector
from trwbp_tracker.paths import Paths
from trwbp_tracker.result import Result

# s. Autoware's own spacing of predicted poses.
_LONGEST_STEP = 0.5


def path_times(horizon: float) -> Floats:
    """Evenly spaced, from 0 to `horizon` s."""
    return np.linspace(0, horizon, math.ceil(horizon / _LONGEST_STEP) + 1)


def trajectories(make: Make, result: Result, paths: Paths) -> Any:
    heights = np.broadcast_to(result.tracks.heights.mean(1)[:, None], paths.headings.shape)
    table = np.dstack(
        [paths.positions, heights, paths.headings, paths.velocities, paths.turn_rates]
    )
    moments = zip(paths.times.tolist(), table.swapaxes(0, 1).tolist(), strict=True)
    return make(
        "trajectory_msgs/msg/MultiDOFJointTrajectory",
        header=header(make, result.stamp_ns, result.frame),
        joint_names=[str(each) for each in result.tracks.ids.tolist()],
        points=[_moment(make, time, rows) for time, rows in moments],
    )


def _moment(make: Make, time: float, rows: list[list[float]]) -> Any:
    """Each row holds x, y, z, heading, vx, vy and the turn rate."""
    return make(
        "trajectory_msgs/msg/MultiDOFJointTrajectoryPoint",
        transforms=[
            make(
                "geometry_msgs/msg/Transform",
                translation=vector(make, *row[:3]),
                rotation=quaternion(make, row[3]),
            )
            for row in rows
        ],
        velocities=[twist(make, *row[4:]) for row in rows],
        accelerations=[],
        time_from_start=duration(make, time),
    )
