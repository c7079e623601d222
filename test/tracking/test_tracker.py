"""The tracking stage alone, on votes that are made up, so that the right answer is known."""

from dataclasses import replace

import numpy as np
import pytest
from support.faults import known_fault
from support.votes import CONFIG, rays, run, votes_for

from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.result import Reason, SensorMotion
from trwbp_tracker.tracking.overlap import overlapping
from trwbp_tracker.tracking.targets import POSITION
from trwbp_tracker.tracking.visibility import visible_share

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_two_who_walk_abreast_keep_their_ids_and_their_votes():
    last = run(lambda time: [3 + 1j * time, 3.7 + 1j * time], 30)[-1]
    order = last.tracks.states[:, 0].argsort()
    assert sorted(last.tracks.ids) == [1, 2]
    assert last.tracks.states[order] == pytest.approx(
        np.array([[3, 2.9, 0, 1], [3.7, 2.9, 0, 1]]), abs=0.15
    )
    assert last.targets.id[last.owners].tolist() == last.tracks.ids[order].repeat(10).tolist()


def test_two_who_were_taken_for_one_are_two_once_their_votes_part():
    def centres_at(time):
        return 3 + 1j * time + min(0.1 * time, 0.23) * np.array([-1, 1])

    steps = run(centres_at, 60)
    assert len(steps[10].tracks) == 1
    assert sorted(steps[-1].tracks.states[:, 0]) == pytest.approx([2.77, 3.23], abs=0.05)


def test_what_the_detector_holds_for_static_is_followed_but_not_reported():
    last = run(lambda time: [3 + 1j], 20, moving=0.002)[-1]
    assert last.reasons() == (Reason.STANDING,) and len(last.tracks) == 0


@pytest.mark.parametrize(
    ("speed", "limit", "count"), [(0, 23, 2), (8, 23, 1), (8, 50, 2), (8, None, 2)]
)
def test_a_far_person_is_held_back_only_while_the_sensor_drives(speed, limit, count):
    config = CONFIG.updated({"motion.driving_range": limit} if limit else {})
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


def with_filter(**changes):
    return replace(CONFIG, filter=replace(CONFIG.filter, **changes))


def test_a_low_rho_makes_two_neighbours_share_their_votes_and_so_draws_them_together():
    def gap(rho):
        steps = run(lambda t: [3 + 1j * t, 3.55 + 1j * t], 20, with_filter(rho_phi=rho))
        return np.mean([np.ptp(step.objects().states[:, 0]) for step in steps[8:]])

    assert gap(0.2) < gap(1.0) - 0.001 and gap(1.0) == pytest.approx(0.55, abs=0.03)


def test_a_higher_clutter_rate_confirms_an_object_later():
    def scans_to_confirm(rate):
        steps = run(lambda t: [3 + 1j * t], 20, with_filter(clutter_rate=rate), count=3, log_odds=0)
        return [step.targets.existence.max() > 0.5 for step in steps].index(True)

    assert scans_to_confirm(1) < scans_to_confirm(3000)


def test_the_votes_extent_shrinks_with_extent_scale_and_is_worth_less_with_a_short_memory():
    plain, scaled, brief = (
        run(lambda t: [3 + 1j * t], 20, with_filter(**changes))[-1].targets
        for changes in ({}, {"extent_scale": 1.0}, {"extent_memory": 0.01})
    )
    assert np.trace(scaled.extent[0]) < 0.97 * np.trace(plain.extent[0])
    assert brief.extent_weight[0] < plain.extent_weight[0] - 20


def test_visibility_is_averaged_over_the_uncertain_position():
    targets = run(lambda time: 12 * np.exp(1j * np.arange(6)), 5)[-1].targets
    scan = Detected(votes_for([], np.random.default_rng(0)), rays(10.0), 0.1, SensorMotion())

    def visible(deviation):
        covariance = targets.covariance.copy()
        covariance[:, POSITION, POSITION] = deviation**2 * np.eye(2)
        return visible_share(targets.replaced(covariance=covariance), scan).mean()

    # It stands 2 m behind the wall, of which its own size and the margin take 0.55 m.
    assert visible(0.1) < 0.05 and visible(2.5) == pytest.approx(0.25, abs=0.07)


def test_a_track_coasts_through_a_mask_that_would_end_it_in_plain_view():
    def ids(**masking):
        steps = run(lambda t: [] if 2.1 < t < 4.4 else [5 + 1j * t], 60, **masking)
        return {each for step in steps for each in step.tracks.ids}

    assert ids(mask=(2, 8, 2, 4.5)) == {1} and ids() == {1, 2}


@pytest.mark.parametrize("period", [0.025, 0.1, 0.42])
def test_a_walker_is_reported_within_a_second_at_any_rate(period):
    steps = run(lambda time: [4 + 1.2j * time], round(3 / period), period=period)
    assert {tuple(step.tracks.ids) for step in steps[round(1 / period) :]} == {(1,)}


def test_a_person_who_stops_for_a_minute_keeps_their_id():
    def moving(time):
        return 0.02 if 4 < time < 64 else 0.99

    steps = run(lambda t: [4 + 1j * (min(t, 4) + max(t - 64, 0))], 330, period=0.2, moving=moving)
    assert {tuple(step.tracks.ids) for step in steps[10:]} == {(1,)}


@known_fault("after a smooth halt, weak votes pass for those of a mover that has stopped")
def test_a_track_that_lands_on_scenery_is_withdrawn():
    verdicts = {"moving": (0.99, 0.003), "log_odds": (5, -1), "count": (10, 3)}
    voting = {name: lambda time, two=two: two[int(time > 3)] for name, two in verdicts.items()}
    steps = run(lambda time: [4 + 1j * min(time, 3)], 70, **voting)
    assert len(steps[25].tracks) == 1 and len(steps[-1].tracks) == 0
    assert steps[-1].reasons() == (Reason.STATIC,)


def test_a_hundred_looks_at_a_chair_leg_do_not_make_it_a_person():
    config = CONFIG.updated({"motion.report_standing": ["person"]})
    steps = run(lambda time: [3 + 1j], 300, config, moving=0.01, log_odds=0.3, count=3)
    assert sum(len(step.tracks) for step in steps) == 0
    assert len(run(lambda time: [3 + 1j], 15, config, moving=0.01, log_odds=7)[-1].tracks) == 1


def test_only_objects_that_reach_well_into_each_other_overlap():
    # A bus along x, a person by its side and one within it; a car behind it; two people abreast.
    centres = np.array([0, 1.6j, 4 + 0.3j, -8.4, 20, 20.5])
    sizes = np.array([[12, 2.5], [0.5, 0.5], [0.5, 0.5], [4.4, 1.8], [0.5, 0.5], [0.5, 0.5]])
    pairs = overlapping(centres, np.ones(6, complex), sizes, CONFIG)
    assert {tuple(sorted(pair)) for pair in zip(*pairs, strict=True)} == {(0, 2)}
