"""What the scans so far have shown: the static map, and each sensor's free space."""

from dataclasses import dataclass, field

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, Mask
from trwbp_tracker.lidar.cabins import join_cabins
from trwbp_tracker.lidar.dwell_map import DwellMap
from trwbp_tracker.lidar.free_space import FreeSpace
from trwbp_tracker.lidar.imaged_view import ImagedView as View
from trwbp_tracker.lidar.patches import Patches, shapes
from trwbp_tracker.lidar.surfaces import Surfaces
from trwbp_tracker.parameters.config import Config

# Metres from the sensor within which returns may come from the robot itself.
ROBOT_RADIUS = 3.0
# Seconds that one scan counts for at most, so that a gap does not make everything static.
LONGEST_PERIOD = 0.25
MOST_SENSORS = 64


@dataclass
class _Sensor:
    """riding: a map in the sensor's frame, of what stays in place while the robot drives."""

    riding: DwellMap
    free_space: FreeSpace = field(default_factory=FreeSpace)
    time: float | None = None


class Background:
    """Call `examine` and then `learn` for each scan. Only `learn` adds to the maps."""

    def __init__(self, cell_size: float) -> None:
        self._cell_size = cell_size
        self._map = DwellMap(cell_size, side=1024)
        self._sensors: dict[str, _Sensor] = {}

    def examine(self, view: View, source: str, time: float, config: Config) -> Surfaces:
        if source not in self._sensors:
            if len(self._sensors) == MOST_SENSORS:
                del self._sensors[next(iter(self._sensors))]
            self._sensors[source] = _Sensor(DwellMap(self._cell_size, side=128))
        sensor, positions, motion = self._sensors[source], view.cells.position, config.motion
        elapsed = 0.0 if sensor.time is None else time - sensor.time
        velocity, turn_rate = view.velocity, view.turn_rate

        staticness = self._map.look_up(positions, time, motion.static_time)
        near, from_sensor = _near_the_sensor(view)
        riding = sensor.riding.look_up(from_sensor, time, motion.static_time)
        staticness[near] = np.maximum(staticness[near], riding)
        if motion.report_static:
            is_thing = _object_sized(positions, config)
            staticness[is_thing] = 0

        changeable = staticness < 1
        evidence = sensor.free_space.compare(view, changeable, time, turn_rate, motion)
        patches = Patches(positions, changeable, config.objects.link_distance, view.image.origin)
        if not view.image.flat:
            join_cabins(patches, view.cells, view.image.origin, config)
        further: Floats = 0.5 * np.bincount(patches.at(evidence.receded), minlength=patches.count)
        if motion.report_static:
            further += np.bincount(patches.labels[is_thing], minlength=patches.count)
        period = min(elapsed, LONGEST_PERIOD)
        return Surfaces(view, evidence, staticness, patches, further, period, velocity, turn_rate)

    def learn(
        self, surfaces: Surfaces, source: str, time: float, holders: Integers, moving: Mask
    ) -> None:
        """holders, moving: (M,) each cell's object or 0, and whether that has moved."""
        sensor, view = self._sensors[source], surfaces.view
        self._map.record(surfaces.period, moving)
        # At rest, the robot cannot be told from what stands beside it.
        driving = min(abs(surfaces.sensor_velocity), 2.0)
        sensor.riding.record(surfaces.period * driving, moving[_near_the_sensor(view)[0]])
        sensor.free_space.remember(view, surfaces.staticness < 1, holders, time, surfaces.turn_rate)
        sensor.time = time


def _near_the_sensor(view: View) -> tuple[Integers, Complexes]:
    offsets = view.cells.position - view.image.origin
    near = (offsets.real**2 + offsets.imag**2 < ROBOT_RADIUS**2).nonzero()[0]
    return near, offsets[near] * view.facing.conjugate()


def _object_sized(positions: Complexes, config: Config) -> Mask:
    """The cells of patches that are no larger than a van, and so not walls or hedges."""
    patches = Patches(positions, np.ones(len(positions), bool), config.objects.link_distance)
    size = shapes(positions, patches.labels, patches.count)[1]
    length, width = config.objects.largest_static
    return ((size[:, 0] <= length) & (size[:, 1] <= width))[patches.labels]
