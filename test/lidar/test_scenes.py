"""Ray-cast scenes, from points to tracks."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.faults import known_fault
from support.scoring import run_scene

from trwbp_tracker import load_config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.lidar import (
    FLAT_LASER,
    ROADSIDE_POLE,
    Lidar,
    front_and_rear,
    simulate,
)
from trwbp_tracker.simulation.scenes import SCENES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
seeds = pytest.mark.parametrize("seed", [0, 1, 2])
SIXTEEN_BEAMS = Lidar(beams=16, elevations=(-0.26, 0.26))


@cache
def run(name, seed=0, lidar=None, margin=0.5, preset="tracker", **changes):
    frames = simulate(SCENES[name](seed), lidar, seed)
    return run_scene(frames, Pipeline(load_config(preset, changes)).process, margin, warm_up=1.0)


def check_each_has_one_track(result, objects, position_error):
    assert [len(result.track_ids(each)) for each in objects] == [1] * len(objects)
    assert len({result.track_ids(each)[0] for each in objects}) == len(objects)
    assert result.scores.mota >= 0.95
    assert result.scores.position_error < position_error


@seeds
@pytest.mark.parametrize(
    ("lidar", "preset"), [(None, "tracker"), (FLAT_LASER, "indoor")], ids=["3-D", "flat"]
)
def test_two_people_shoulder_to_shoulder_are_two_tracks(seed, lidar, preset):
    result = run("shoulder_to_shoulder", seed, lidar, margin=0.0, preset=preset)
    assert [len(tracks) for tracks in result.tracks[20:55]] == [2] * 35
    # Abeam of a flat laser, one walker hides the other and is only predicted.
    assert result.scores.mota > (0.75 if lidar else 0.85) and result.scores.position_error < 0.12
    assert np.mean([len(tracks) == 2 for tracks in result.tracks[20:80]]) > 0.65


starts_twice = known_fault("with two or three returns each, one of them starts twice")


@pytest.mark.parametrize(
    ("seed", "lidar", "preset"),
    [
        *((seed, None, "tracker") for seed in range(3)),
        pytest.param(0, FLAT_LASER, "indoor", marks=starts_twice),
        *((seed, FLAT_LASER, "indoor") for seed in (1, 2)),
    ],
)
def test_two_people_shoulder_to_shoulder_use_two_ids(seed, lidar, preset):
    result = run("shoulder_to_shoulder", seed, lidar, margin=0.0, preset=preset)
    assert max(tracks.ids.max(initial=0) for tracks in result.tracks[:55]) == 2


@seeds
def test_a_crowd_of_twenty_crosses(seed):
    scores = run("crowd", seed, margin=0.2).scores
    assert scores.mota > 0.91 and scores.idf1 > 0.9
    assert scores.position_error < 0.1


@seeds
def test_a_cyclist_leaves_the_parked_car_alone(seed):
    result = run("cyclist_and_parked_car", seed)
    check_each_has_one_track(result, [1], position_error=0.2)
    assert max(2 * match.track.semi_minor for match in result.matches[1]) < 1.0


@seeds
def test_a_bus_and_the_car_beside_it_have_their_own_sizes(seed):
    result = run("bus_beside_car", seed)
    check_each_has_one_track(result, [1, 2], position_error=0.35)
    for name, size in ((1, (12, 2.5)), (2, (4.4, 1.8))):
        track = result.matches[name][-10].track
        assert (2 * track.semi_major, 2 * track.semi_minor) == pytest.approx(size, rel=0.15)


@seeds
def test_what_stops_keeps_its_id_and_stays_reported(seed):
    result = run("stop_and_go", seed)
    check_each_has_one_track(result, [1, 2], position_error=0.1)
    for name in (1, 2):
        resting = [match.track for match in result.matches[name] if 4.95 < match.time < 8.95]
        assert len(resting) == 40
        assert np.mean([np.hypot(track.vx, track.vy) for track in resting]) < 0.2


@pytest.mark.parametrize("seed", range(8, 14))
def test_a_person_comes_back_from_behind_a_pillar_with_the_same_id(seed):
    result = run("behind_pillar", seed)
    assert len(result.track_ids(1)) == 1 and not result.false_tracks
    seen_at = [match.time for match in result.matches[1] if match.track.seen]
    assert np.diff(seen_at).max() > 1.5 and seen_at[-1] > 9


@pytest.mark.parametrize(
    "seed", [0, 1, pytest.param(2, marks=known_fault("a static thing seems to walk for a moment"))]
)
def test_an_empty_street_at_15_m_s_gives_no_track(seed):
    assert sum(map(len, run("empty_street", seed).tracks)) == 0


@seeds
def test_walkers_at_half_a_metre_a_second_are_found(seed):
    result = run("slow_walker", seed)
    assert [result.matches[name][0].time < 3 for name in (1, 2)] == [True, True]
    assert len(result.tracks[-1]) == 2 and result.scores.velocity_error < 0.15


@seeds
def test_a_car_is_followed_through_braking_and_turning(seed):
    result = run("turning_car", seed)
    check_each_has_one_track(result, [1], position_error=0.2)
    assert result.scores.velocity_error < 0.37


def test_a_changing_view_does_not_read_as_velocity():
    result = run("street", 1)
    oncoming = result.matches[2][5:]
    assert oncoming[0].state[0] > 25 and oncoming[-1].state[0] < -5
    assert np.mean([abs(match.track.vx - match.state[2]) for match in oncoming]) < 0.2
    assert np.median([abs(match.track.x - match.state[0]) for match in oncoming]) < 0.25


@seeds
def test_people_in_a_room_are_one_track_each_and_not_two_legs(seed):
    check_each_has_one_track(run("room", seed, margin=0.1, preset="indoor"), [1, 2, 3, 4], 0.1)


@pytest.mark.parametrize(
    ("scene", "lidar"),
    [
        ("street", replace(SIXTEEN_BEAMS, height=0.3)),
        ("street", replace(SIXTEEN_BEAMS, height=0.8, rate=5)),
        ("slope", Lidar(beams=128, yaw=2.0, reflections=0.003)),
        pytest.param(
            "bus_beside_car", ROADSIDE_POLE, marks=known_fault("a roof alone gives too few votes")
        ),
        ("slope", ROADSIDE_POLE),
        ("busy_traffic", Lidar(rate=20, elevations=(-0.53, 0.18), reflections=0.003)),
        ("busy_traffic", front_and_rear(Lidar(), spacing=2.0)),
    ],
    ids=["0.3 m high", "5 Hz", "128 beams", "6 m pole", "driving 6 m mast", "20 Hz", "two lidars"],
)
def test_one_preset_serves_other_sensors(scene, lidar):
    assert run(scene, 1, lidar).scores.mota > 0.85


def test_static_things_of_an_objects_size_are_reported_on_request():
    result = run("cyclist_and_parked_car", **{"motion.report_static": True})
    tracks = list(result.tracks[-1])
    [parked] = [track for track in tracks if np.hypot(track.x - 8, track.y + 5) < 1]
    assert 2 * parked.semi_major == pytest.approx(4.4, abs=0.5)
    assert np.hypot(parked.vx, parked.vy) < 0.3
    assert max(track.semi_major for track in tracks) < 4


def test_a_queue_that_pulls_away_is_found_and_the_bus_grows_to_its_length():
    result = run("green_light")
    starts = {1: 3.6, 3: 3.2, 4: 4, 5: 5, 6: 3}
    assert all(0 < result.matches[name][0].time - start < 2 for name, start in starts.items())
    assert result.scores.switches == 0
    assert result.matches[3][-1].track.semi_major > 4.5


@known_fault("the track of a hidden cyclist falls behind it")
def test_a_queue_that_pulls_away_leaves_few_false_tracks():
    assert run("green_light").scores.false < 10
