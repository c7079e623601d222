"""`trwbp track --smooth`, from recordings to every output."""

import csv
import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from support.scoring import run_scene

from trwbp_tracker import load_config
from trwbp_tracker.cli import main
from trwbp_tracker.files.bags.scenes import write_scene
from trwbp_tracker.files.scans.pcd import read_pcd
from trwbp_tracker.files.scans.ply import read_ply
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.bodies import block, car
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, front_and_rear, simulate
from trwbp_tracker.simulation.motion import moving
from trwbp_tracker.simulation.odometry import without_odometry
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.simulation.world import Scene
from trwbp_tracker.smoothing.smoother import Smoother

LABELLED = np.dtype([("xyz", "<f4", 3), ("label", "<u4")])


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    """A car stands for two seconds, then drives along y = 5, as the lidar creeps forward."""
    folder, lidar = (
        tmp_path_factory.mktemp("yard"),
        Lidar(beams=16, columns=512, elevations=(-0.3, 0.05)),
    )
    bodies = [
        car(moving(-6, 5, 0, [(2, 0), (4, 6)])),
        block(6, -5, 2, 2, 3),
        *walls(-15, -12, 18, 12, 3),
    ]
    frames = list(simulate(Scene(5, bodies, moving(0, 0, 0, 0.5)), lidar))
    write_scene(folder / "bag", frames, lidar)
    outputs = {
        "-o": "t.csv",
        "--output": "t.mcap",
        "--report": "r.html",
        "--map": "m.ply",
        "--labels": "l",
    }
    flags = [
        f"{flag}={folder / name}" if flag != "-o" else f"-o{folder / name}"
        for flag, name in outputs.items()
    ]
    assert main(["track", str(folder / "bag"), "--smooth", *flags]) == 0
    assert sorted(path.name for path in folder.iterdir()) == sorted(["bag", *outputs.values()])
    return SimpleNamespace(folder=folder, frames=frames)


def test_a_car_is_tracked_from_the_start_though_it_still_stood(trwbp, yard):
    rows = rows_of(yard.folder / "t.csv")
    assert [row["id"] for row in rows] == ["1"] * 50
    assert float(rows[0]["x"]) == pytest.approx(-6, abs=0.4)
    assert max(abs(float(row["heading"])) for row in rows) < 0.15
    scores = json.loads(trwbp("evaluate", yard.folder / "t.csv", yard.folder / "bag", "--json").out)
    assert scores["mota"] == 1 and scores["velocity_error"] < 0.3


def test_the_bag_and_the_report_hold_the_smoothed_tracks(yard):
    with AnyReader([yard.folder / "t.mcap"]) as reader:
        arrays = [
            reader.deserialize(data, each.msgtype)
            for each, _, data in reader.messages(reader.topics["/tracks"].connections)
        ]
        assert reader.topics["/tf"].msgcount >= 50
    expected = [float(row["x"]) for row in rows_of(yard.folder / "t.csv")]
    np.testing.assert_allclose(
        [array.tracks[0].position.x for array in arrays], expected, atol=1e-5
    )
    assert re.search(r'"scanCount": ?50\b', (yard.folder / "r.html").read_text())


def test_the_map_has_the_walls_and_the_road_but_no_trail(yard):
    x, y, z = read_ply(yard.folder / "m.ply")
    lane = (np.abs(y - 5) < 1.5) & (x > -10) & (x < 12)
    assert lane.sum() > 500 and z[lane].max() < 0.1
    wall = (np.abs(y - 12) < 0.3) & (z > 0.5)
    assert np.histogram(x[wall], np.arange(-14, 18))[0].min() > 5


def test_each_point_is_labelled_as_it_came_from_the_sensor(yard):
    index, found, true = rows_of(yard.folder / "l" / "scans.csv"), [], []
    for row, frame in zip(index, yard.frames, strict=True):
        file, count = yard.folder / "l" / row["file"], len(frame.scan.points)
        np.testing.assert_allclose(np.transpose(read_pcd(file)), frame.scan.points, atol=1e-3)
        found.append(
            np.frombuffer(file.read_bytes()[-count * LABELLED.itemsize :], LABELLED)["label"]
        )
        true.append(frame.origins == 1)
    found, true = np.concatenate(found) == 1, np.concatenate(true)
    assert (found & true).sum() / (found | true).sum() > 0.93


def test_two_lasers_without_odometry_give_tracks_in_the_robots_frame():
    scene, config = SCENES["walking_beside"](0), load_config("indoor")
    frames = list(without_odometry(simulate(scene, front_and_rear(FLAT_LASER, 0.4))))[:70]
    pipeline = Pipeline(config)
    with Smoother(config) as smoother:
        for frame in frames:
            smoother.add(pipeline.process(frame.posed), False, None)
        results = smoother.results()
        run = run_scene(frames, lambda _: next(results)[0], margin=0.2)
    assert run.scores.mota > 0.95 and run.scores.velocity_error < 0.2


def test_detections_are_smoothed_and_labelled(trwbp, tmp_path):
    rng, lines = np.random.default_rng(0), ["stamp,x,y"]
    for scan in range(40):
        places = rng.normal((scan, 0), 3, (10 * (scan < 30 and scan != 12), 2))
        lines += [f"{scan / 5},{x},{y}" for x, y in (*places, rng.uniform(100, 200, 2))]
    (tmp_path / "d.csv").write_text("\n".join(lines))
    command = "track", tmp_path / "d.csv", "--config", "paper", "--smooth", "-o", tmp_path / "t.csv"
    assert trwbp(*command, "--labels", tmp_path / "l").status == 0
    rows = rows_of(tmp_path / "t.csv")
    assert [row["seen"] for row in rows] == [*"1" * 12, "0", *"1" * 17]
    np.testing.assert_allclose([float(row["vx"]) for row in rows], 5, atol=0.5)
    labels = np.frombuffer((tmp_path / "l" / "000005.pcd").read_bytes()[-11 * 16 :], LABELLED)[
        "label"
    ]
    assert labels.tolist() == [1] * 10 + [0]
    assert "--map needs a lidar's scans" in trwbp(*command, "--map", tmp_path / "m.pcd").err


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--map", "m.pcd"], "need --smooth"),
        (["--smooth", "--map", "m.las"], "--map writes .pcd or .ply"),
        (["--smooth", "--labels", "l.pcd"], "--labels names a folder"),
        (["--smooth", "--labels", "l", "--voxel", "1"], "--voxel is the resolution of --map"),
    ],
)
def test_mistakes_are_named_and_leave_nothing(trwbp, yard, tmp_path, monkeypatch, flags, complaint):
    monkeypatch.chdir(tmp_path)
    result = trwbp("track", yard.folder / "bag", *flags)
    assert result.status == 1 and complaint in result.err and not list(tmp_path.iterdir())


def test_without_odometry_the_tracks_lie_on_the_map_and_not_in_the_sensors_frame(
    trwbp, yard, tmp_path
):
    (tmp_path / "scans").mkdir()
    for number, frame in enumerate(yard.frames[25:]):
        points = np.pad(frame.scan.points, ((0, 0), (0, 1))).astype("<f4")
        points.tofile(tmp_path / "scans" / f"{number}.bin")
    outputs = "--map", tmp_path / "m.ply", "-o", tmp_path / "t.csv"
    assert "'tracker_map'" in trwbp("track", tmp_path / "scans", "--smooth", *outputs).out
    x, y, z = read_ply(tmp_path / "m.ply")
    last, truth = rows_of(tmp_path / "t.csv")[-1], yard.frames[-1].truth
    far_wall = np.median(x[(x > 14) & (np.abs(y) < 5) & (z > -1)])
    road = np.median(z[np.hypot(x - float(last["x"]), y - float(last["y"])) < 2])
    assert far_wall - float(last["x"]) == pytest.approx(18 - truth.x[0], abs=0.5)
    assert float(last["z_min"]) == pytest.approx(road, abs=0.1)
