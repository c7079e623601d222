"""simulate, evaluate, benchmark, and results as a bag."""

import json

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from trwbp_tracker import load_config
from trwbp_tracker.benchmarks import figures, lidar, speed
from trwbp_tracker.benchmarks.accuracy import Case
from trwbp_tracker.benchmarks.paper import run_trial
from trwbp_tracker.benchmarks.quoted import QUOTED
from trwbp_tracker.common.blas import blas_name
from trwbp_tracker.kernels.library import path_in_use

TRUTH = "stamp,id,x,y\n0,car,0,0\n1,car,1,0\n2,car,2,0\n3,,,\n"


def test_the_documented_loop_of_simulate_track_and_evaluate(trwbp, tmp_path):
    bag, tracks = tmp_path / "bag", tmp_path / "tracks.csv"
    assert trwbp("simulate", "bus_beside_car", "-o", bag, "--beams", 16, "--rate", 8).status == 0
    assert trwbp("track", bag, "-o", tracks).status == 0
    scores = json.loads(trwbp("evaluate", tracks, bag, "--json").out)
    assert scores["scans"] == 56 and scores["mota"] > 0.8 and scores["position_error"] < 0.6
    assert scores["heading_accuracy"] > 0.8 and scores["class_accuracy"] is not None
    assert "| MOTA " in trwbp("evaluate", tracks, bag / "truth.csv", "--min-mota", 0.8).out
    failed = trwbp("evaluate", tracks, bag, "--min-mota", 1)
    assert failed.status == 1 and "but --min-mota is 1" in failed.err
    assert "not empty" in trwbp("simulate", "-o", bag).err


def test_scores_of_a_case_worked_out_on_paper(trwbp, tmp_path):
    (tmp_path / "truth.csv").write_text(TRUTH)
    (tmp_path / "tracks.csv").write_text(
        "stamp,id,x,y\n0.001,7,0,0.5\n1,8,1,1.5\n3,8,3,0\n9,8,9,0\n"
    )
    result = trwbp("evaluate", tmp_path / "tracks.csv", tmp_path / "truth.csv", "--json")
    scores = json.loads(result.out)
    assert (scores["missed"], scores["false"], scores["switches"], scores["mota"]) == (1, 1, 1, 0)
    assert scores["idf1"] == pytest.approx(2 / 6)
    assert (scores["position_error"], scores["velocity_error"]) == (1.0, None)
    assert scores["gospa"] == pytest.approx((0.5 + 1.5 + 1 + 1) / 4)
    assert "1 of 4 track rows are at stamps without truth" in result.err


@pytest.mark.parametrize(
    ("tracks", "truth", "complaint"),
    [
        ("stamp,id,x,y\n50,1,0,0\n", TRUTH, "matches one of the truth (0.000 to 3.000 s)"),
        ("stamp,id,x,y\n0,1,0,0\n0,1,5,5\n", TRUTH, "line 3: this id is already listed"),
        (TRUTH, "stamp,id,x,y,length\n0,1,0,0,4\n", "lacks width and yaw"),
        (TRUTH, "stamp,id,x,y\n0,,0,0\n", "give all of id, x and y"),
        (TRUTH, "stamp,id,x,y\n", "labels no scan"),
    ],
)
def test_tables_that_cannot_be_scored_are_refused(trwbp, tmp_path, tracks, truth, complaint):
    (tmp_path / "tracks.csv").write_text(tracks)
    (tmp_path / "truth.csv").write_text(truth)
    result = trwbp("evaluate", tmp_path / "tracks.csv", tmp_path / "truth.csv")
    assert result.status == 1 and complaint in result.err


def test_evaluate_agrees_with_the_independent_scorer(trwbp, shared, score, tmp_path):
    folder, tracks = shared / "data" / "laser" / "cars_overtakes", tmp_path / "tracks.csv"
    # With static things, so that there are false tracks to count.
    trwbp(
        "track",
        folder / "scans.bag",
        "--config",
        "indoor",
        "-p",
        "motion.report_static:=true",
        "-o",
        tracks,
    )
    ours, theirs = (
        json.loads(trwbp("evaluate", tracks, folder, "--json").out),
        score(folder, tracks),
    )
    assert theirs["false"] > 0
    for name in ("mota", "idf1", "missed", "false", "switches", "velocity_error"):
        assert ours[name] == pytest.approx(theirs[name], abs=1e-3)


def test_results_as_a_bag_hold_the_tracks_markers_and_tf(trwbp, drive, tmp_path):
    assert trwbp("track", drive.bag, "-o", tmp_path / "result.mcap").status == 0
    messages = {}
    # Read by the definitions inside the file alone, as Foxglove does.
    with AnyReader([tmp_path / "result.mcap"]) as reader:
        for connection, _, data in reader.messages():
            messages.setdefault(connection.topic, []).append(
                reader.deserialize(data, connection.msgtype)
            )
    counts = {topic: len(each) for topic, each in messages.items()}
    each_scan = (
        "/tracks",
        "/markers",
        "/detections",
        "/paths",
        "/predicted_space",
        "/tf",
    )
    assert (
        counts.items() >= {**dict.fromkeys(each_scan, 30), "/odometry": 29, "/tf_static": 3}.items()
    )
    found = [
        (t.id, t.position.x, t.position.y) for array in messages["/tracks"] for t in array.tracks
    ]
    expected = np.loadtxt(drive.tracks, delimiter=",", skiprows=1, usecols=(1, 2, 3))
    np.testing.assert_allclose(found, expected, atol=1e-6)
    for array in messages["/markers"]:
        assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
        for marker in array.markers[1:]:
            needed = "x" if marker.points else "z" if marker.text else "xyz"
            assert all(getattr(marker.scale, axis) > 0 for axis in needed)
            assert (marker.lifetime.sec, marker.lifetime.nanosec) == (0, 0)


def test_the_benchmark_prints_the_papers_rows_beside_ours(trwbp):
    result = trwbp("benchmark", "--only", "accuracy", "--runs", 2, "--jobs", 1)
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in result.out.splitlines()]
    first = {row[0]: float(row[1]) for row in rows[6:13]}
    assert result.out.startswith(f"Kernels: {path_in_use()}. BLAS: {blas_name()}.\n")
    assert "quoted, not rerun" in result.out and first["Quoted: TRWBP-MF, rho 0.15"] == 1078.0
    config = load_config("paper")
    ours = np.mean([run_trial(1, 0.95, seed, config).gospa for seed in (0, 1)])
    assert first[f"Ours, rho_phi {config.filter.rho_phi:g}"] == pytest.approx(ours, abs=0.06)
    assert first["Floor: told the associations"] < ours < first["Ours, rho_phi 0.15"]
    heading, _, *smoothed = (row for row in rows[-7:] if row)
    assert "not a filter" in heading[0]
    assert (np.array([float(row[1]) for row in smoothed]) < (800, 880, 2950, 3200)).all()


def test_the_speed_reference_and_the_scaled_scenes_really_track(monkeypatch):
    monkeypatch.setattr(speed, "_REPEATS", 1)  # Repeats only steady the times.
    config = load_config("paper")
    assert float(speed.reference_rows(config, range(1))[1][1]) < 4500
    assert [
        int(row[2]) for row in speed.scaling_rows(config, [(40, 100), (200, 10)])[1:]
    ] == pytest.approx([40, 200], rel=0.06)


def test_the_lidar_benchmark_really_tracks_its_walkers():
    [_, row] = lidar.lidar_rows([lidar.Load(walkers=4, scans=16)])
    assert (row[3], row[5]) == ("4", "1.0")


def test_the_figures_are_drawn(tmp_path):
    config = load_config("paper")
    trial = run_trial(1, 0.95, 0, config)
    rhos = (*figures.RHOS, config.filter.rho_phi, None)
    trials = {Case(*setting, rho): [trial, trial] for setting in QUOTED for rho in rhos}
    written = figures.draw_figures(tmp_path, trials, config, seed=0)
    assert [file.read_bytes()[:4] for file in written] == [b"\x89PNG"] * 3
