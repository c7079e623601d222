"""People near a robot: those who keep pace, stand, stretch or leave the sensor's range."""

from dataclasses import replace

import numpy as np
import pytest
from support.cases import SIXTEEN_BEAMS, sunlit_following, with_arms_out
from support.scoring import run_scene

from trwbp_tracker import InputError, load_config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.bodies import block, car, person, pole
from trwbp_tracker.simulation.lidar import FLAT_LASER, simulate
from trwbp_tracker.simulation.motion import moving, standing
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ROOM = walls(-6, -6, 9, 6, 3)


def tracks_of(scene, lidar, preset="indoor", **motion):
    config = load_config(preset, {f"motion.{name}": value for name, value in motion.items()})
    pipeline = Pipeline(config)
    return [pipeline.process(frame.posed).tracks for frame in simulate(scene, lidar)]


@pytest.mark.parametrize("seed", [0, 1])
def test_someone_who_keeps_pace_on_empty_sunlit_ground_has_one_id(seed):
    process = Pipeline(load_config("indoor")).process
    result = run_scene(sunlit_following(seed, 12), process, margin=0.25, warm_up=1.0)
    assert result.scores.missed <= 0.02 * result.scores.required
    assert len({each for tracks in result.tracks for each in tracks.ids}) == 1


def test_someone_with_outstretched_arms_is_one_person():
    walker = with_arms_out(person(moving(6, 1, np.pi, [(2.5, 1), (3, 0)])))
    listed = tracks_of(Scene(5, [walker, *ROOM]), SIXTEEN_BEAMS)
    assert {each for tracks in listed for each in tracks.ids} == {1}
    assert (listed[-1][0].x, listed[-1][0].y) == pytest.approx((3.25, 1), abs=0.25)


def test_two_who_stand_close_are_two():
    pair = [person(standing(3, y, np.pi)) for y in (-0.33, 0.33)]
    tracks = tracks_of(Scene(2, pair + ROOM), SIXTEEN_BEAMS, report_standing=["person"])[-1]
    assert sorted(tracks.states[:, 1]) == pytest.approx([-0.33, 0.33], abs=0.15)


@pytest.mark.parametrize(
    ("classes", "expected"),
    [([], []), (["person"], ["person"]), (["person", "cyclist", "vehicle"], ["person", "vehicle"])],
)
def test_the_listed_classes_are_reported_before_they_have_moved(classes, expected):
    things = [
        person(standing(5, 2, 1)),
        car(standing(7, -4, 0.3)),
        pole(4, 0),
        block(-5, 0, 3, 8, 4),
    ]
    tracks = tracks_of(Scene(1.5, things), None, "tracker", report_standing=classes)[-1]
    assert sorted(track.class_name for track in tracks) == expected
    assert (tracks.moving < 0.5).all()


def test_only_known_classes_can_be_listed():
    with pytest.raises(InputError, match="'people', but must be one of: person, cyclist, vehicle"):
        load_config("indoor", {"motion.report_standing": ["people"]})


def test_a_track_ends_where_the_sensors_range_does():
    scene = Scene(6, [person(moving(2, 1, 0, 1.5)), *walls(-3, -3, 30, 3, 3)])
    listed = tracks_of(scene, replace(FLAT_LASER, range_max=5.6))
    ranges = [np.hypot(track.x, track.y) for tracks in listed for track in tracks]
    assert 5.2 < max(ranges) < 5.9
