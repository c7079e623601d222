"""Simulated input with its truth: the paper's scenarios and a ray-cast lidar."""
