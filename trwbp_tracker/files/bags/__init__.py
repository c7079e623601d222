"""ROS 1 and ROS 2 bags. rosbags reads the intact ones; the `*_records` modules read the rest."""
