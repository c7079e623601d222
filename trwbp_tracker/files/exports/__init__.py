"""Labels in the formats of other tools. Each has a module of its name, with `writing(folder)`."""

# What each format puts into its folder.
ENTRIES = {
    "semantickitti": ("sequences",),
    "sustechpoints": ("lidar", "label"),
    "kitti": ("velodyne", "label_02", "calib", "evaluate_tracking.seqmap.training"),
    "mot": ("trackers", "gt"),
}
INDEX = "scans.csv"
# The others need a lidar's points.
WITHOUT_POINTS = ("mot",)
