from dataclasses import replace

import numpy as np
from std_srvs.srv import Trigger
from support.ros import frames, longest_first
from visualization_msgs.msg import Marker, MarkerArray

from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.ros.simulator import scan_message, transform_message


def shifted(frame, seconds):
    return replace(
        frame, scan=replace(frame.scan, stamp_ns=frame.scan.stamp_ns + round(seconds * 1e9))
    )


def send(peer, scene, poses=True, pause=0.1):
    for frame in scene:
        if poses:
            peer.send_pose(frame)
        peer.scans.publish(scan_message(frame.scan))
        peer.wait(pause)


def test_a_looping_bag_gives_the_same_tracks_again_under_new_ids(peer):
    markers = peer.listen(MarkerArray, "markers")
    node, scene = peer.start(), frames("street", 25)
    peer.play(scene)
    send(peer, scene[:2])
    peer.play(scene[2:])
    peer.until(lambda: len(markers) == 2 * len(scene))

    first, second = peer.tracks[len(scene) - 1].tracks, peer.tracks[-1].tracks
    assert len(first) >= 3
    assert [track.position for track in first] == [track.position for track in second]
    assert min(track.id for track in second) > max(track.id for track in first)
    assert [marker.action for marker in markers[len(scene)].markers] == [Marker.DELETEALL]
    assert "time went back" in node.log


def test_repeated_late_and_wild_stamps_are_skipped_and_a_long_gap_ends_the_tracks(peer):
    node, scene = peer.start(), frames()
    peer.play(scene[:20])
    send(peer, [scene[19], scene[17], shifted(scene[20], 1000)], poses=False, pause=0.02)
    peer.play(scene[20:])
    assert peer.ids == [1, 2]
    assert len(peer.tracks) == len(scene)
    health = peer.health()
    for cause in ("repeated stamp", "out of order", "wild stamp"):
        assert health[f"refused scans: {cause}"] == "1"

    later = [shifted(frame, 60) for frame in scene[:3]]
    send(peer, later)
    peer.until_tracks_of(later[-1].scan.stamp_ns)
    assert len(peer.tracks) == len(scene) + 3
    assert not peer.tracks[-3].tracks
    assert not {1, 2} & set(peer.ids)
    assert "Traceback" not in node.log


def test_a_driver_that_sets_no_stamps_is_tracked_by_time_of_arrival(peer):
    node = peer.start()
    send(peer, [replace(f, scan=replace(f.scan, stamp_ns=0)) for f in frames()], poses=False)
    peer.until(lambda: len(peer.tracks) > 15 and peer.ids)
    assert "using the time of arrival" in node.log
    assert np.all(np.diff([stamp_ns_of(each.header) for each in peer.tracks]) > 0)


def test_a_sensor_with_its_own_clock_is_matched_to_tf(peer):
    node = peer.start()
    for frame in frames():
        peer.send_pose(frame)
        send(peer, [shifted(frame, -1.6e9)], poses=False)
    peer.until(lambda: peer.tracks and len(peer.ids) == 2)
    assert peer.tracks[-1].header.frame_id == "odom"
    assert "matching them by time of arrival" in node.log


def test_a_late_transform_is_waited_for_without_blocking(peer):
    peer.start("-p", "input.transform_timeout:=10")
    scene = frames()
    peer.play(scene[:5])
    peer.scans.publish(scan_message(scene[5].scan))
    assert peer.health()["level"] == 0
    assert len(peer.tracks) == 5
    peer.send_pose(scene[5])
    peer.until_tracks_of(scene[5].scan.stamp_ns)


def test_an_unreachable_fixed_frame_is_an_error_that_names_the_frames(peer):
    node = peer.start("-p", "fixed_frame:=map")
    peer.tf_static.publish(transform_message(0, "odom", "dock", np.eye(4)))
    send(peer, frames()[:15])
    peer.until(lambda: "[ERROR]" in node.log)
    assert (
        "fixed frame 'map' to the scan's frame 'lidar'; known frames: dock, lidar, odom" in node.log
    )
    assert peer.health().items() >= {"level": 2, "TF state": "unreachable frame"}.items()
    assert not peer.tracks


def test_a_jump_of_the_pose_moves_the_tracks_and_starts_none(peer):
    peer.start()
    scene, jump = frames("stop_and_go", 36), np.eye(4)
    jump[:2, :2], jump[:2, 3] = ((0.96, -0.28), (0.28, 0.96)), (3, -2)
    peer.play(scene[:20])
    peer.play([replace(frame, pose=jump @ frame.pose) for frame in scene[20:]])
    assert all([track.id for track in each.tracks] == [1, 2] for each in peer.tracks[19:])
    truth, car = scene[-1].truth, longest_first(peer.tracks[-1].tracks)[0].position
    np.testing.assert_allclose(
        (car.x, car.y), (jump @ (truth.x[0], truth.y[0], 0, 1))[:2], atol=0.3
    )


def test_the_reset_service_clears_tracks_and_markers(peer):
    markers = peer.listen(MarkerArray, "markers")
    peer.start()
    scene = frames()
    peer.play(scene[:20])
    assert peer.call(Trigger, "reset", Trigger.Request()).success
    peer.until(lambda: len(markers) == 21)
    assert [marker.action for marker in markers[-1].markers] == [Marker.DELETEALL]
    peer.play(scene[20:21])
    assert peer.ids == []
    peer.play(scene[21:])
    assert min(peer.ids) == 3
