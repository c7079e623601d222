import signal
from array import array
from dataclasses import replace

import numpy as np
import pytest
from sensor_msgs.msg import LaserScan, PointCloud2
from support.ros import BEST_EFFORT, SMALL_LIDAR, frames

from trwbp_tracker.common.limits import MAX_POINTS_PER_SCAN
from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.ros.simulator import scan_message
from trwbp_tracker.simulation.lidar import front_and_rear


def test_follows_a_publisher_that_starts_late_and_restarts_with_another_reliability(peer):
    node, scene = peer.spawn(), frames()
    peer.connect(peer.tf)
    for qos, words, part in (
        (BEST_EFFORT, "best effort", scene[:15]),
        (10, "reliable", scene[15:]),
    ):
        peer.scans = peer.node.create_publisher(PointCloud2, "points", qos)
        peer.until(lambda words=words: f"as PointCloud2, {words}" in node.log)
        peer.wait(0.5)
        peer.connect(peer.scans)
        peer.play(part)
        peer.node.destroy_publisher(peer.scans)
    assert len(peer.tracks) == len(scene)
    assert peer.ids == [1, 2]


def test_a_parameter_overrides_the_reliability_and_the_mismatch_is_explained(peer):
    peer.node.create_publisher(PointCloud2, "points", BEST_EFFORT)
    node = peer.spawn("-p", "input.reliability:=reliable")
    peer.until(
        lambda: "its publisher is best effort, but input.reliability is reliable" in node.log
    )


def test_silence_is_reported_with_the_topics_that_exist(peer):
    peer.node.create_publisher(PointCloud2, "/ouster/points", 1)
    peer.node.create_publisher(LaserScan, "/scan", 1)
    node = peer.spawn()
    peer.until(lambda: "/ouster/points (PointCloud2), /scan (LaserScan)" in node.log)
    assert int(node.log.split("no scans on /points for ")[1].split()[0]) <= 5
    health = peer.health()
    assert health["level"] == 2 and health["message"] == health["fault: silent /points"]


def test_a_node_that_falls_behind_takes_the_newest_scan_and_counts_the_rest(peer):
    # So many sweeps make every scan slow, on any machine.
    slow = ["-p", "filter.association_iterations:=200", "-p", "filter.mean_field_iterations:=20"]
    node, scene = peer.start(*slow, "-p", "input.max_delay:=0.05"), frames()
    peer.play(scene[:12])
    for frame in scene[12:]:
        peer.send_pose(frame)
        peer.scans.publish(scan_message(frame.scan))
    peer.until_tracks_of(scene[-1].scan.stamp_ns)
    health = peer.health()
    assert int(health["dropped scans"]) == len(scene) - len(peer.tracks) > 0
    assert health["level"] == 1
    assert "faster than they can be tracked" in node.log


def test_the_fast_dds_profile_carries_large_best_effort_clouds(peer):
    node = peer.start(qos=BEST_EFFORT)
    peer.until(lambda: "best effort" in node.log)
    peer.wait(0.5)
    peer.connect(peer.scans)
    points = np.random.default_rng(0).uniform(-20, 20, (250_000, 3)) * (1, 1, 0.001)
    peer.play([replace(frame, scan=replace(frame.scan, points=points)) for frame in frames()[:10]])
    assert len(peer.tracks) == 10


def test_bad_messages_are_skipped_counted_and_explained_and_change_no_track(peer):
    node, scene = peer.start(), frames()
    peer.play(scene[:20])
    before = peer.ids
    short, nameless, huge = (scan_message(scene[20].scan) for _ in range(3))
    short.data = short.data[:100]
    nameless.fields = nameless.fields[:2]
    huge.width = MAX_POINTS_PER_SCAN + 1
    for message in (*[short] * 10, nameless, huge, b"\0\1\0\0\xff\xff"):
        peer.scans.publish(message)
    peer.play(scene[20:])

    assert peer.ids == before == [1, 2]
    assert len(peer.tracks) == len(scene)
    health = peer.health()
    assert (health["refused scans"], health["level"]) == ("13", 1)
    assert node.log.count("data is too short") == 1
    for cause in ("has no field 'z'", "over the limit", "not a valid PointCloud2"):
        assert cause in node.log


def test_an_organised_big_endian_float64_cloud_with_holes_is_tracked(peer):
    def unusual(scan):
        message = scan_message(scan)
        layout = np.dtype(
            {"names": list("zxy"), "formats": [">f8"] * 3, "offsets": [1, 9, 17], "itemsize": 27}
        )
        points = np.vstack([scan.points, [[np.nan] * 3, [0, 0, 0], [np.inf, 1, 1]]])
        points = points[len(points) % 2 :]
        records = np.zeros(len(points), layout)
        for field, column in zip(message.fields, points.T, strict=True):
            records[field.name] = column
            field.offset, field.datatype = layout.fields[field.name][1], 8
        rows = [half.tobytes() + b"pad" for half in records.reshape(2, -1)]
        message.height, message.width, message.point_step = 2, len(points) // 2, 27
        message.row_step, message.is_bigendian = len(rows[0]), True
        message.data, message.header.frame_id = array("B", b"".join(rows)), "/lidar"
        return message

    peer.start()
    scene = frames()
    peer.play(scene[:-1], message=unusual)
    assert peer.ids == [1, 2]
    assert peer.tracks[-1].header.frame_id == "odom"
    peer.play(scene[-1:], message=lambda scan: PointCloud2(header=scan_message(scan).header))
    assert [track.seen for track in peer.tracks[-1].tracks] == [False, False]


def test_ids_survive_the_handover_between_two_lidars(peer):
    lidars = front_and_rear(replace(SMALL_LIDAR, columns=720), spacing=2.0)
    publishers = {
        each.source: peer.node.create_publisher(PointCloud2, each.source, 10) for each in lidars
    }
    peer.spawn("-p", "topics:=[front/points, rear/points]")
    peer.connect(peer.tf, *publishers.values())
    scene = frames("stop_and_go", 76, lidars)
    for frame in scene:
        peer.scans = publishers[frame.scan.source]
        peer.play([frame])

    assert [stamp_ns_of(each.header) for each in peer.tracks] == [f.scan.stamp_ns for f in scene]
    car = [track for each in peer.tracks[12:] for track in each.tracks if track.position.y > 0]
    assert len({track.id for track in car}) == 1
    assert len(car) == len(scene) - 12
    assert car[0].position.x < -8 and car[-1].position.x > 6
    assert "input rate (Hz): /rear/points" in peer.health()


@pytest.mark.parametrize("signals", [["SIGINT"], ["SIGINT"] * 2, ["SIGTERM"]], ids="+".join)
def test_stops_cleanly_in_the_middle_of_work(peer, signals):
    node = peer.start()
    for frame in frames():
        peer.send_pose(frame)
        peer.scans.publish(scan_message(frame.scan))
    peer.until(lambda: peer.tracks)
    assert node.stop(*(getattr(signal, name) for name in signals)) == 0
    assert "Traceback" not in node.log
