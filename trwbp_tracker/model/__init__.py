"""The TRWBP-MF recursion with a model of what a lidar sees: the near faces of upright boxes."""
