"""Accuracy, speed and memory on the paper's scenarios."""
