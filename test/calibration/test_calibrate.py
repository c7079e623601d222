"""`trwbp calibrate` on simulated sites. benchmarks/sites.py has more of them."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from support.sites import LASERS, LIDARS, calibration_errors, hall_frames, write_site

from trwbp_tracker import load_config
from trwbp_tracker.parameters.input import parse_mounts
from trwbp_tracker.simulation.bodies import wall
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene

TOPICS = "--topic", "/front/scan", "--topic", "/back/scan", "--config", "indoor"


def test_lasers_without_a_guess_are_placed_and_timed_and_then_track_as_one(trwbp, tmp_path):
    lidars = LASERS[0], replace(LASERS[1], roll=np.pi)
    bag, file = (
        write_site(tmp_path / "a.mcap", hall_frames(lidars), lidars, lag=0.2),
        tmp_path / "a.yaml",
    )
    result = trwbp("calibrate", bag, *TOPICS, "--output", file)
    assert result.status == 0 and "+-" in result.out and not result.err
    place, turn, clock, *_ = calibration_errors(file, lidars, 0.2)
    assert place < 0.03 and turn < 0.5 and clock < 0.02
    assert imread(tmp_path / "a.png").std() > 0.05

    result = trwbp("track", bag, "--config", f"indoor,{file}", "--end", 5, "-o", tmp_path / "t.csv")
    assert result.status == 0 and "warning" not in result.err
    with (tmp_path / "t.csv").open() as table:
        assert len({row["id"] for row in csv.DictReader(table)}) == 3


def test_tilted_lidars_get_their_heights_and_without_movers_no_clock(trwbp, tmp_path):
    frames = hall_frames(LIDARS, people=False, seconds=0.8)
    bag, file = write_site(tmp_path / "a.mcap", frames, LIDARS, (0.3, 0, 0.1)), tmp_path / "a.yaml"
    topics = "--topic", "/front/points", "--topic", "/back/points"
    result = trwbp("calibrate", bag, *topics, "-o", file, "-p", "input.mounts:=[side 1 2 3]")
    assert result.status == 0 and "cannot decide the clock offset of /back/points" in result.err
    place, turn, clock, height, tilt = calibration_errors(file, LIDARS, 0)
    assert max(place, height) < 0.03 and max(turn, tilt) < 0.5 and clock == 0
    assert parse_mounts(load_config(file).input.mounts)["side"][0] == [1, 2, 0]


@pytest.mark.parametrize(
    ("bodies", "guess", "cause"),
    [
        ([wall((-40, y), (40, y), 2) for y in (-3, 3.5)], (0.3, 0, 0.1), "leaves its place open"),
        (walls(-5, -4, 6.5, 4.5, 2), None, "in several places"),
        ([], None, "shares too little"),
    ],
    ids=["corridor", "bare room", "field"],
)
def test_a_recording_that_cannot_decide_writes_nothing(trwbp, tmp_path, bodies, guess, cause):
    bag = write_site(tmp_path / "a.mcap", simulate(Scene(1, bodies), LASERS), LASERS, guess)
    result = trwbp("calibrate", bag, *TOPICS, "-o", tmp_path / "a.yaml")
    assert result.status == 1 and "cannot decide where /back/scan sits" in result.err
    assert cause in result.err and list(tmp_path.iterdir()) == [bag]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--topic=/front/scan"], "name two lidars"),
        (["--topic=/front/scan", "--topic=front/scan"], "twice"),
        (["--topic=/front/scan", "--topic=/side"], "no scans on /side"),
        (["--picture=a.gif"], "a picture is"),
    ],
)
def test_a_bad_request_is_refused(trwbp, tmp_path, options, cause):
    bag = write_site(tmp_path / "a.mcap", hall_frames()[:4], LASERS)
    result = trwbp("calibrate", bag, *options, "-o", tmp_path / "a.yaml")
    assert result.status == 1 and cause in result.err
