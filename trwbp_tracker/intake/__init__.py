"""Gives each scan a time and a pose. The node and the command line share it; it knows no ROS."""

from trwbp_tracker.intake.intake import Intake

__all__ = ["Intake"]
