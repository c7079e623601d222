"""What the model of objects promises: early reports, classes, headings and ids that last."""

import itertools
import logging
from functools import cache

import numpy as np
import pytest
from support.scoring import run_scene

from trwbp_tracker import Config, load_config
from trwbp_tracker.parameters.config import declarations
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.bodies import Body, car
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, simulate
from trwbp_tracker.simulation.motion import moving, standing
from trwbp_tracker.simulation.scenery import roadside
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.simulation.shapes import BOX, part
from trwbp_tracker.simulation.world import Scene

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
sensors = pytest.mark.parametrize("flat", [False, True], ids=["3-D", "flat"])


@cache
def run(name, flat=False, scans=None, **changes):
    scene = SCENES[name](0)
    lidar = Lidar(beams=16, height=0.6, elevations=(-0.26, 0.26)) if scene.indoor else None
    changes = {f"motion.{key}": value for key, value in changes.items()}
    config = load_config("indoor" if flat or scene.indoor else "tracker", changes)
    frames = itertools.islice(simulate(scene, FLAT_LASER if flat else lidar), scans)
    return run_scene(frames, Pipeline(config).process)


@sensors
def test_a_walker_in_plain_view_is_reported_within_half_a_second(flat):
    assert min(run("shoulder_to_shoulder", flat, 10).delays.values()) <= 0.5


def test_a_higher_threshold_reports_later():
    early, late = (
        run("green_light", scans=60, report_probability=each).delays for each in (0.5, 0.99)
    )
    assert early[1] < late[1] < 1.5
    assert len(late) > 4 and all(early[name] < late[name] for name in late)


@sensors
@pytest.mark.parametrize("name", ["followed_person", "walking_beside"])
def test_a_person_at_the_robots_pace_is_found_at_once_and_keeps_one_id(name, flat):
    result = run(name, flat)
    assert result.delays[1] <= 1 and len(result.track_ids(1)) == 1
    assert result.matches[1][-1].track.id in result.tracks[-1].ids
    assert result.matches[1][-1].track.class_name == "person"


def test_classes_and_headings_are_right_in_the_street():
    result = run("street", scans=70)
    assert (result.confusion.sum(1)[1:] > 30).all()
    assert result.scores.class_accuracy > 0.9 and result.scores.heading_accuracy > 0.9


def test_heading_and_class_are_kept_at_rest():
    result = run("stop_and_go", scans=89)
    car, person = (result.matches[name][-1].track for name in (1, 2))
    assert np.hypot([car.vx, person.vx], [car.vy, person.vy]).max() < 0.3
    assert (car.class_name, person.class_name) == ("vehicle", "person")
    assert np.cos([car.heading, person.heading - np.pi]).min() > np.cos(np.radians(20))


def test_the_turn_rate_is_that_of_the_car():
    matches = run("turning_car", scans=50).matches[1]
    straight, turning = (
        np.mean([match.track.turn_rate for match in matches if start < match.time < start + 1])
        for start in (0.5, 3.9)
    )
    # The acceleration is drawn towards zero, so a steady turn is somewhat underrated.
    assert abs(straight) < 0.05 and 0.5 < turning / (np.pi / 5) < 1.1


@pytest.mark.parametrize(("name", "scans"), [("street", 70), ("behind_pillar", None)])
def test_an_id_that_is_left_out_once_never_comes_back(name, scans):
    listed = [set(tracks.ids.tolist()) for tracks in run(name, scans=scans).tracks]
    assert any(listed)
    for each in set.union(*listed):
        assert np.ptp(when := np.flatnonzero([each in ids for ids in listed])) == len(when) - 1


def test_each_retired_parameter_is_accepted_with_one_warning_that_names_its_successor(caplog):
    retired = {name: rule for name, rule in declarations().items() if rule.successor}
    with caplog.at_level(logging.WARNING):
        config = Config().updated({name: rule.high for name, rule in retired.items()})
    assert config.motion.min_travel == 100 and len(caplog.messages) == len(retired) == 5
    for message, (name, rule) in zip(caplog.messages, retired.items(), strict=True):
        assert name in message and rule.successor in message and rule.successor in declarations()


def drive(bodies, seconds):
    frames = simulate(Scene(seconds, bodies + roadside(np.random.default_rng(0), -30, 60, kerb=9)))
    return run_scene(frames, Pipeline(load_config()).process)


def test_a_car_seen_only_from_the_front_has_its_speed_when_it_is_reported():
    result = drive([car(moving(36, 0, np.pi, [(1, 0), (4, 6)]))], 3.5)
    first = result.matches[1][0]
    assert first.time < 2.7 and first.track.vx == pytest.approx(first.state[2], abs=0.6)


def test_a_car_that_squeezes_past_parked_ones_keeps_its_width_and_its_id():
    parked = [car(standing(x, -2.25)) for x in (12, 17.5, 23)]
    result = drive([car(moving(4, 0, 0, 4)), *parked], 5.5)
    assert len(result.track_ids(1)) == 1 and not result.false_tracks
    assert max(2 * match.track.semi_minor for match in result.matches[1]) < 2.2


def test_two_cars_that_arrive_nose_to_tail_are_divided_once_rays_pass_between_them():
    lead = car(moving(-10, 5, 0, [(0, 4), (1, 4), (2.5, 5.2)]))
    result = drive([lead, car(moving(-14.5, 5, 0, 4))], 5)
    last = [result.matches[each][-1] for each in (1, 2)]
    assert all(match.time > 4.8 and match.track.semi_major < 2.7 for match in last)


def test_a_lorry_stays_whole_though_rays_pass_under_its_load():
    wheels = [part(BOX, x, 0, 1.5, 2.4, 0, 1.8) for x in (-4.5, 4.5)]
    load = part(BOX, 0, 0, 10.5, 2.4, 1.7, 3.1)
    result = drive([Body("bus", (10.5, 2.4, 3.1), moving(-12, 6, 0, 5), (*wheels, load))], 4)
    assert len(result.tracks[-1]) == 1 and result.matches[1][-1].track.semi_major > 4.5
