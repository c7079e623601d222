"""Results as ROS messages, built without ROS.

Each builder takes `make(type_name, **fields)`, which creates one message, such as
`make("std_msgs/msg/Header", stamp=..., frame_id=...)`. Every field is always given, and arrays
are NumPy arrays, so the classes of rclpy and of rosbags both serve.
"""

from trwbp_tracker.display.clouds import detection_cloud, point_cloud
from trwbp_tracker.display.markers import Markers
from trwbp_tracker.display.parts import Make
from trwbp_tracker.display.tracks import detection_array, message_definitions, track_array

__all__ = [
    "Make",
    "Markers",
    "detection_array",
    "detection_cloud",
    "message_definitions",
    "point_cloud",
    "track_array",
]
