"""A model of Nav2's obstacle layer in a rolling window: its filters, its rays and its marks."""

import numpy as np
import yaml
from support.recipes import recipe

# What nav2_costmap_2d assumes for a layer and for each of its sources.
LAYER = {"min_obstacle_height": 0.0, "max_obstacle_height": 2.0}
SOURCE = {
    "data_type": "LaserScan",
    "marking": True,
    "clearing": False,
    "min_obstacle_height": 0.0,
    "max_obstacle_height": 0.0,
    "obstacle_min_range": 0.0,
    "obstacle_max_range": 2.5,
    "raytrace_max_range": 3.0,
}


class Costmap:
    """The recipe's layer. `lethal` is the set of its marked cells, counted from the origin."""

    def __init__(self, width=12.0, resolution=0.05):
        costmap = yaml.safe_load(recipe("Nav2", "yaml"))["local_costmap"]["local_costmap"]
        layer = costmap["ros__parameters"]["movers_layer"]
        assert layer["plugin"] == "nav2_costmap_2d::ObstacleLayer"
        assert "movers_layer" in costmap["ros__parameters"]["plugins"][:-1]
        self._layer, self.sources = LAYER | layer, {}
        for name in layer["observation_sources"].split():
            assert layer[name].keys() <= {"topic", "expected_update_rate", *SOURCE}
            # rclcpp refuses 8 for 8.0.
            assert all(type(layer[name].get(k, v)) is type(v) for k, v in SOURCE.items())
            assert layer[name]["data_type"] == "PointCloud2"
            self.sources[layer[name]["topic"]] = SOURCE | layer[name]
        self._width, self._resolution, self.lethal = width, resolution, set()

    @property
    def places(self):
        return (np.array(list(self.lethal)).reshape(-1, 2) + 0.5) * self._resolution

    def update(self, pose, clouds):
        """pose: (4, 4) of the clouds' frame.  clouds: each topic's newest (N, 3) points."""
        origin, seen = pose[:2, 3], []
        for topic, points in clouds.items():
            source, placed = self.sources[topic], points @ pose[:3, :3].T + pose[:3, 3]
            seen.append((source, _within_heights(placed, source)))
        # The window moves by whole cells. These are its edges, from the robot.
        self._low = np.floor((origin - self._width / 2) / self._resolution) * self._resolution
        self._low -= origin
        self.lethal = self._cells(self.places[self._inside(self.places - origin)])
        for source, points in seen:
            if source["clearing"] and self.lethal:
                self._clear(origin, points[:, :2] - origin, source["raytrace_max_range"])
        for source, points in seen:
            offsets = _within_heights(points, self._layer) - pose[:3, 3]
            # Height counts on Humble, on Kilted and on Jazzy up to 1.3.10.
            ranges, offsets = np.linalg.norm(offsets, axis=1), offsets[:, :2]
            near, far = source["obstacle_min_range"], source["obstacle_max_range"]
            if source["marking"]:
                kept = (near <= ranges) & (ranges <= far) & self._inside(offsets)
                self.lethal |= self._cells(origin + offsets[kept])

    def _inside(self, offsets):
        return ((self._low <= offsets) & (offsets < self._low + self._width)).all(1)

    def _cells(self, places):
        return set(map(tuple, np.floor(places / self._resolution).astype(int).tolist()))

    def _clear(self, origin, offsets, max_range):
        """Bresenham's lines, cut at the window's edge and at `max_range`."""
        start = np.floor(origin / self._resolution).astype(int)
        edges = np.where(offsets < 0, self._low + 1e-9, self._low + self._width - 0.001)
        offsets = offsets / np.maximum(1, (offsets / edges).max(1))[:, None]
        ends = np.array(list(self._cells(origin + offsets))).reshape(-1, 2) - start
        major = np.abs(ends).max(1)
        lengths = major * np.minimum(1, np.ceil(max_range / self._resolution) / np.hypot(*ends.T))
        size = int(lengths.max(initial=0)) + 1
        crossed = np.zeros((2 * size + 1, 2 * size + 1), bool)
        for step in range(size):
            going, longer = ends[step <= lengths], major[step <= lengths, None]
            cells = np.sign(going) * ((longer // 2 + step * np.abs(going)) // longer)
            crossed[tuple(cells.T + size)] = True
        marks = np.array(list(self.lethal))
        erased = crossed[tuple(np.clip(marks - start, -size, size).T + size)]
        self.lethal = set(map(tuple, marks[~erased].tolist()))


def _within_heights(points, limits):
    low, high = limits["min_obstacle_height"], limits["max_obstacle_height"]
    return points[(low <= points[:, 2]) & (points[:, 2] <= high)]
