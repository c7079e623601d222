"""Real scans of offices, with simulated movers put into them.

The Radish logs show the clutter of real buildings. Few people pass in them and none is labelled, so
every real return counts as static.
"""

import bz2
import cmath
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from training.worlds import traffic
from training.worlds.chance import Chance
from training.worlds.episode import DURATION, Moment, labelled
from training.worlds.sensor import Flaws, Sensor
from training.worlds.world import World
from trwbp_tracker import load_config
from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.placer import Placer
from trwbp_tracker.scan import Beams, PosedScan, Scan
from trwbp_tracker.simulation.lidar import Lidar
from trwbp_tracker.simulation.motion import TIMES, Route
from trwbp_tracker.simulation.world import Scene, rotation

# Metres from which a CARMEN range means that nothing came back.
_NO_RETURN = 50.0
_INDOOR = load_config("indoor")


@dataclass(frozen=True)
class Log:
    """times: (K,) s.  ranges: (K, B) m over 180 degrees.  poses: (K, 3) x, y and yaw."""

    times: Floats
    ranges: Floats
    poses: Floats


def read_log(path: Path) -> Log:
    with bz2.open(path, "rt") as file:
        lines = [line.split() for line in file if line.startswith("FLASER")]
    beams = int(lines[0][1])
    rows = np.array([[*line[2 : beams + 5], line[-1]] for line in lines], float)
    rows = rows[rows[:, -1] >= np.maximum.accumulate(rows[:, -1])]
    ranges = np.where(rows[:, :beams] < _NO_RETURN, rows[:, :beams], np.inf)
    return Log(rows[:, -1], ranges, rows[:, beams:-1])


def distorted(log: Log, scale: float, pace: float) -> Log:
    """A building `scale` times the size, driven at `pace` times the speed; backwards below 0."""
    order = slice(None, None, 1 if pace > 0 else -1)
    poses = log.poses * (scale, scale, 1)
    return Log(log.times[order] / pace, scale * log.ranges[order], poses[order])


class OfficeEpisode:
    """A few seconds of a log, at the poses that the package's scan matching gives them."""

    is_wide = False

    def __init__(self, seed: int, logs: list[Log]) -> None:
        self.rng = rng = Chance(seed)
        log = rng.choices(logs, [len(each.times) ** 0.5 for each in logs])[0]
        start = rng.uniform(log.times[0], log.times[-1] - DURATION)
        first = int(log.times.searchsorted(start))
        rows = np.arange(first, log.times.searchsorted(log.times[first] + DURATION))
        self._times, self._ranges = log.times[rows] - log.times[first], log.ranges[rows]
        beams = self._ranges.shape[1]
        view = np.pi * (beams / (beams - 1) if beams % 2 else 1)
        height, reach = rng.uniform(0.15, 0.5), rng.pick({5.6: 1, 10.0: 2, 30.0: 3})
        lidar = Lidar(1, height=height, columns=beams, field_of_view=view, range_max=reach)
        self._sensor = Sensor(replace(lidar, range_noise=0.008), Flaws(), rng)
        self.mount = lidar.mount
        self._poses = _matched(self._times, self._ranges, log.poses[rows], lidar.azimuths)
        self._world = self._populated()

    def _populated(self) -> World:
        rng, (x, y, yaws) = self.rng, self._poses.T
        path = np.column_stack([np.interp(TIMES, self._times, each) for each in (x, y)])
        platform = Route(path, np.interp(TIMES, self._times, np.unwrap(yaws)))
        world, middle = World(Scene(DURATION, [], platform), (0.4, 0.4)), len(x) // 2

        def spot() -> complex:
            """Somewhere that the beams went through."""
            ranges = self._ranges[middle].clip(0, 9)
            beam = rng.choices(range(len(ranges)), ranges.tolist())[0]
            angle = yaws[middle] + self._sensor.lidar.azimuths[beam]
            way = (ranges[beam] - 0.25) * rng.uniform(0.2, 1)
            return complex(x[middle], y[middle]) + cmath.rect(way, angle)

        if rng.happens(0.6):
            traffic.mingle(rng, world, spot, outdoors=False)
        return world

    def moments(self, times: list[float]) -> Iterator[Moment]:
        """The scans nearest to `times`."""
        world, sensor = self._world, self._sensor
        for row in np.unique(np.abs(self._times - np.array(times)[:, None]).argmin(1)).tolist():
            time = float(self._times[row])
            states = [actor.route.at(time) for actor in world.actors]
            simulated, on_points = sensor.scan(world, states, time)
            assert simulated.beams is not None
            added, real = simulated.beams.ranges, self._ranges[row]
            owners = np.full(len(real), -1)
            owners[np.isfinite(added)] = on_points
            owners[real <= added] = -1
            ranges = np.minimum(real, added)
            ranges[ranges > sensor.lidar.range_max] = np.inf
            scan, owners = sensor.laser_scan(ranges, owners)
            pose = world.scene.base_pose(time) @ sensor.lidar.mount
            now, later = world.scene.platform.at(time), world.scene.platform.at(time + 0.1)
            objects = labelled(world.actors, states, pose, 1, 0)
            motion = complex(now.vx, now.vy), (later.yaw - now.yaw) / 0.1
            yield Moment(time, PosedScan(scan, pose, "odom"), owners, objects, *motion)


def _matched(times: Floats, ranges: Floats, odometry: Floats, angles: Floats) -> Floats:
    """(K, 3) the poses after scan matching."""
    config = _INDOOR
    placer, poses = Placer(config), []
    static_map = StaticMap(config.projection.cell_size, config.projection.max_range)
    directions = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])
    for time, row, (x, y, yaw) in zip(times, ranges, odometry, strict=True):
        points = (directions[np.isfinite(row)] * row[np.isfinite(row), None]).astype(np.float32)
        scan = Scan(round(time * 1e9), "laser", points, "laser", beams=Beams(angles, row, 50.0))
        pose = np.eye(4)
        pose[:3, :3], pose[:2, 3] = rotation(0, 0, yaw), (x, y)
        placed = placer.place(PosedScan(scan, pose, "odom"), static_map, None, 0.0, config)
        cells, pose = placed.view.cells, placed.motion.pose
        none_passed = np.zeros(len(static_map.cells))
        static_map.update(
            cells, np.ones(len(cells)), none_passed, placed.period, placed.view.origin
        )
        poses.append((pose[0, 3], pose[1, 3], np.arctan2(pose[1, 0], pose[0, 0])))
    return np.array(poses)
