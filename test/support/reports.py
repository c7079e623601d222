"""Results to make reports of. But for `results`, they do not depend on the tracker."""

from dataclasses import replace
from functools import cache

import numpy as np

from trwbp_tracker import Config, Tracks
from trwbp_tracker.common.checks import transform
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.result import Result, SensorMotion
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

LOST = Fault(Cause.NOTHING_STATIC, "it is lost")


@cache
def results():
    """Without their workings, which hold only until the next scan."""
    pipeline, scene = Pipeline(Config()), replace(SCENES["street"](1), duration=6)
    frames = simulate(scene, Lidar(beams=16, columns=720, elevations=(-0.25, 0.05)))
    return [replace(pipeline.process(frame.posed), workings=None) for frame in frames]


def objects(places, **columns):
    """Walkers at these places, with any other columns as given."""
    count = len(places)
    plain = [1, 1, [0, 0, 1, 0], np.eye(4), [0.3, 0.3], 0, [0, 1], 1, 1, True, [0, 1, 0, 0]]
    tracks = Tracks(*(np.array([each] * count) for each in plain))
    states = np.column_stack([places, tracks.states[:, 2:]])
    return replace(tracks, ids=np.arange(count) + 1, states=states, **columns)


def planar(x, y, yaw):
    return transform((x, y, yaw), "pose")


def result_of(stamp_ns, tracks, **fields):
    """From a sensor that stands at (-4, 0), and sees a wall that comes and goes."""
    wall = np.array([(6, y, 0) for y in range(-2, 3 + 9 * (stamp_ns // 10**9 % 2))], float)
    motion = SensorMotion(planar(-4, 0, 0))
    plain = Result(stamp_ns, "odom", tracks, wall, np.zeros(len(wall), int), None, {}, motion)
    return replace(plain, **fields)


def two_walkers():
    """For 10 s at 10 Hz. The first walks along y = 0 from x = -3, and is gone after 6 s. The second
    walks along y = 2 from x = -5, and is listed after 2 s. Both go at 1 m/s.
    """
    for scan in range(100):
        both = objects([(scan / 10 - 3, 0), (scan / 10 - 5, 2)])
        listed = [scan <= 60, scan >= 20]
        tracks = Tracks(**{name: column[listed] for name, column in vars(both).items()})
        yield result_of(scan * 10**8, tracks)
