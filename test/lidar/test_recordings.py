"""The real recordings, scored by the independent scorer in ../shared."""

import csv

import numpy as np
import pytest
from support.faults import known_fault

from benchmarks import altered
from trwbp_tracker import load_config
from trwbp_tracker.pipeline import Pipeline


@pytest.mark.parametrize(
    ("name", "mota", "idf1", "centre", "velocity"),
    [
        ("kitti_junction", 0.96, 0.96, 0.17, 0.45),
        ("kitti_street", 0.90, 0.94, 0.2, 0.45),
        ("argoverse_city", 0.84, 0.9, 0.3, 0.5),
    ],
)
def test_road_scores(trwbp, kitti_bags, score, tmp_path, name, mota, idf1, centre, velocity):
    assert trwbp("track", kitti_bags / name, "--output", tmp_path / "tracks.csv").status == 0
    found = score(altered.folder_of(name), tmp_path / "tracks.csv")
    assert found["mota"] >= mota and found["idf1"] >= idf1
    assert found["centre_error"] <= centre and found["velocity_error"] <= velocity


@pytest.mark.parametrize("name", altered.LASER)
def test_laser_scores(trwbp, score, tmp_path, name):
    folder = altered.folder_of(name)
    assert (
        trwbp("track", folder / "scans.bag", "--config", "indoor", "-o", tmp_path / "t.csv").status
        == 0
    )
    found = score(folder, tmp_path / "t.csv")
    assert found["mota"] >= 0.9 and found["switches"] == 0
    assert found["idf1"] >= 0.9


@pytest.mark.parametrize(
    ("name", "alteration"),
    [
        *((name, "half the scans and beams, yaw and drift") for name in altered.KITTI),
        ("kitti_junction", "every second scan"),
        ("kitti_street", "8,000 rays that never repeat"),
    ],
)
def test_another_robot_would_do_nearly_as_well(shared, name, alteration):
    scans = altered.ALTERATIONS[alteration](altered.load(name))
    pipeline = Pipeline(load_config())
    assert (
        altered.score(name, scans, [pipeline.process(each).tracks for each in scans])["mota"] >= 0.9
    )


def test_three_walkers_give_three_tracks_and_the_walls_none(trwbp, shared, tmp_path):
    bag = shared / "data" / "laser" / "people" / "scans.bag"
    assert trwbp("track", bag, "--config", "indoor", "-o", tmp_path / "t.csv").status == 0
    with (tmp_path / "t.csv").open() as file:
        rows = np.array(
            [(row["stamp"], row["id"], row["x"], row["y"]) for row in csv.DictReader(file)], float
        )
    counts = np.unique(rows[:, 0], return_counts=True)[1]
    assert np.mean(counts == 3) > 0.9 and np.mean(counts > 3) < 0.03
    assert rows[:, 1].max() <= 5
    # The walls begin at x = 4 m and y = 3.8 m.
    assert np.mean((rows[:, 2] > 3.95) | (rows[:, 3] > 3.5)) < 0.01


@pytest.fixture(scope="module")
def ids_among_nobody(shared):
    pipeline = Pipeline(load_config("indoor"))
    return [pipeline.process(posed).tracks.ids for posed in altered.load("nobody")]


def test_most_scans_of_a_drive_with_nobody_around_have_no_track(ids_among_nobody):
    assert np.mean([len(ids) for ids in ids_among_nobody]) < 0.3


@known_fault("furniture that is seen through a passing gap seems to move")
def test_a_drive_with_nobody_around_gives_hardly_a_track(ids_among_nobody):
    assert len(set(np.concatenate(ids_among_nobody))) <= 3
