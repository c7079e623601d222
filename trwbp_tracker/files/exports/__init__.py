"""Labels in the formats of other tools. Each has a module of its name, with `writing(folder)`."""

# What each format puts into its folder.
ENTRIES = {
    "semantickitti": ("sequences",),
    "sustechpoints": ("lidar", "label"),
    "kitti": ("velodyne", "indices", "label_02", "calib", "evaluate_tracking.seqmap.training"),
    "openpcdet": ("points", "indices", "labels", "ImageSets", "poses.txt"),
    "mot": ("trackers", "gt"),
}
INDEX = "scans.csv"
# Its columns for the lidar's pose in the frame of the tracks.
POSE_COLUMNS = ("x", "y", "z", "qx", "qy", "qz", "qw")
# The others need a lidar's points.
WITHOUT_POINTS = ("mot",)
