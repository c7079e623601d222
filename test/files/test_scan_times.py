"""When scan files were taken."""

import numpy as np
import pytest

from trwbp_tracker import Config, InputError
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.recording import Span, Transform
from trwbp_tracker.scan import Scan

DATE = 1_700_000_000


def events(folder, names, inputs=None, **options):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        np.ones(5 if name.endswith(".pcd.bin") else 4, "<f4").tofile(folder / name)
    paths = [folder / each for each in inputs] if inputs else (folder / names[0]).parent
    with open_recording(paths, Config(), **options) as recording:
        return [event for _, event in recording.events]


def seconds(*arguments, **options):
    scans = [each for each in events(*arguments, **options) if isinstance(each, Scan)]
    return [round(scan.stamp_ns / 1e9, 5) for scan in scans]


@pytest.mark.parametrize(
    "names",
    [
        "1700000000.000000 1700000000.050000 1700000000.250000",
        "1700000000 1700000000.05 1700000000.25",
        "os1_1700000000_000000000 os1_1700000000_050000000 os1_1700000000_250000000",
        "1700000000000000000 1700000000050000000 1700000000250000000",
        "7_1700000000000 8_1700000000050 9_1700000000250",
        " ".join(f"n8-2018-08-01-15-16-36-0400__TOP__1700000000{n:02}0000.pcd" for n in (0, 5, 25)),
        "2023-11-14_22-13-20.000 2023-11-14_22-13-20.050 2023-11-14_22-13-20.250",
        "20231114221320000 20231114221320050 20231114221320250",
    ],
)
def test_names_that_are_times_are_the_stamps(tmp_path, names):
    found = seconds(tmp_path, [f"{name}.bin" for name in names.split()])
    assert found == [DATE, DATE + 0.05, DATE + 0.25]


@pytest.mark.parametrize(
    ("names", "rate", "expected"),
    [
        ("9.9 10.1 10.3", None, [9.9, 10.1, 10.3]),
        ("7.950000000 8.0 8.50000000 8.100000000", None, [7.95, 8, 8.05, 8.1]),
        ("123000000000 123200000000", None, [123, 123.2]),
        ("1700000000.0 1700000000.2 1700000000.9", 2, [0, 0.5, 1]),
        ("000007 000008 000011", None, [0, 0.1, 0.4]),
        ("vlp16_9 vlp16_10 vlp16_12", 20, [0, 0.05, 0.15]),
        ("v1.2_0 v1.2_1", None, [0, 0.1]),
        ("0 5 15", None, [0, 0.5, 1.5]),
        ("0 5 15", 4, [0, 0.25, 0.75]),
        ("1000 1101 1199 1400", None, [0, 0.1, 0.2, 0.4]),
        ("run1.0001 run1.0002 run1.0004", None, [0, 0.1, 0.3]),
        ("run1.1 run1.2 run1.10", None, [0, 0.1, 0.9]),
        ("a b c", None, [0, 0.1, 0.2]),
        ("0 1 2 map", None, [0, 0.1, 0.2]),
    ],
)
def test_other_names_and_gaps_in_a_numbering(tmp_path, names, rate, expected):
    assert seconds(tmp_path, [f"{name}.bin" for name in names.split()], rate=rate) == expected


@pytest.mark.parametrize(
    ("name", "text", "start"),
    [
        ("times.txt", "0.000000e+00\n5.0e-02\n1.0e-01\n2.5e-01\n", 0),
        ("data/times.txt", "\ufeffTime (s)\r\n0\r\n0,05\r\n0,1\r\n0,25\r\n\r\n", 0),
        (
            "timestamps.txt",
            "".join(f"2023-11-14 22:13:20.{n:02}00\n" for n in (0, 5, 10, 25)),
            DATE,
        ),
    ],
)
def test_kittis_time_files_are_read_by_each_scans_number(tmp_path, name, text, start):
    (tmp_path / "data").mkdir()
    (tmp_path / name).write_text(text, encoding="utf-8")
    found = seconds(tmp_path, [f"data/{number:06d}.bin" for number in (0, 1, 3)])
    assert found == [start, start + 0.05, start + 0.25]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("0\n", "1 times for 2 scans"),
        ("5\n4\n", "line 2: the time is not later"),
        ("0\nx\n", "'x'"),
    ],
)
def test_a_time_file_that_does_not_fit_is_named(tmp_path, caplog, text, complaint):
    (tmp_path / "times.txt").write_text(text)
    assert seconds(tmp_path, ["data/0.bin", "data/1.bin"]) == [0, 0.1]
    assert "ignored" in caplog.text and complaint in caplog.text


def test_poses_stay_with_their_scans_across_a_gap_and_in_a_span(tmp_path):
    np.savetxt(
        poses := tmp_path / "p.txt", [[1, 0, 0, x, 0, 1, 0, 0, 0, 0, 1, 0] for x in range(5)]
    )
    found = events(tmp_path, [f"a/{n}.bin" for n in (0, 1, 3, 4)], poses=poses, span=Span(0.1, 0.3))
    assert [each.translation[0] for each in found if isinstance(each, Transform)] == [1, 3]
    with pytest.raises(InputError, match="has 5 poses for 2 scans"):
        events(tmp_path, ["b/0.bin", "b/1.bin"], poses=poses)


@pytest.mark.parametrize(
    ("files", "names", "stamps"),
    [
        ("a/7.5 a/7.7 b/7.1 b/7.3", "7.1 7.3 7.5 7.7", [7.1, 7.3, 7.5, 7.7]),
        ("a/3 a/4 b/0 b/1", "0 1 3 4", [0, 0.1, 0.3, 0.4]),
        ("a/0 a/1 b/0 b/1", "00_0 00_1 01_0 01_1", [0, 0.1, 0.2, 0.3]),
    ],
)
def test_several_folders_are_one_recording(tmp_path, files, names, stamps):
    scans = events(tmp_path, [f"{file}.bin" for file in files.split()], inputs="ab")
    assert [(scan.name, scan.stamp_ns / 1e9) for scan in scans] == list(
        zip(names.split(), stamps, strict=True)
    )
