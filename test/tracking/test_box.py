"""The measurement model of a box, on one car whose right answer is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from support.votes import CONFIG

from trwbp_tracker.filter.pairs import Pairs
from trwbp_tracker.tracking.box import box
from trwbp_tracker.tracking.outline import outline_of
from trwbp_tracker.tracking.reporting import as_tracks
from trwbp_tracker.tracking.targets import Targets


def thing(classes=(0, 0, 0, 1), size=(4, 2)):
    """It lies along x, 10 m ahead of the origin."""
    mean, covariance = np.array([[10.0, 0, 0, 0, 0, 0, *size]]), np.eye(8)[None]
    return Targets.blank(1).replaced(mean=mean, covariance=covariance, classes=np.array([classes]))


def claims_of(count, centre=(0, 0)):
    pairs = Pairs(np.zeros(count, int), np.arange(count), np.zeros(count, complex), (1, count))
    belief = SimpleNamespace(measured_centre=(np.array([centre], float), np.eye(2)[None]))
    return SimpleNamespace(pairs=pairs, shares=np.ones(count), belief=belief)


def test_votes_for_a_longer_car_with_the_same_near_end_do_not_move_that_end():
    errors = np.ones((1, 2))
    said = SimpleNamespace(size=np.array([[6.0, 2]]), edge_error=errors, size_error=errors)
    said.velocity, said.velocity_error, said.count = np.zeros(1, complex), np.ones(1), np.ones(1)
    scan = SimpleNamespace(rays=SimpleNamespace(origin=0j), period=0.1)
    seen = box(thing(), claims_of(0, centre=(1, 0)), said, scan)
    assert seen.innovation[0] == pytest.approx([0, 0, 0, 0, 2, 0], abs=0.01)


def test_the_rays_are_asked_beside_the_part_of_a_car_that_shows():
    asked = []

    def reach_towards(places, _heights):
        asked.append(places)
        return abs(places), 2 * abs(places)

    front_of_right_side = np.linspace(11, 12, 5) - 1j
    rays = SimpleNamespace(origin=-8j, reach=50, reach_towards=reach_towards)
    scan = SimpleNamespace(rays=rays, votes=SimpleNamespace(place=front_of_right_side))
    assert outline_of(thing(), claims_of(5), scan).reach[0] == pytest.approx([2, -1, -1, 1])
    front, back, *beside = asked[0].swapaxes(0, 1)
    assert (front.real > 12).all() and (back.real < 11).all()
    assert (abs(np.real(beside) - 11.5) < 0.5).all()


def test_an_unknown_thing_of_a_vehicles_size_is_a_vehicle_and_nothing_else():
    unknown = thing((1, 0, 0, 0), CONFIG.objects.vehicle_size)
    tracks = as_tracks(unknown, np.array([1]), CONFIG)
    assert tracks.class_probabilities[0] == pytest.approx([0, 0, 0, 1])
