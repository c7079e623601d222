"""Every parameter, declared once; ROS parameters, YAML checks and the reference follow from it."""
