"""The tracking stage alone, on votes that are made up, so that the right answer is known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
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
from trwbp_tracker.tracking.overlap import overlapping
from trwbp_tracker.tracking.tracker import VoteTracker

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
CONFIG = Config()


@cache
def rays(wall):
    """Of a flat laser at the origin, inside a round wall."""
    laser = messages.laser(np.full(720, wall), -np.pi, np.pi / 360, range_max=40.0)
    return RayImage(project(PosedScan(decode_laser(laser, ""), np.eye(4), "odom"), CONFIG), CONFIG)


def votes_for(centres, rng, moving=0.99, count=10):
    """Of people at `centres`. The velocity votes say nothing."""
    centres = np.repeat(np.array(centres, complex), count)
    centres += rng.normal(0, 0.05, (len(centres), 2)) @ [1, 1j]
    ones, pairs = np.ones(len(centres)), np.ones((len(centres), 2))
    return Votes(
        cell=np.arange(len(centres)),
        place=centres,
        centre=centres,
        log_odds=5 * ones,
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


def run(centres_at, count, config=CONFIG, wall_at=lambda time: 30.0, moving=0.99, speed=0.0):
    tracker, rng, steps = VoteTracker(Reporter()), np.random.default_rng(0), []
    for time in np.arange(count) / 10:
        votes = votes_for(centres_at(time), rng, moving)
        motion = SensorMotion(velocity=np.array([speed, 0, 0]))
        scan = Detected(votes, rays(wall_at(time)), 0.1 * (time > 0), motion)
        steps.append(tracker.step(scan, 0.1 if time else None, config))
    return steps


def test_two_who_walk_abreast_keep_their_ids_and_their_votes():
    last = run(lambda time: [3 + 1j * time, 3.7 + 1j * time], 30)[-1]
    order = last.tracks.states[:, 0].argsort()
    assert sorted(last.tracks.ids) == [1, 2]
    assert last.tracks.states[order] == pytest.approx(
        np.array([[3, 2.9, 0, 1], [3.7, 2.9, 0, 1]]), abs=0.15
    )
    assert last.ids[last.owners].tolist() == last.tracks.ids[order].repeat(10).tolist()


def test_what_the_detector_holds_for_static_is_followed_but_not_reported():
    last = run(lambda time: [3 + 1j], 20, moving=0.002)[-1]
    assert len(last.objects()) == 1 and len(last.tracks) == 0


@pytest.mark.parametrize(("speed", "limit", "count"), [(0, 23, 2), (8, 23, 1), (8, 50, 2)])
def test_a_far_person_is_held_back_only_while_the_sensor_drives(speed, limit, count):
    config = CONFIG.updated({"motion.driving_range": limit})
    last = run(lambda time: [10 + 1j * time, 27 + 1j * time], 25, config, speed=speed)[-1]
    assert len(last.tracks) == count and len(last.objects()) == 2


def test_a_hidden_object_is_waited_for_and_found_again_off_its_prediction():
    def centres_at(time):
        return [] if 2 <= time < 4 else [8 + 0.8 * (time > 3) + 1j * time]

    steps = run(centres_at, 50, wall_at=lambda time: 3.0 if 2 <= time < 4 else 30.0)
    assert [step.tracks.ids.tolist() for step in steps[15:]] == [[1]] * 35
    assert not steps[35].tracks[0].seen
    assert steps[-1].tracks[0].x == pytest.approx(8.8, abs=0.15)


def test_an_object_that_is_missed_in_plain_view_goes_sooner_the_higher_p_d_is():
    def scans_listed(probability):
        config = CONFIG.updated({"filter.detection_probability": probability})
        steps = run(lambda time: [5 + 1j * time] if time < 2 else [], 60, config)
        return sum(len(step.tracks) for step in steps[20:])

    assert 0 < scans_listed(0.99) < scans_listed(0.6) <= 30


@pytest.mark.parametrize(
    "change",
    [{"extent_scale": 1.0}, {"extent_memory": 0.01}, {"rho_phi": 0.2}, {"clutter_rate": 1e5}],
)
def test_the_papers_parameters_act_on_votes(change):
    plain, changed = (
        np.array(
            [
                step.objects().states
                for step in run(lambda t: [3 + 1j * t, 3.55 + 1j * t], 20, c)[8:]
            ]
        )
        for c in (CONFIG, replace(CONFIG, filter=replace(CONFIG.filter, **change)))
    )
    assert plain.shape != changed.shape or np.abs(plain - changed).max() > 1e-4


def test_only_objects_that_reach_well_into_each_other_overlap():
    # A bus along x, a person by its side and one within it; a car behind it; two people abreast.
    centres = np.array([0, 1.6j, 4 + 0.3j, -8.4, 20, 20.5])
    sizes = np.array([[12, 2.5], [0.5, 0.5], [0.5, 0.5], [4.4, 1.8], [0.5, 0.5], [0.5, 0.5]])
    pairs = overlapping(centres, np.ones(6, complex), sizes, CONFIG)
    assert {tuple(sorted(pair)) for pair in zip(*pairs, strict=True)} == {(0, 2)}
