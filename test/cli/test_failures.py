"""A failure is one line, a non-zero status, and no harm to earlier files."""

import fcntl
import os
import resource
import signal
import struct
import subprocess
import sys
import termios
import time
from functools import partial

import numpy as np
import pytest

from trwbp_tracker.common.limits import MAX_DETECTIONS_PER_SCAN, MAX_POINTS_PER_SCAN

COMMAND = [sys.executable, "-m", "trwbp_tracker"]


def check_one_line(status, error, complaint):
    assert status != 0
    [line] = error.splitlines()
    assert line.startswith("trwbp: error: ") and complaint in line


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--topic", "/velodyne"], "its scan topics are: /points (30 PointCloud2)"),
        (["--config", "outdoor"], "neither a file nor a preset (indoor, paper, tracker)"),
        (["-p", "filter.rho_phi=1"], "name:=value"),
        (["-p", "filter.rho_phi:=2"], "outside the allowed range (0, 1]"),
        (["-p", "fixed_frame:=map"], "'map' to the scan's frame 'lidar'; known frames: base_link"),
        (["--rate", "10"], "--rate and --poses are for"),
        (["--speed"], "unrecognized arguments"),
        (["-o", "tracks.json"], "--output writes .csv or .mcap"),
    ],
)
def test_a_mistake_leaves_the_earlier_output(trwbp, drive, tmp_path, arguments, complaint):
    (tmp_path / "out.csv").write_text("earlier")
    result = trwbp("track", drive.bag, "-o", tmp_path / "out.csv", *arguments)
    check_one_line(result.status, result.err, complaint)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("a.mcap", b"not a bag at all", "is not an MCAP, SQLite or ROS 1"),
        ("a.pcd", b"FIELDS x y\nDATA ascii\n", "no field 'z'"),
        ("a.bin", b"\0" * 21, "cut short"),
        ("a.csv", b"\x00\x01\x02\x00\x00\x00", "not a text file"),
        ("missing", None, "does not exist"),
    ],
)
def test_an_unusable_input_is_named(trwbp, tmp_path, name, content, complaint):
    if content:
        (tmp_path / name).write_bytes(content)
    result = trwbp("track", tmp_path / name, "-o", tmp_path / "out.csv")
    check_one_line(result.status, result.err, complaint)
    assert not (tmp_path / "out.csv").exists()


def test_an_input_is_never_overwritten(trwbp, tmp_path):
    (file := tmp_path / "d.csv").write_text("stamp,x,y\n1,2,3\n")
    result = trwbp("track", file, "-o", file)
    check_one_line(result.status, result.err, "it is an input")
    assert file.read_text() == "stamp,x,y\n1,2,3\n"


def test_fuzzed_bags_give_tracks_or_one_line(trwbp, drive, tmp_path):
    rng, whole = np.random.default_rng(0), np.fromfile(drive.mcap, "u1")[:300_000]
    statuses = set()
    for _ in range(40):
        damaged = whole.copy()
        damaged[rng.integers(rng.choice([200, 6000]), size=3)] = rng.integers(256, size=3)
        damaged.tofile(tmp_path / "a.mcap")
        result = trwbp("track", tmp_path / "a.mcap", "-o", tmp_path / "out.csv")
        assert result.status == 0 or result.err.splitlines()[-1].startswith("trwbp: error: ")
        statuses.add(result.status)
    assert statuses == {0, 1}


def too_many_points(file):
    with file.open("wb") as sparse:
        sparse.truncate(16 * 100 * MAX_POINTS_PER_SCAN)


def too_many_detections(file):
    file.write_text("stamp,x,y\n" + "1,2,3\n" * (4 * MAX_DETECTIONS_PER_SCAN))


def too_many_tracks(file):
    places = 20.0 * np.indices((240, 240)).reshape(2, -1).T.repeat(8, axis=0)
    np.savetxt(file, np.insert(places, 0, 1, axis=1), "%d", ",", header="stamp,x,y", comments="")


@pytest.mark.parametrize(
    ("make", "name", "complaint"),
    [
        (too_many_points, "a.bin", "over the limit of 10,000,000 a scan"),
        (too_many_detections, "a.csv", "over the limit of 500,000 a scan"),
        (too_many_tracks, "a.csv", "tracks; the limit is 50,000"),
    ],
)
def test_input_past_a_limit_is_refused_under_a_cap_on_memory_and_time(
    tmp_path, make, name, complaint
):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    make(tmp_path / name)
    command = [*COMMAND, "track", tmp_path / name, "-o", tmp_path / "out.csv"]
    result = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    check_one_line(result.returncode, result.stderr, complaint)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_earlier_output(tmp_path, number):
    (tmp_path / "d.csv").write_text("stamp,x,y\n" + "".join(f"{i},0,0\n" for i in range(200_000)))
    (tmp_path / "out.csv").write_text("earlier")
    command = [*COMMAND, "track", tmp_path / "d.csv", "-o", tmp_path / "out.csv"]
    # A shell that runs the tests in the background has SIGINT ignored.
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=restore
    ) as process:
        while not list(tmp_path.glob(".trwbp-*/out.csv")) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(number)
        check_one_line(process.wait(30), process.stderr.read(), "interrupted")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["d.csv", "out.csv"]
    assert (tmp_path / "out.csv").read_text() == "earlier"


def test_progress_shows_on_a_terminal_and_blas_starts_no_threads(drive, tmp_path):
    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    code = "import trwbp_tracker.cli as c, threadpoolctl as t; c.main()"
    code += "; print(max(each['num_threads'] for each in t.threadpool_info()))"
    environment = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    command = [sys.executable, "-c", code, "track", drive.bag, "-o", tmp_path / "out.csv"]
    result = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=environment, text=True
    )
    assert "/30 [" in os.read(ours, 4096).decode(errors="replace")
    assert result.stdout.splitlines()[-1] == "1"
