"""What `trwbp track` writes, and what it loads to do so."""

import csv
import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from trwbp_tracker.commands.summary import Summary
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.files.outputs import Tracked
from trwbp_tracker.files.scans.poses import read_poses
from trwbp_tracker.files.scans.times import DEFAULT_RATE
from trwbp_tracker.files.tracks_table import TracksTable
from trwbp_tracker.files.trajectory import Trajectory
from trwbp_tracker.result import Result, SensorMotion
from trwbp_tracker.tracks import Tracks

RELEASED = "stamp,id,x,y,vx,vy,semi_major,semi_minor,yaw,existence,rate,z_min,z_max,age,seen"
CYCLIST = Tracks(
    ids=np.array([7]),
    existences=np.array([0.9]),
    states=np.array([[1.0, 2.0, -3.0, -1e-9]]),
    covariances=np.eye(4)[None],
    semi_axes=np.array([[0.9, 0.3]]),
    yaws=np.array([0.1]),
    heights=np.array([[0.2, 1.7]]),
    rates=np.array([12.0]),
    ages=np.array([4.0]),
    seen=np.array([True]),
    class_probabilities=np.array([[0.1, 0.2, 0.6, 0.1]]),
    headings=np.array([-3.0]),
    turn_rates=np.array([0.25]),
    moving=np.array([0.99]),
)


def result_at(seconds, **motion):
    nothing = np.zeros(0, np.int64)
    result = Result(round(seconds * 1e9), "odom", CYCLIST, np.zeros((0, 3)), nothing, list, {})
    return replace(result, motion=SensorMotion(**motion))


def test_new_columns_follow_the_released_ones():
    TracksTable(file := io.StringIO()).add(1_500_000_000, CYCLIST)
    assert file.getvalue().startswith(f"{RELEASED},class,heading,turn_rate,")
    [row] = csv.DictReader(file.getvalue().splitlines())
    assert (row.pop("class"), row["vy"]) == ("cyclist", "0.000000")
    released = [1.5, 7, 1, 2, -3, 0, 0.9, 0.3, 0.1, 0.9, 12, 0.2, 1.7, 4, 1]
    assert list(map(float, row.values())) == [*released, -3, 0.25, 0.6, 0.99]


def test_the_trajectory_is_the_lidars_true_path(trwbp, drive, tmp_path):
    assert trwbp("track", drive.bag, "--trajectory", tmp_path / "poses.txt").status == 0
    poses = read_poses(tmp_path / "poses.txt", tmp_path)
    truth = np.array([frame.posed.pose for frame in drive.frames])
    assert poses.stamps_ns == [frame.posed.scan.stamp_ns for frame in drive.frames]
    assert np.linalg.norm(truth[-1, :3, 3] - truth[0, :3, 3]) > 5
    np.testing.assert_allclose(poses.positions, truth[:, :3, 3], atol=0.15)
    rotations = Rotation.from_quat(poses.quaternions).as_matrix()
    np.testing.assert_allclose(rotations, truth[:, :3, :3], atol=0.01)


def test_the_trajectory_follows_one_lidar_and_its_quaternions_never_flip():
    trajectory, yaws = Trajectory(file := io.StringIO()), np.arange(0, 13, 0.5)
    for seconds, yaw in enumerate(yaws):
        pose = np.eye(4)
        pose[:3, :3] = Rotation.from_rotvec([0, 0, yaw]).as_matrix()
        trajectory.add("/front", result_at(seconds, pose=pose))
        trajectory.add("/rear", result_at(seconds + 0.5))
    rows = np.loadtxt(file.getvalue().splitlines())
    expected = [np.arange(len(yaws)), np.sin(yaws / 2), np.cos(yaws / 2)]
    np.testing.assert_allclose(rows[:, [0, 6, 7]].T, expected, atol=1e-8)


def test_each_fault_is_told_once_and_counted(caplog):
    summary, slow = Summary(), [Fault(Cause.SLOW, f"{rate} Hz", ("/a",)) for rate in (1, 2)]
    blind = Fault(Cause.BLIND, "dark", ("/a",))
    for seconds, faults in enumerate([[], slow[:1], slow[1:], [], [blind]]):
        summary.add(Tracked(0, "/a", False, replace(result_at(100 + seconds), faults=faults)))
    assert caplog.messages == [f"at 1.0 s, {slow[0]}", f"at 4.0 s, {blind}"]
    assert str(summary).splitlines()[1:] == [f"In 2 scans, {slow[1]}.", f"In 1 scan, {blind}."]


def test_advice_about_the_frame_is_given_once(caplog):
    summary = Summary()
    for seconds in range(3):
        summary.add(Tracked(0, "/points", False, result_at(seconds, advice="level it")))
    assert caplog.messages == ["level it"]


def imported_by(*arguments):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    code += "; import trwbp_tracker.__main__"
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    ("arguments", "shown"), [([], "score tracks"), (["track"], f"default: {DEFAULT_RATE:g})")]
)
def test_help_loads_no_library(arguments, shown):
    output = imported_by(*arguments, "--help")
    assert shown in " ".join(output.split())
    assert not {"numpy", "yaml", "tqdm"} & set(output.split())


def test_a_plain_run_loads_only_what_it_needs(tmp_path):
    (tmp_path / "d.csv").write_text("stamp,x,y\n1,2,3\n")
    loaded = set(imported_by("track", tmp_path / "d.csv", "-o", tmp_path / "out.csv").split())
    assert "trwbp_tracker.pipeline" in loaded
    assert not loaded & {"rosbags", "matplotlib", "tqdm", "trwbp_tracker.smoothing"}
