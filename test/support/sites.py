"""A hall that two fixed sensors watch from opposite corners."""

from dataclasses import replace
from functools import cache
from math import pi

import numpy as np

from trwbp_tracker.odometry.planar import matrix_of
from trwbp_tracker.simulation.bodies import block, person
from trwbp_tracker.simulation.lidar import FLAT_LASER, simulate
from trwbp_tracker.simulation.motion import moving, standing
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene
from trwbp_tracker.tracks import Tracks

LASERS = (
    replace(FLAT_LASER, name="front", columns=540, ahead=-3.5, left=-2.0, yaw=0.4),
    replace(FLAT_LASER, name="back", columns=540, ahead=3.0, left=2.5, yaw=-2.3, phase=0.4),
)


@cache
def hall_frames(lidars=LASERS, people=True, scenery=True, seconds=8, speed=0.0):
    """Three people cross x = 0, one of them twice. speed: m/s of a robot with the lidars."""
    walkers = [
        person(moving(-4, 0.9, 0, 1.2)),
        person(moving(4.5, -1.2, pi, 1.1, [(5, 0), (6, -0.6)])),
        person(moving(-2, -2.8, 0.2, 1.0, [(2.5, 0), (3, 0.9), (6, 0.9), (6.5, 0)])),
    ]
    things = [*walls(-5, -4, 6.5, 4.5, 2.6), block(-2, 3.8, 1.6, 0.8, 0.9), block(5, -3, 1, 1, 2.6)]
    platform = moving(-2, 2, 0, speed, [(2, 0), (4, 0.3), (7, -0.4)]) if speed else standing(0, 0)
    return list(simulate(Scene(seconds, walkers * people + things * scenery, platform), lidars))


def misplaced(frame, error=(0, 0, 0), lag=0.0):
    """The posed scan. That of "back" is off by x, y and yaw, and its clock is `lag` s behind."""
    posed = frame.posed
    if not posed.scan.source.startswith("back"):
        return posed
    scan = replace(posed.scan, stamp_ns=posed.scan.stamp_ns - round(lag * 1e9))
    return replace(posed, scan=scan, pose=posed.pose @ matrix_of(np.array(error, float)))


def true_tracks(frame):
    truth, ones = frame.truth, np.ones(len(frame.truth.id))
    states = np.column_stack([truth.x, truth.y, truth.vx, truth.vy])
    sizes = np.column_stack([truth.length, truth.width]) / 2
    return Tracks(truth.id, ones, states, None, sizes, truth.yaw, sizes, ones, ones, ones > 0)
