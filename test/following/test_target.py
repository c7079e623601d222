"""Choosing and keeping a target, on tracks that are known exactly."""

import numpy as np
import pytest

from trwbp_tracker import InputError
from trwbp_tracker.following import choice
from trwbp_tracker.following.target import TargetKeeper
from trwbp_tracker.parameters.following import FollowingParameters


def walker(time, start=2, velocity=1 + 0j):
    return start + velocity * time, velocity


@pytest.fixture
def follow(snapshot):
    """follow(scene) chooses track 1, and gives the id published at each tenth of a second, or 0.

    scene(time) gives the people, or those and the ids of the hidden. The robot turns and drives.
    """

    def run(scene, times=None, **settings):
        run.log, run.targets = [], []
        run.keeper = TargetKeeper(lambda *entry: run.log.append(": ".join(entry)))
        for time in np.arange(80) / 10 if times is None else times:
            people, hidden = made if isinstance(made := scene(time), tuple) else (made, ())
            now = snapshot(time, people, hidden, robot=0.5j * time, yaw=0.3 * time)
            if not time:
                run.keeper.choose(now, choice.with_id(now, 1))
            run.targets.append(run.keeper.update(now, FollowingParameters(**settings)))
        return [each.id if each and each.state != "lost" else 0 for each in run.targets]

    return run


def test_the_nearest_person_ahead_is_chosen_and_nobody_else(snapshot):
    places = {1: -1j, 2: 1, 3: 1.5j, 4: 2j, 5: 3j + 1, 6: 4j}
    people = {i: (10 + place, 0) for i, place in places.items()}
    now = snapshot(0, people, {3}, {4: "vehicle"}, robot=10, yaw=np.pi / 2)
    assert now.tracks.ids[choice.nearest_ahead(now, 5)] == 5
    with pytest.raises(InputError, match="no person is tracked within 3 m"):
        choice.nearest_ahead(now, 3)


def test_a_click_or_an_id_picks_only_what_is_in_view(snapshot):
    now = snapshot(0, {4: (2, 0), 7: (3, 0), 9: (3.2, 0)}, {9}, robot=1j, yaw=np.pi)
    assert choice.nearest_to(now, now.in_world(np.array([-3.2, 1, 1.5]))) == 1
    assert choice.with_id(now, 7) == 1
    for nobody in now, snapshot(0, {}):
        with pytest.raises(InputError, match="within 1 m"):
            choice.nearest_to(nobody, 4.1)
    for missing in 9, 5:
        with pytest.raises(InputError, match="in view are: 4, 7"):
            choice.with_id(now, missing)


def test_someone_whom_only_the_other_sensor_sees_is_in_view(result):
    recent, people = choice.RecentResults(), {1: (2, 0), 2: (-2, 0), 3: (5, 0)}
    for time, hidden in (0, ()), (0.9, {2, 3}), (1, {1, 3}):
        recent.add(result(time, people, hidden))
    assert recent.snapshot(np.eye(4)).tracks.seen.tolist() == [True, True, False]


def test_a_short_occlusion_is_bridged_by_prediction(follow):
    assert follow(lambda t: ({1: walker(t)}, {1} if 2 < t < 2.7 else ())) == [1] * 80
    x, y, z = follow.targets[26].position
    assert complex(x, y) == pytest.approx((4.6 - 1.3j) * np.exp(-0.78j))
    assert (z, follow.targets[26].state, follow.log) == (0, "hidden", [])


def test_a_track_that_coasts_is_not_published_and_is_given_up(follow):
    ids = follow(lambda t: ({1: walker(t)}, {1} if t > 1 else ()), hidden_time=0.55)
    assert ids == [1] * 16 + [0] * 64
    assert follow.targets[60].state == "lost" and follow.targets[61] is None
    assert follow.keeper.is_lost and "not found within 5 s" in follow.keeper.status


@pytest.mark.parametrize("new_id", [1, 5])
@pytest.mark.parametrize("velocity", [1, 0, 0.7 + 0.7j])
def test_after_a_longer_loss_the_only_one_who_fits_is_taken_up(follow, new_id, velocity):
    def scene(t):
        return {1: walker(t)} if t <= 1 else {} if t < 3 else {new_id: walker(t - 2, 4, velocity)}

    ids = follow(scene)
    assert set(ids[19:34]) == {0} and set(ids[36:]) == {new_id} and not follow.keeper.is_lost
    assert follow.keeper.status == ("track 1" if new_id == 1 else "track 5, chosen as track 1")
    assert follow.log[-1].startswith("info" if new_id == 1 else "warning")
    assert set(follow(scene, search_time=0)[19:]) == {0}


STRANGERS = {
    "a companion": lambda t: {2: walker(t, 2 + 0.55j)},
    "one who stops in between": lambda t: {2: walker(t, 2.6 - 1j, 1j) if t < 1 else (2.6, 0)},
    "one who comes the other way": lambda t: {2: walker(t - 3, 4.5, -1.2)} if t > 3 else {},
    "one who crosses their way": lambda t: {2: walker(t - 3, 5 - 1j, 1.3j)} if t > 3 else {},
    "one who joins from afar": lambda t: {2: walker(t, 2 + 4j * max(3.5 - t, 0))} if t > 2 else {},
    "two who fit": lambda t: {2: walker(t), 3: walker(t, 2 + 0.6j)} if t > 3 else {},
    "two, of whom one is hidden again": lambda t: (
        {} if t < 3 else {2: walker(t)} | ({3: walker(t, 2 + 0.6j)} if t < 3.15 else {})
    ),
}


@pytest.mark.parametrize("name", STRANGERS)
def test_nobody_else_is_taken_for_a_person_who_has_vanished(follow, name):
    ids = follow(lambda t: ({1: walker(t)} if t <= 1 else {}) | STRANGERS[name](t))
    assert set(ids[:18]) == {1} and set(ids[19:]) == {0}
    assert follow.keeper.status.startswith("given up") and "choose one again" in follow.log[-1]


def test_an_id_that_jumps_to_someone_else_is_not_followed(follow):
    ids = follow(lambda t: {1: walker(t) if t <= 2 else walker(t, 2 + 1.5j)}, search_time=0)
    assert ids == [1] * 21 + [0] * 59 and "jumped" in follow.log[0]


def test_ids_that_change_places_in_an_encounter_are_told_apart_by_their_paths(follow):
    def scene(t, exchange=True):
        own, other = np.array(walker(t)), np.array(walker(t - 3, 4.5, 1.2j))
        share = np.clip((t - 2.9) / 0.4, 0, 1) * exchange
        return {1: own + share * (other - own), 2: other + share * (own - other)}

    ids = follow(scene)
    assert 1 not in ids[34:] and set(ids[40:]) == {2}
    assert (
        "passed to the person who was track 2" in follow.log[0]
        and "track 2, chosen" in follow.log[1]
    )
    assert follow(lambda t: scene(t, exchange=False)) == [1] * 80


def test_an_id_that_slides_onto_a_passer_by_whose_own_track_ends_is_let_go(follow):
    def scene(t):
        own, other = np.array(walker(t)), np.array(walker(t - 3, 4.6, 1.2j))
        people = {1: own + np.clip((t - 2.9) / 0.4, 0, 1) * (other - own)}
        return people | ({2: other} if t < 3 else {3: own} if t > 4 else {})

    ids = follow(scene)
    assert 1 not in ids[35:] and set(ids[46:]) == {3}


def test_one_who_stood_may_be_found_walking_in_any_direction(follow):
    ids = follow(lambda t: {1: (2, 0)} if t < 1 else {2: walker(t - 1, 2, 1j)} if t > 3 else {})
    assert ids[-1] == 2


def test_a_sharp_turn_beside_someone_who_walks_on_is_no_exchange(follow):
    def scene(t):
        return {1: walker(t) if t < 3 else walker(t - 3, 5, 1j), 2: walker(t, 2 - 0.6j)}

    assert follow(scene) == [1] * 80


def test_a_slow_sensor_loses_nobody_but_a_long_gap_in_the_scans_does(follow):
    assert follow(lambda t: {1: walker(t)}, times=[0, 1, 2, 3, 30]) == [1, 1, 1, 1, 0]
