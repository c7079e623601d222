from trwbp_tracker.display.clouds import point_cloud
from trwbp_tracker.display.definitions import message_definitions
from trwbp_tracker.display.odometry import Robot
from trwbp_tracker.display.parts import Make
from trwbp_tracker.display.topics import TYPES, Topics

__all__ = ["TYPES", "Make", "Robot", "Topics", "message_definitions", "point_cloud"]
