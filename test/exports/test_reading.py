"""Exported labels come back as truth, with the corrections that a user made."""

import json
import shutil

import numpy as np
import pytest

from trwbp_tracker.evaluation.tables import read_truth

both_formats = pytest.mark.parametrize("form", ["sustechpoints", "kitti"])


@pytest.fixture
def score(trwbp, run):
    def evaluate(truth, *options):
        result = trwbp("evaluate", run.folder / "tracks.csv", truth, "--json", *options)
        return result.err if result.status else json.loads(result.out) | {"warnings": result.err}

    return evaluate


@pytest.fixture
def scene(run, tmp_path):
    return shutil.copytree(run.folder / "sustechpoints", tmp_path / "scene")


def edit(file, change):
    file.write_text(json.dumps(change(json.loads(file.read_text()))))


def box(obj_id, x, y, z=0.0, size=1.0):
    parts = {"position": (x, y, z), "rotation": (0, 0, 0), "scale": (size,) * 3}
    psr = {name: dict(zip("xyz", values, strict=True)) for name, values in parts.items()}
    return {"obj_id": obj_id, "obj_type": "Car", "psr": psr}


@both_formats
def test_the_labels_of_a_tilted_moving_lidar_lie_on_the_tracks_and_the_true_car(run, score, form):
    scores = score(run.folder / form)
    assert (scores["mota"], scores["idf1"], scores["class_accuracy"]) == (1, 1, 1)
    assert scores["position_error"] < 1e-3 and scores["warnings"] == ""
    truth = read_truth(run.folder / form)
    for labels, sensor, (frame, _, _) in zip(
        truth.labels, truth.sensors, run.scans.values(), strict=True
    ):
        car = labels.boxes[:, 0].argmax()
        true = [getattr(frame.truth, name)[0] for name in ("x", "y", "vx", "vy")]
        np.testing.assert_allclose(labels.states[car], true, atol=1.0)
        assert np.cos(labels.boxes[car, 2] - frame.truth.yaw[0]) > 0.97
        assert sensor == pytest.approx(complex(*frame.pose[:2, 3]), abs=0.1)


def test_corrections_in_the_editor_count(run, score, scene):
    wall = run.scans["000111"][0].scan.points[-1].tolist()
    edit(scene / "label/000110.json", lambda boxes: boxes[1:])
    edit(scene / "label/000111.json", lambda boxes: [*boxes, box("undefined", *wall)])
    edit(scene / "label/000112.json", lambda boxes: {"objs": [*boxes, box(90, 0, 0, 50)]})
    (scene / "label/000113.json").unlink()
    scores = score(scene)
    assert (scores["false"], scores["missed"], scores["scans"]) == (1, 1, len(run.scans) - 1)
    assert "no id" in scores["warnings"]


def test_a_parked_car_that_was_labelled_is_not_missed(run, score, scene):
    shutil.rmtree(scene / "lidar")
    for name, (frame, _, _) in run.scans.items():
        parked = box("parked", *np.linalg.solve(frame.pose, (-6, -5, 1, 1))[:3])
        edit(scene / f"label/{name}.json", lambda boxes, parked=parked: [*boxes, parked])
    assert score(scene)["mota"] == 1


def test_an_export_without_poses_takes_them_from_a_file(run, score, scene):
    rows = [line.split(",") for line in (scene / "scans.csv").read_text().splitlines()]
    (scene / "scans.csv").write_text("".join(",".join(row[:3]) + "\n" for row in rows))
    assert "--poses" in score(scene)["warnings"]
    assert score(scene, "--poses", run.folder / "trajectory.txt")["mota"] == 1


@pytest.mark.parametrize(
    ("form", "file", "text", "complaint"),
    [
        ("sustechpoints", "label/000101.json", "[{", "000101.json is no label file"),
        ("sustechpoints", "label/000101.json", '[{"obj_type": "Car"}]', "lacks 'psr'"),
        ("sustechpoints", "label/000101.json", json.dumps([box(1, np.nan, 0)]), "not finite"),
        ("sustechpoints", "label/000101.json", json.dumps([box(1, 0, 0)] * 2), "two boxes"),
        ("kitti", "label_02/0000.txt", "Car" + " 0" * 14, "line 1 has 15 values"),
        ("kitti", "label_02/0000.txt", "7 1 Car" + " 0" * 14, "does not list frame 7"),
        ("kitti", "calib/0000.txt", "", "needs a line Tr_velo_cam"),
    ],
)
def test_a_faulty_label_is_named(run, score, tmp_path, form, file, text, complaint):
    folder = shutil.copytree(run.folder / form, tmp_path / form)
    (folder / file).write_text(text)
    assert complaint in score(folder)


def test_the_errors_never_overwrite_the_labels(score, scene):
    assert "it is an input" in score(scene, "--errors", scene / "scans.csv")
