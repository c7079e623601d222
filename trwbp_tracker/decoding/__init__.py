"""Sensor messages to scans. Messages are duck-typed: those of rclpy and of rosbags both work."""

from trwbp_tracker.decoding.cloud import decode_cloud, keep_points
from trwbp_tracker.decoding.laser import decode_laser, single_echo
from trwbp_tracker.decoding.point_lists import LIVOX_TYPES, POINT_CLOUD, as_cloud

CLOUD, LASER = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/LaserScan"
MULTI_ECHO = "sensor_msgs/msg/MultiEchoLaserScan"
POINT_LISTS = (*LIVOX_TYPES, POINT_CLOUD)
# The most useful first.
SCAN_TYPES = (CLOUD, *LIVOX_TYPES, LASER, MULTI_ECHO, POINT_CLOUD)

__all__ = ["as_cloud", "decode_cloud", "decode_laser", "keep_points", "single_echo"]
