"""Parameters of how scans and poses arrive."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


@dataclass(frozen=True)
class InputParameters:
    transform_timeout: float = declared(
        0.2, "s", "How long a scan waits for a transform that has not arrived.", low=0, high=10
    )
    odometry_topic: str = declared(
        "",
        "",
        "A nav_msgs/Odometry topic to take the pose from, in place of TF's. "
        "Empty: the only one that fits, where TF has no pose.",
        live=False,
    )
    tf_namespace: str = declared(
        "",
        "",
        "Namespace of the `tf` and `tf_static` to read. "
        "Empty: the root and those of the scan topics, or else the only one there is.",
        live=False,
    )
    sensor_frame: str = declared(
        "",
        "",
        "The lidar's frame, for clouds that arrive in the robot's or the fixed frame. "
        "Empty: the only lidar that TF has.",
        live=False,
    )
    pcd_frame: str = declared(
        "auto",
        "",
        "Frame of the points in PCD files that have a VIEWPOINT; `auto` tells from the points.",
        choices=("auto", "sensor", "world"),
        live=False,
    )
    reliability: str = declared(
        "auto",
        "",
        "Of the node's scan subscriptions; `auto` follows the publishers.",
        choices=("auto", "reliable", "best_effort"),
    )
    max_delay: float = declared(
        0.3,
        "s",
        "How far the node may fall behind before it skips to the newest scan.",
        low=0,
        high=60,
    )
