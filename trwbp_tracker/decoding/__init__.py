"""Sensor messages to scans. Messages are duck-typed: those of rclpy and of rosbags both work."""

from trwbp_tracker.decoding.cloud import decode_cloud, keep_points
from trwbp_tracker.decoding.laser import decode_laser

__all__ = ["decode_cloud", "decode_laser", "keep_points"]
