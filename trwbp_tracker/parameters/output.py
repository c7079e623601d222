"""Parameters of what is published."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


@dataclass(frozen=True)
class OutputParameters:
    trail_duration: float = declared(2.0, "s", "Length of a track's trail marker.", low=0, high=60)
    path_horizon: float = declared(
        3.0, "s", "How far ahead paths are predicted. 0: not at all.", low=0, high=20
    )
    space_horizon: float = declared(
        1.5, "s", "How far ahead `predicted_space` marks an object's way.", low=0, high=20
    )
    space_range: float = declared(
        8.0, "m", "How far from the robot `predicted_space` reaches.", low=1, high=50
    )
    odometry_frame: str = declared(
        "tracker_odom", "", "Name of the still frame that `odometry` is in.", live=False
    )
    odometry_tf: bool = declared(
        False, "", "Publish `output.odometry_frame` on TF, below the fixed frame.", live=False
    )
    view_frame: str = declared(
        "tracker_view",
        "",
        "A TF frame that the node attaches to the fixed frame, for RViz; another, ending in "
        "`_sensor`, goes on the sensor. Empty: none.",
        live=False,
    )
