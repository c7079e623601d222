"""Parts of a recording, recordings in parts, and recordings with nothing to track."""

import errno

import numpy as np
import pytest
from rosbags import rosbag2

from trwbp_tracker import Config
from trwbp_tracker.files.bags.writer import writing_bag
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.recording import Span, Transform
from trwbp_tracker.files.replay import Replay


def placed(inputs, span=None):
    with open_recording(inputs, Config(), span=span or Span()) as recording:
        return [(each.scan.stamp_ns, each.pose) for each in Replay(recording, Config())]


def check_same(found, frames):
    assert [stamp for stamp, _ in found] == [frame.scan.stamp_ns for frame in frames]
    np.testing.assert_allclose([pose for _, pose in found], [f.pose for f in frames], atol=1e-6)


def write(path, frames, scans=True, poses=True):
    with writing_bag(path) as bag:
        for frame in frames:
            stamp = frame.scan.stamp_ns
            if poses:
                bag.write_transform(stamp, Transform.of("odom", "lidar", stamp, frame.pose))
            if scans:
                bag.write_cloud("/points", stamp + 1, stamp, "lidar", frame.scan.points[:50])
    return path


@pytest.mark.parametrize(("span", "part"), [(Span(2.5), np.s_[25:]), (Span(0.2, 0.4), np.s_[2:5])])
def test_a_span_of_a_bag_keeps_the_static_transforms_from_before_it(drive, span, part):
    check_same(placed(drive.bag, span), drive.frames[part])


def test_bags_are_put_in_order_of_time_and_merged_where_they_overlap(drive, tmp_path):
    later = write(tmp_path / "a", drive.frames[12:], poses=False)
    earlier = write(tmp_path / "b.mcap", drive.frames[:12], poses=False)
    poses = write(tmp_path / "c", drive.frames, scans=False)
    check_same(placed([later, earlier, poses]), drive.frames)
    check_same(placed([later, earlier, poses], Span(1, 1.5)), drive.frames[10:16])


def test_several_tables_and_a_span_from_the_command_line(trwbp, tmp_path):
    for name, stamps in {"a.csv": range(15, 20), "b.csv": range(10, 15)}.items():
        (tmp_path / name).write_text("stamp,x,y\n" + "".join(f"{n},1,1\n" for n in stamps))
    flags = "--start", 3, "--end", 6, "--trajectory", tmp_path / "p.txt"
    assert trwbp("track", tmp_path / "a.csv", tmp_path / "b.csv", *flags).status == 0
    assert np.loadtxt(tmp_path / "p.txt")[:, 0].tolist() == [13, 14, 15, 16]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda points: 1000 * points, "probably in millimetres"),
        (lambda points: points + np.array([5e5, 5.4e6, 300]), "as in UTM"),
        (lambda points: np.nan * points, "every point is NaN"),
        (lambda points: points / 1000, "projection.min_range too large"),
    ],
)
def test_clouds_out_of_range_fail_with_the_likely_cause(trwbp, drive, tmp_path, spoil, cause):
    (tmp_path / "scans").mkdir()
    for number, frame in enumerate(drive.frames[:4]):
        points = np.pad(spoil(frame.scan.points[::5]), ((0, 0), (0, 1)))
        points.astype("<f4").tofile(tmp_path / "scans" / f"{number}.bin")
    result = trwbp("track", tmp_path / "scans", "--rate", 1, "-o", tmp_path / "out.csv")
    assert result.status == 1 and "motion" not in result.err
    assert "error: no point lies within range" in result.err and cause in result.err


def test_one_useless_lidar_of_two_gets_a_warning(trwbp, drive, tmp_path):
    points, stamp = drive.frames[0].scan.points, drive.frames[0].scan.stamp_ns
    with writing_bag(tmp_path / "bag") as bag:
        bag.write_cloud("/front", stamp, stamp, "lidar", points)
        bag.write_cloud("/rear", stamp + 1, stamp + 1, "lidar", 1000 * points)
    topics = "--topic=/front", "--topic=/rear"
    result = trwbp("track", tmp_path / "bag", *topics, "--export", f"kitti:{tmp_path}/out")
    assert result.status == 0 and "no point of /rear lies within range" in result.err
    assert sorted(path.parent.name for path in tmp_path.glob("out/*/calib")) == ["front", "rear"]


@pytest.mark.parametrize(("step", "warns"), [(1e-4, True), (0.02, False)])
def test_a_table_with_a_stamp_for_each_point_gets_a_warning(trwbp, tmp_path, step, warns):
    rows = "".join(f"{1 + n * step:.4f},{n},0\n" for n in range(20))
    (tmp_path / "d.csv").write_text(f"stamp,x,y\n{rows}")
    result = trwbp("track", tmp_path / "d.csv", "-o", tmp_path / "out.csv")
    assert result.status == 0 and ("as if each point had its own" in result.err) == warns


@pytest.mark.parametrize(
    ("error", "text"),
    [
        (OSError(errno.EIO, "Input/output error"), "cannot read .*drive.mcap"),
        (TypeError("bug"), "bug"),
    ],
)
def test_a_failure_that_is_no_damage_to_the_bag_is_not_hidden(drive, monkeypatch, error, text):
    def fail(*_):
        raise error

    monkeypatch.setattr(rosbag2.Reader, "messages", fail)
    with pytest.raises((ValueError, TypeError), match=text):
        placed(drive.bag)
