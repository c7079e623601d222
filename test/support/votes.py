"""Made-up votes for the tracking stage alone, so that the right answer is known."""

from dataclasses import replace
from functools import cache

import numpy as np
from support import messages

from trwbp_tracker import Config
from trwbp_tracker.decoding.laser import decode_laser
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.detection.votes import Votes
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.lidar.projection import project
from trwbp_tracker.lidar.ray_image import RayImage
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracking.tracker import VoteTracker

CONFIG = Config()


@cache
def rays(wall):
    """Of a flat laser at the origin, inside a round wall."""
    laser = messages.laser(np.full(720, wall), -np.pi, np.pi / 360, range_max=40.0)
    return RayImage(project(PosedScan(decode_laser(laser, ""), np.eye(4), "odom"), CONFIG), CONFIG)


def votes_for(centres, rng, moving=0.99, count=10, log_odds=5):
    """Of people at `centres`. The velocity votes say nothing."""
    centres = np.repeat(np.array(centres, complex), count)
    centres += rng.normal(0, 0.05, (len(centres), 2)) @ [1, 1j]
    ones, pairs = np.ones(len(centres)), np.ones((len(centres), 2))
    return Votes(
        cell=np.arange(len(centres)),
        place=centres,
        centre=centres,
        log_odds=log_odds * ones,
        moving=moving * ones,
        classes=np.outer(ones, [0.01, 0.97, 0.01, 0.01]),
        axis=0j * ones,
        velocity=0j * ones,
        velocity_error=10 * ones,
        size=0.5 * pairs,
        heights=0 * pairs,
        centre_error=0.06 * pairs,
        edge_error=0.06 * pairs,
        size_error=0.05 * pairs,
    )


def run(centres_at, scans, config=CONFIG, wall_at=30.0, speed=0.0, period=0.1, mask=(), **voting):
    """wall_at, voting: each a value, or a function of the time that gives one."""
    tracker, rng, steps = VoteTracker(Reporter()), np.random.default_rng(0), []
    for time in np.arange(scans) / (1 / period):
        now = {name: each(time) if callable(each) else each for name, each in voting.items()}
        wall = wall_at(time) if callable(wall_at) else wall_at
        motion = SensorMotion(velocity=np.array([speed, 0, 0]))
        votes = votes_for(centres_at(time), rng, **now)
        scan = Detected(votes, rays(wall), period * (time > 0), motion, footprint=mask)
        scan = replace(scan, votes=votes.select(~scan.is_blind(votes.place)))
        steps.append(tracker.step(scan, period if time else None, config))
    return steps
