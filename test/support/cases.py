"""Scenes for what users meet near a robot, shared by tests and benchmarks."""

from dataclasses import replace

import numpy as np

from trwbp_tracker.scan import Beams
from trwbp_tracker.simulation import bodies
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, simulate
from trwbp_tracker.simulation.motion import moving
from trwbp_tracker.simulation.odometry import without_odometry
from trwbp_tracker.simulation.shapes import BOX, part
from trwbp_tracker.simulation.world import Scene

SIXTEEN_BEAMS = Lidar(beams=16, height=0.7, elevations=(-0.26, 0.26), columns=1200)


def with_ranges(scan, ranges):
    angles, returned = scan.beams.angles, np.isfinite(ranges)
    points = np.c_[np.cos(angles), np.sin(angles), 0 * angles][returned] * ranges[returned, None]
    beams = Beams(angles, ranges, scan.beams.range_max)
    return replace(scan, points=points.astype("f4"), beams=beams, times=None)


def sunlit_following(seed, duration=20):
    """A robot without odometry follows someone over empty ground, towards a low sun."""
    rng = np.random.default_rng(seed)
    turns = [(time, rng.uniform(-0.3, 0.3)) for time in range(0, 30, 3)]
    robot = moving(0, 0, 0, rng.uniform(0.8, 1.3), turns)
    walker = bodies.person(robot.escort(rng.uniform(1.3, 2.8), rng.uniform(-0.3, 0.3)))
    scene = Scene(duration, [bodies.dressed(walker, 1.0, False, False)], robot, indoor=True)
    laser = replace(FLAT_LASER, rate=7.5, field_of_view=1.5 * np.pi, range_max=5.6)
    for frame in without_odometry(simulate(scene, laser, seed)):
        beams = frame.scan.beams
        facing = beams.angles + np.arctan2(frame.pose[1, 0], frame.pose[0, 0])
        dazzled = (np.cos(facing) > np.cos(np.radians(30))) & (rng.random(len(facing)) < 0.05)
        strays = np.where(dazzled, rng.uniform(0.2, 3, len(facing)), np.inf)
        yield replace(frame, scan=with_ranges(frame.scan, np.minimum(beams.ranges, strays)))


def with_arms_out(body):
    """The person holds both arms straight out to the sides."""
    arms = part(BOX, 0, 0, 0.1, 1.7, 1.35, 1.45)
    return replace(body, size=(0.5, 1.7, body.size[2]), parts=(*body.parts, arms))


def repeated(posed, count=15, noise=0.01, seed=0):
    """One scan again and again at 10 Hz, with fresh noise, so that nothing in it moves."""
    rng, scan = np.random.default_rng(seed), posed.scan
    for index in range(count):
        if scan.beams is None:
            noisy = replace(scan, points=scan.points + rng.normal(0, noise, scan.points.shape))
        else:
            ranges = scan.beams.ranges
            noisy = with_ranges(scan, ranges + rng.normal(0, noise, len(ranges)))
        yield replace(posed, scan=replace(noisy, stamp_ns=index * 10**8))
