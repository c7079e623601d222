import numpy as np
import pytest

from trwbp_tracker import InputError, load_config
from trwbp_tracker.following.speed_limit import SpeedLimiter, allowed_percent
from trwbp_tracker.parameters.following import SpeedLimitParameters

USUAL = SpeedLimitParameters()


# The robot's radius and a person's add up to 0.5 m.
@pytest.mark.parametrize(
    ("people", "percent"),
    [
        ([], 100),
        ([(4, 0)], 100),
        ([(-1.5, 0)], 50),
        ([(1.5, 0.3)], 80),
        ([(1.8, 1)], 100),
        ([(-1.5, -1)], 50),
        ([(1.5j, 1)], 50),
        ([(3.5, -1.2)], 30),
        ([(-3.5, 1.2)], 100),
        ([(3.5j + 0.1, 0)], 100),
        ([(-2, 0), (3.5, -1.2)], 30),
        ([(0.4, 0)], 25),
        ([(0, 0)], 25),
        ([(2, -3)], 25),
    ],
)
def test_the_limit_follows_distance_and_time_to_contact_and_is_never_zero(
    snapshot, people, percent
):
    turn, robot = np.exp(2j), 40 - 7j
    placed = {i: (robot + turn * at, turn * velocity) for i, (at, velocity) in enumerate(people)}
    now = snapshot(0, placed, robot=robot, yaw=2)
    assert allowed_percent(now, USUAL) == pytest.approx(percent)


def test_the_way_that_the_robot_drives_counts_and_its_speed_does_not(snapshot):
    for speed in 0.3, 1.0:
        reversing = snapshot(0, {1: (-3.5, 1.2)}, velocity=complex(-speed))
        assert allowed_percent(reversing, USUAL) == pytest.approx(30)
    assert allowed_percent(reversing, SpeedLimitParameters(top_speed=0.5)) == pytest.approx(60)


def test_hidden_and_unknown_tracks_count_and_vehicles_do_not(snapshot):
    def limit(name):
        return allowed_percent(snapshot(0, {1: (1.5, 0)}, {1}, {1: name}), USUAL)

    assert [limit("unknown"), limit("vehicle")] == pytest.approx([50, 100])


def test_the_limit_falls_at_once_and_rises_slowly(snapshot):
    limiter, scans = SpeedLimiter(), [(0, {}), (1, {1: (0.9, 0)}), (1.2, {}), (0, {}), (5, {})]
    limits = [limiter.update(snapshot(*each), USUAL) for each in scans]
    assert limits == pytest.approx([100, 25, 35, 35, 100])


def test_a_lowest_limit_of_zero_is_refused():
    with pytest.raises(InputError, match="min_percent"):
        load_config(overrides={"speed_limit.min_percent": 0})
