"""Each export, read as its own tools read it, beside the simulator's truth."""

import json
import shutil

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.other_tools import reader

from trwbp_tracker import Config
from trwbp_tracker.evaluation.tables import read_truth
from trwbp_tracker.files.exports.kitti import level_camera
from trwbp_tracker.files.exports.sustechpoints import _angles
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.replay import Replay
from trwbp_tracker.files.scans.pcd import read_pcd

CAR, PERSON = 1, 2


def share_inside(points, centre, rotation, size):
    local = (points - centre) @ rotation
    return (np.abs(local) < np.array(size) / 2 + 0.25).all(1).mean()


def check_car(frame, centre, rotation, size):
    """A box in the lidar's frame, whose axes point forwards, left and up."""
    assert share_inside(frame.scan.points[frame.origins == CAR], centre, rotation, size) > 0.85
    in_world, yaw = frame.pose[:3, :3] @ rotation, frame.truth.yaw[frame.truth.id == CAR][0]
    assert in_world[:, 0] @ [np.cos(yaw), np.sin(yaw), 0] > 0.97 and in_world[2, 2] > 0.999
    assert (frame.pose @ [*centre, 1])[2] - size[2] / 2 == pytest.approx(0, abs=0.1)
    assert size[0] > 1.5 * size[1] and size[2] == pytest.approx(1.48, abs=0.15)


def test_semantickitti_has_every_return_in_order_with_its_class_and_instance(run):
    sequence, found, true = run.folder / "semantickitti/sequences/00", [], []
    for name, (frame, records, is_return) in run.scans.items():
        points = np.fromfile(sequence / "velodyne" / f"{name}.bin", "<f4").reshape(-1, 4)
        np.testing.assert_array_equal(points, records[is_return])
        kept = np.load(sequence / "indices" / f"{name}.npy")
        np.testing.assert_array_equal(kept, np.flatnonzero(is_return))
        found.append(np.fromfile(sequence / "labels" / f"{name}.label", "<u4"))
        true.append(frame.origins)
    found, true, instances = np.concatenate(found), np.concatenate(true), set()
    for body, number in {CAR: 252, PERSON: 254}.items():
        is_class = found & 0xFFFF == number
        assert (is_class & (true == body)).sum() / (is_class | (true == body)).sum() > 0.8
        instances.add(np.median(found[is_class] >> 16))
    assert len(instances - {0}) == 2


def test_a_semantickitti_sequence_is_an_input_with_the_same_times_and_poses(run):
    sequence = run.folder / "semantickitti/sequences/00"
    with open_recording(sequence / "velodyne", Config(), poses=sequence / "poses.txt") as recording:
        scans = list(Replay(recording, Config()))
    for posed, (frame, _, _) in zip(scans, run.scans.values(), strict=True):
        assert posed.scan.stamp_ns / 1e9 == pytest.approx(frame.time)
        np.testing.assert_allclose(posed.pose, frame.pose, atol=0.1)


def test_sustechpoints_has_the_clouds_and_boxes_that_hold_their_points(run):
    for name, (frame, records, _) in run.scans.items():
        cloud = read_pcd(run.folder / "sustechpoints/lidar" / f"{name}.pcd", with_intensity=True)
        np.testing.assert_array_equal(np.transpose(cloud), records)
        boxes = json.loads((run.folder / "sustechpoints/label" / f"{name}.json").read_text())
        [car] = [box["psr"] for box in boxes if box["obj_type"] == "Car"]
        centre, angles, size = (
            [car[n][a] for a in "xyz"] for n in ("position", "rotation", "scale")
        )
        check_car(frame, centre, Rotation.from_euler("XYZ", angles).as_matrix(), size)
    assert "Pedestrian" in [box["obj_type"] for box in boxes]


@pytest.mark.parametrize("angles", [(3, 0.2, -2), (0.3, np.pi / 2, 1), (0, -np.pi / 2, -2.5)])
def test_boxes_and_the_camera_are_right_however_the_lidar_is_mounted(angles):
    rotation = Rotation.from_euler("XYZ", angles).as_matrix()
    found = Rotation.from_euler("XYZ", _angles(rotation.round(12))).as_matrix()
    np.testing.assert_allclose(found, rotation, atol=1e-9)
    camera = level_camera(up := rotation[:, 2])[:3, :3]
    np.testing.assert_allclose([*camera @ up, np.linalg.det(camera)], [0, -1, 0, 1], atol=1e-9)


def test_kitti_boxes_lie_on_their_points_by_the_calibration(run):
    folder = run.folder / "kitti"
    lines = map(str.split, (folder / "calib/0000.txt").read_text().splitlines())
    calibration = {name: np.array(rest, float).reshape(3, -1) for name, *rest in lines}
    to_camera = calibration["R_rect"] @ calibration["Tr_velo_cam"][:, :3]
    rows = [line.split() for line in (folder / "label_02/0000.txt").read_text().splitlines()]
    cars = {f"{int(row[0]):06d}": np.array(row[3:], float) for row in rows if row[2] == "Car"}
    assert list(cars) == list(run.scans) and {len(row) for row in rows} == {17}
    for name, (frame, records, _) in run.scans.items():
        points = np.fromfile(folder / "velodyne/0000" / f"{name}.bin", "<f4").reshape(-1, 4)
        np.testing.assert_array_equal(points, records[np.load(folder / f"indices/0000/{name}.npy")])
        truncated, _, alpha, left, top, right, bottom, h, w, length, x, y, z, ry = cars[name]
        axes = Rotation.from_euler("y", ry).as_matrix() @ [[1, 0, 0], [0, 0, -1], [0, 1, 0]]
        check_car(frame, to_camera.T @ [x, y - h / 2, z], to_camera.T @ axes, [length, w, h])
        assert np.cos(alpha - ry + np.arctan2(x, z)) == pytest.approx(1)
    u, v, depth = calibration["P2:"] @ [x, y - h / 2, z, 1]
    assert truncated == 0 and left < u / depth < right and top < v / depth < bottom


def test_openpcdet_has_level_clouds_with_boxes_and_a_split_in_time(run):
    folder = run.folder / "openpcdet"
    train, val = ((folder / f"ImageSets/{n}.txt").read_text().split() for n in ("train", "val"))
    assert train + val == list(run.scans) and len(val) == 5
    poses = np.loadtxt(folder / "poses.txt").reshape(-1, 3, 4)
    for pose, (name, (frame, records, is_return)) in zip(poses, run.scans.items(), strict=True):
        points, to_lidar = (
            np.load(folder / f"points/{name}.npy"),
            frame.pose[:3, :3].T @ pose[:, :3],
        )
        assert points.dtype == np.float32 and (points[:, 3] == records[is_return, 3]).all()
        np.testing.assert_allclose(points[:, :3] @ to_lidar.T, records[is_return, :3], atol=0.1)
        rows = [
            line.split(" ") for line in (folder / f"labels/{name}.txt").read_text().splitlines()
        ]
        [car] = np.array([row[:-1] for row in rows if row[-1] == "Vehicle"], float)
        axes = Rotation.from_euler("z", car[6]).as_matrix()
        check_car(frame, to_lidar @ car[:3], to_lidar @ axes, car[3:6])


def test_a_scans_name_is_no_formula_and_a_scan_without_a_box_is_in_no_split(trwbp, run, tmp_path):
    shutil.copy(run.folder / "scans/000100.pcd", tmp_path / "=1+1 000.pcd")
    flags = (f"--export={name}:{tmp_path / name}" for name in ("sustechpoints", "openpcdet"))
    assert "nothing to train on" in trwbp("track", tmp_path, *flags).err
    assert (tmp_path / "openpcdet/ImageSets/val.txt").read_text() == ""
    assert "\n0,'=1+1 000," in (tmp_path / "sustechpoints/scans.csv").read_text()
    assert len(read_truth(tmp_path / "sustechpoints").stamps) == 1


def scored(trackeval, dataset, name):
    data = dataset.get_preprocessed_seq_data(dataset.get_raw_seq_data("trwbp", "0000"), name)
    return trackeval.metrics.CLEAR({"PRINT_CONFIG": False}).eval_sequence(data)


def test_trackeval_reads_the_kitti_labels_as_truth_and_as_tracks(run, tmp_path):
    trackeval, folder = reader("trackeval"), run.folder / "kitti"
    shutil.copytree(folder / "label_02", tmp_path / "trwbp/data")
    settings = {"GT_FOLDER": folder, "TRACKERS_FOLDER": tmp_path, "PRINT_CONFIG": False}
    scores = scored(trackeval, trackeval.datasets.Kitti2DBox(settings), "car")
    assert scores["MOTA"] == 1 and scores["CLR_TP"] > 5


def test_trackeval_scores_the_mot_tracks_against_the_true_boxes(run, tmp_path):
    trackeval, folder = reader("trackeval"), shutil.copytree(run.folder / "mot", tmp_path / "mot")
    rows = []
    for name, (frame, _, _) in run.scans.items():
        truth = frame.truth
        cos, sin = np.abs([np.cos(truth.yaw), np.sin(truth.yaw)])
        size = np.array(
            [cos * truth.length + sin * truth.width, sin * truth.length + cos * truth.width]
        )
        boxes = np.vstack([[truth.x, truth.y] - size / 2, size]).T
        rows += [[int(name) + 1, n, *box, 1, 1, 1] for n, box in zip(truth.id, boxes, strict=True)]
    np.savetxt(folder / "gt/0000/gt/gt.txt", [row for row in rows if row[1] == CAR], "%g", ",")
    settings = {"GT_FOLDER": folder / "gt", "TRACKERS_FOLDER": folder / "trackers"}
    settings |= {"SEQMAP_FILE": folder / "gt/seqmap.txt", "SKIP_SPLIT_FOL": True}
    scores = scored(trackeval, trackeval.datasets.MotChallenge2DBox(settings), "pedestrian")
    assert (scores["CLR_TP"], scores["IDSW"]) == (len(run.scans), 0) and scores["MOTP"] > 0.7


def test_labelled_clouds_keep_the_intensity(run):
    for number, (_, records, is_return) in enumerate(run.scans.values()):
        cloud = read_pcd(run.folder / "labels" / f"{number:06d}.pcd", with_intensity=True)
        np.testing.assert_allclose(np.transpose(cloud), records[is_return], atol=1e-4)


def test_a_bag_with_scans_holds_them_with_their_intensity_and_poses(run):
    with open_recording(run.folder / "result.mcap", Config()) as recording:
        scans = list(Replay(recording, Config()))
    for posed, (frame, records, is_return) in zip(scans, run.scans.values(), strict=True):
        found = np.column_stack([posed.scan.points, posed.scan.readings().intensities])
        np.testing.assert_array_equal(found, records[is_return])
        np.testing.assert_allclose(posed.pose, frame.pose, atol=1e-6)


def test_rerun_reads_the_cloud_the_boxes_the_paths_and_the_layout(trwbp, run, tmp_path):
    rerun, inputs = reader("rerun"), (run.folder / "scans", "--poses", run.folder / "poses.txt")
    outputs = "-o", tmp_path / "a.rrd", "-o", tmp_path / "a.csv"
    result = trwbp("track", *inputs, "--end", 1.2, *outputs)
    assert result.status == 0 and "WARN" not in result.err
    file, columns = rerun.chunk.RrdReader(tmp_path / "a.rrd"), {}
    for chunk in file.stream():
        for name, values in chunk.to_record_batch().to_pydict().items():
            columns.setdefault((chunk.entity_path.rpartition("/")[2], name), []).extend(values)
    parts = [columns[name, "Points3D:positions"] for name in ("ground", "static", "tracked")]
    counts = [is_return.sum() for _, _, is_return in run.scans.values()][:13]
    assert [sum(map(len, scan)) for scan in zip(*parts, strict=True)] == counts
    tracks = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=(2, 3))
    centres = [centre for scan in columns["boxes", "Boxes3D:centers"] for centre in scan]
    np.testing.assert_allclose(np.array(centres)[:, :2], tracks, atol=0.1)
    colours = set(columns["boxes", "Boxes3D:colors"][-1])
    assert set(columns["tracked", "Points3D:colors"][-1]) == colours != set()
    assert len(columns["trails", "LineStrips3D:strips"][-1]) == len(colours)
    assert len(columns["points", "Transform3D:translation"]) == 13 and len(file.blueprints()) == 1
