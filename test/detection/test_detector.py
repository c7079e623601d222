"""The detector alone, with the shipped weights, on scenes whose truth is known."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from trwbp_tracker import load_config
from trwbp_tracker.detection.detector import Detector
from trwbp_tracker.detection.weights import WEIGHTS, Weights
from trwbp_tracker.lidar.placement import Placed
from trwbp_tracker.lidar.projection import project
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenes import SCENES


def last_votes(name, preset, scans=14):
    config, detector = load_config(preset), Detector(Weights())
    for frame in itertools.islice(simulate(SCENES[name](0)), scans):
        placed = Placed(project(frame.posed, config), SensorMotion(frame.pose), "odom", 0.1)
        votes = detector.detect(placed, frame.posed, frame.time, config).votes
    return votes, frame.truth.x + 1j * frame.truth.y


def test_a_cyclist_and_a_parked_car_each_get_their_centre_class_and_motion():
    votes, centres = last_votes("cyclist_and_parked_car", "tracker")
    for centre, reach, label, moves in zip(centres, (1.1, 2.5), (2, 3), (1, 0), strict=True):
        own = votes.select(abs(votes.place - centre) < reach)
        assert len(own) >= 8
        assert abs(own.centre.mean() - centre) < 0.3
        assert own.classes.mean(0).argmax() == label
        assert own.moving.mean() == pytest.approx(moves, abs=0.1)
    elsewhere = abs(votes.place[:, None] - centres).min(1) > 2.5
    assert (votes.moving[elsewhere] > 0.9).sum() == 0


def test_both_legs_of_a_walker_vote_for_one_place():
    votes, centres = last_votes("room", "indoor")
    errors = []
    for centre in centres:
        own = votes.select(abs(votes.place - centre) < 0.45)
        assert len(own) >= 2 and own.moving.mean() > 0.5
        errors += abs(own.centre - centre).tolist()
    assert np.median(errors) < 0.1


def test_the_weights_are_small_and_hold_only_numbers():
    files = sorted(WEIGHTS.glob("*.npz"))
    assert len(files) == 4 and sum(path.stat().st_size for path in files) < 1_000_000
    for path in files:
        with np.load(path, allow_pickle=False) as weights:
            assert all(np.isfinite(matrix).all() for matrix in weights.values())


def test_a_place_finds_the_vote_of_its_cell_wherever_the_sensor_is():
    config, frame = load_config(), next(simulate(SCENES["cyclist_and_parked_car"](0)))
    pose = frame.pose.copy()
    pose[:2, 3] += 40, -25
    posed = replace(frame.posed, pose=pose)
    placed = Placed(project(posed, config), SensorMotion(pose), "odom", 0.1)
    scan = Detector(Weights()).detect(placed, posed, 0.0, config)
    assert len(scan.votes) > 10
    assert scan.votes_at(scan.votes.place, 0.1).tolist() == list(range(len(scan.votes)))
    assert scan.votes_at(np.array([0j]), 0.1).tolist() == [-1]
