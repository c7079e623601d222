"""Outputs never harm an input, are checked first, and are put in place together or not at all."""

import errno
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support.other_tools import reader

from trwbp_tracker import Config, InputError
from trwbp_tracker.commands import progress
from trwbp_tracker.files.recording import Transform
from trwbp_tracker.files.replacement import drafting
from trwbp_tracker.files.scratch import scratch_folder
from trwbp_tracker.pipeline import Pipeline

COMMAND = [sys.executable, "-m", "trwbp_tracker", "track"]


def content_of(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def here(tmp_path, monkeypatch, drive):
    """A bag, a KITTI sequence of two scans and a table, in the current folder."""
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).resolve().parents[2]), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    shutil.copytree(drive.bag, "bag")
    for folder in ("seq/scans", "empty"):
        Path(folder).mkdir(parents=True)
    for name, frame in zip(("seq/scans/0.pcd", "store.pcd"), drive.frames, strict=False):
        header = f"FIELDS x y z\nPOINTS {len(frame.scan.points)}\nDATA binary\n"
        Path(name).write_bytes(header.encode() + frame.scan.points.astype("<f4").tobytes())
    Path("seq/scans/1.pcd").symlink_to(tmp_path / "store.pcd")
    Path("seq/times.txt").write_text("0\n0.1\n")
    Path("d.csv").write_text("stamp,x,y\n1,2,3\n")
    Path("d").touch()
    Path("site").write_text("fixed_frame: odom\n")
    Path("weights").mkdir()
    Path("weights/flat.npz").touch()
    Path("layers.txt").symlink_to("weights/flat.npz")
    Path("link.txt").symlink_to("bag/drive.mcap")
    os.link("bag/metadata.yaml", "twin.txt")
    return tmp_path


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("bag --trajectory bag/drive.mcap", "--trajectory writes"),
        ("bag --report bag/metadata.yaml", "--report writes"),
        ("bag -o bag/drive.mcap", "a file of the input bag"),
        ("bag/metadata.yaml -o bag/truth.csv", "a file of the input bag"),
        ("bag -o bag/result.mcap", "would become part of the input"),
        ("bag --trajectory link.txt", "a file of the input bag"),
        ("bag/drive.mcap --trajectory twin.txt", "it is an input"),
        ("seq/scans --smooth --map seq/scans/0.pcd", "a file of the input"),
        ("seq/scans --smooth --map store.pcd", "a file of the input"),
        ("seq/scans --smooth --map seq/scans/map.ply", "would become part of the input"),
        ("seq/scans --trajectory seq/times.txt", "it is an input"),
        ("seq/scans --trajectory seq/timestamps.txt", "the next run would read it"),
        ("seq/scans --export kitti:seq", "a folder that is not empty"),
        ("bag -p counting.places:=d --trajectory d", "it is an input"),
        ("bag -p detection.weights:=weights -o weights/flat.npz", "--output writes"),
        ("bag -p detection.weights:=weights --trajectory layers.txt", "it is an input"),
        ("bag --truth d --report d", "it is an input"),
        ("bag --config site -o site", "it is an input"),
        ("bag -o a.csv --report empty", "it is a folder, and this output is a file"),
        ("bag -o new/", "'new/' names a folder"),
        ("bag --smooth --labels d", "it is a file, and this output is a folder"),
        ("bag -o d.csv/a.csv", "a file is in its path"),
        ("bag -o a --trajectory a/poses.txt", "--output writes a"),
        ("bag --smooth --labels out -o out/scans.csv", "--labels writes out/scans.csv"),
        ("bag --export kitti:out --export mot:out", "named for two outputs"),
        ("bag --export nuscenes:out", "one of the formats semantickitti, sustechpoints"),
        ("bag --export kitti", "is not FORMAT:FOLDER"),
        ("bag -o a.png", "--output writes .csv or .mcap, or .rrd"),
        ("bag --report a.pdf", "--report writes .html or .png"),
        ("bag -o a.csv --with-scans", "--output FILE.mcap, which is not given"),
        ("d.csv --export kitti:new/out", "--export kitti needs a lidar's scans"),
        ("bag -o a.csv --start 2 --end 1", "is before --start"),
        ("bag -o new/a.csv --start 60", "the recording lasts only 2.9 s"),
        ("bag -o a.csv --start 0.11 --end 0.12", "no scan from 0.11 s to 0.12 s"),
        ("bag bag/drive.mcap -o a.csv", "among the inputs twice"),
        ("bag d.csv -o a.csv", "must be of one kind"),
    ],
)
def test_a_mistake_is_refused_before_any_scan_is_tracked(trwbp, here, monkeypatch, line, complaint):
    monkeypatch.delattr(Pipeline, "process")
    before, result = content_of(here), trwbp("track", *line.split())
    assert result.status != 0 and complaint in result.err.splitlines()[-1]
    assert content_of(here) == before


def test_calibration_does_not_overwrite_a_file_that_the_parameters_name(trwbp, here):
    Path("p.yaml").write_text(places := "lines: {door: [[0, -1], [0, 1]]}")
    result = trwbp("calibrate", "bag", "bag", "-p", "counting.places:=p.yaml", "-o", "p.yaml")
    assert "it is an input" in result.err and Path("p.yaml").read_text() == places


def test_results_may_lie_beside_the_input_and_be_written_again(trwbp, here):
    line = (
        "track seq/scans -o seq/scans/t.csv --trajectory seq/scans/p.txt --report seq/scans/r.html"
    )
    assert [trwbp(*line.split()).status for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("folder", ["new/out", "empty"])
def test_outputs_may_lie_in_the_folder_of_another(trwbp, here, folder):
    flags = f"--smooth -o {folder}/tracks.csv --labels {folder} --export mot:{folder}/mot"
    assert trwbp("track", "seq/scans", *flags.split()).status == 0
    expected = ["000000.pcd", "000001.pcd", "mot", "scans.csv", "tracks.csv"]
    assert sorted(path.name for path in Path(folder).iterdir()) == expected


def test_a_device_that_is_full_is_named_and_nothing_else_is_replaced(trwbp, here):
    Path("a.csv").write_text("earlier")
    before = content_of(here)
    result = trwbp("track", "d.csv", "-o", "a.csv", "-o", "/dev/full", "--trajectory", "p.txt")
    assert result.err == "trwbp: error: cannot write /dev/full: No space left on device\n"
    assert content_of(here) == before


@pytest.mark.parametrize(
    "flags", ["-o large.mcap --with-scans", "--export kitti:large", "-o large.rrd"]
)
def test_the_output_that_runs_out_of_room_is_named(here, flags):
    if "rrd" in flags:
        reader("rerun")
    Path("a.csv").write_text("earlier")
    before, cap = content_of(here), partial(resource.setrlimit, resource.RLIMIT_FSIZE, [20_000] * 2)
    command = [*COMMAND, "seq/scans", "-o", "a.csv", *flags.split()]
    # Under the cap, Python would leave cut-off bytecode behind for every later import.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    result = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=cap, env=environment, timeout=120
    )
    assert result.stderr.splitlines()[-1].startswith("trwbp: error: cannot write large")
    assert result.returncode == 1 and content_of(here) == before


@pytest.mark.parametrize(
    "line",
    [
        "track d.csv -o /dev/stdout >> log.txt",
        "track d.csv -o /dev/fd/5 5>> log.txt",
        "count t.csv p.yaml --events /dev/stderr 2>> log.txt",
        "count t.csv p.yaml -o log >> log.txt",
    ],
)
def test_an_output_that_the_shell_appends_to_a_file_keeps_what_was_there(here, line):
    Path("t.csv").write_text("stamp,id,x,y\n0,1,-1,0\n1,1,1,0\n")
    Path("p.yaml").write_text("lines: {door: [[0, -1], [0, 1]]}")
    Path("log.txt").write_text("earlier\n")
    Path("log").symlink_to("log.txt")
    subprocess.run(f"{sys.executable} -m trwbp_tracker {line}", shell=True, check=True)
    earlier, header, *_ = Path("log.txt").read_text().splitlines()
    assert earlier == "earlier" and header.startswith(("stamp,", "place,"))


def test_a_descriptor_that_is_open_for_reading_is_no_output(trwbp, here):
    with Path("site").open() as file:
        result = trwbp("track", "d.csv", "-o", f"/dev/fd/{file.fileno()}")
        assert result.status == 1 and file.read() == Path("site").read_text() != ""


def test_names_in_a_legacy_encoding_serve_for_the_input_and_every_output(trwbp, here):
    reader("rerun")
    name = os.fsdecode("café".encode("latin-1"))
    Path("seq/scans").rename(name)
    Path(name, "0.pcd").rename(Path(name, f"{name}0.pcd"))
    Path(name, "1.pcd").rename(Path(name, f"{name}1.pcd"))
    flags = "-o N.rrd -o N.mcap -o N.csv --report N.html --export kitti:N_ --smooth --labels N__"
    result = trwbp("track", name, *flags.replace("N", name).split())
    assert result.status == 0 and Path(f"{name}.rrd").read_bytes().startswith(b"RRF")


def test_transforms_that_no_bag_can_hold_are_counted(tmp_path, caplog):
    from trwbp_tracker.files.bags.results import writing_results

    with writing_results(tmp_path / "a.mcap", Config()) as bag:
        for stamp_ns, is_static in [(-1, False), (1, False), (2**62, False), (2**62, True)]:
            bag.add_transform(1, Transform.of("odom", "base", stamp_ns, np.eye(4), is_static))
    assert list(bag.left_out.values()) == [2] and len(caplog.records) == 2


@pytest.mark.parametrize("has_links", [True, False])
def test_outputs_in_place_are_taken_back_if_a_later_one_fails(tmp_path, monkeypatch, has_links):
    def refuse(*paths):
        raise OSError(errno.EPERM, "no links here")

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    (tmp_path / "a.csv").write_text("earlier")
    with pytest.raises(InputError, match=r"cannot write .*last\.csv"), drafting() as drafts:
        for name in ("a.csv", "new/b.csv", "taken/deep/last.csv"):
            drafts.add(tmp_path / name).write_text("new")
        (tmp_path / "taken").write_text("by another program")
    assert list(content_of(tmp_path).values()).count(b"earlier") == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "taken"]


@pytest.mark.parametrize(("hangup", "left"), [(signal.SIG_DFL, 0), (signal.SIG_IGN, 1)])
def test_a_hangup_cleans_up_except_under_nohup_and_so_does_the_run_after_a_kill(
    trwbp, here, hangup, left
):
    os.mkfifo("endless.csv")
    command = [*COMMAND, "endless.csv", "-o", "a.csv"]
    run = subprocess.Popen(command, preexec_fn=partial(signal.signal, signal.SIGHUP, hangup))
    # Nothing writes to the pipe, so the command waits there once it has made its draft.
    while not list(here.glob(".trwbp-*/.trwbp-lock")) and run.poll() is None:
        time.sleep(0.02)
    time.sleep(0.1)
    run.send_signal(signal.SIGHUP)
    time.sleep(0.3) if left else run.wait(60)
    run.kill()
    assert run.wait() == (-signal.SIGKILL if left else 130)
    assert len(list(here.glob(".trwbp-*"))) == left
    assert trwbp("track", "d.csv", "-o", "b.csv").status == 0
    assert not list(here.glob(".trwbp-*"))


def test_the_drafts_of_a_living_run_and_the_users_own_folders_are_left_alone(trwbp, here):
    Path(".trwbp-settings").mkdir()
    with scratch_folder(here) as living:
        assert trwbp("track", "d.csv", "-o", "a.csv").status == 0
        assert living.is_dir() and Path(".trwbp-settings").is_dir()


def test_progress_is_a_line_now_and_then_where_there_is_no_terminal(trwbp, tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "monotonic", partial(next, iter(np.arange(0.0, 1e3))))
    (tmp_path / "d.csv").write_text("stamp,x,y\n" + "".join(f"{n},,\n" for n in range(1, 71)))
    assert trwbp("track", tmp_path / "d.csv", "-o", tmp_path / "a.csv").err.splitlines() == [
        "trwbp: 30 of 70 scans (42%), about 40 s left",
        "trwbp: 60 of 70 scans (85%), about 10 s left",
    ]
