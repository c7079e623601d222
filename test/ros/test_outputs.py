"""What the node publishes. `colcon test` runs this file."""

import math

import numpy as np
import pytest
from sensor_msgs.msg import LaserScan, PointCloud2
from support.ros import frames
from vision_msgs.msg import Detection3DArray
from visualization_msgs.msg import Marker, MarkerArray

from trwbp_tracker.decoding import decode_cloud
from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.ros import tf
from trwbp_tracker.simulation.lidar import FLAT_LASER


def test_every_output_describes_the_car_and_the_walker(peer):
    markers, clouds = peer.listen(MarkerArray, "markers"), peer.listen(PointCloud2, "detections")
    boxes, static = (
        peer.listen(Detection3DArray, "detections_3d"),
        peer.listen(PointCloud2, "static_points"),
    )
    views = peer.listen(tf.TFMessage, "/tf_static", tf.STATIC_QOS)
    node, scene = peer.start(), frames()
    peer.play(scene)
    peer.until(lambda: all(len(each) == len(scene) for each in (markers, clouds, boxes, static)))

    assert [stamp_ns_of(each.header) for each in peer.tracks] == [f.scan.stamp_ns for f in scene]
    assert peer.tracks[-1].header.frame_id == "odom"
    assert "tracking in the frame 'odom'" in node.log
    truth, tracks = scene[-1].truth, peer.tracks[-1].tracks
    assert len(tracks) == 2
    for row, track in enumerate(tracks):
        assert (track.position.x, track.position.y) == pytest.approx(
            (truth.x[row], truth.y[row]), abs=0.3
        )
        assert (track.velocity.x, track.velocity.y) == pytest.approx((truth.vx[row], 0), abs=0.8)
        assert 2 * track.semi_major == pytest.approx(truth.length[row], abs=0.4)
        assert np.linalg.eigvalsh(track.covariance.reshape(4, 4)).min() > 0
        assert 0.25 < track.z_min < track.z_max < 1.9
        assert track.seen and track.existence > 0.9 and track.age > 1.5 and track.rate > 2

    deletion, *drawn = markers[-1].markers
    assert (deletion.action, deletion.header.frame_id) == (Marker.DELETEALL, "odom")
    names = sorted((marker.ns, marker.id) for marker in drawn)
    assert names == [
        (ns, id)
        for ns in ("ellipse", "label", "path", "trail", "uncertainty", "velocity")
        for id in peer.ids
    ]
    ellipses = [m for array in markers for m in array.markers if (m.ns, m.id) == ("ellipse", 1)]
    assert len({(m.color.r, m.color.g, m.color.b) for m in ellipses}) == 1
    assert ellipses[-1].scale.x == pytest.approx(2 * tracks[0].semi_major)

    assert [box.id for box in boxes[-1].detections] == ["1", "2"]
    assert boxes[-1].detections[0].bbox.center.position.x == tracks[0].position.x
    rows = np.frombuffer(clouds[-1].data, "<f4").reshape(-1, 5)
    claimed = rows[rows[:, 3].view("<u4") == 2]
    assert math.dist(claimed[:, :2].mean(0), (truth.x[1], truth.y[1])) < 0.3

    kept = {point.tobytes() for point in decode_cloud(static[-1], "").points}
    stays = np.array([point.tobytes() in kept for point in scene[-1].scan.points.astype("f4")])
    assert stays[scene[-1].origins > 0].mean() < 0.05
    assert stays[scene[-1].origins == 0].mean() > 0.995
    parents = {item.child_frame_id: item.header.frame_id for item in views[-1].transforms}
    assert parents == {"tracker_view": "odom", "tracker_view_sensor": "lidar"}


def test_laser_scans_without_tf_are_tracked_in_their_own_frame(peer):
    static = peer.listen(LaserScan, "static_scan")
    node = peer.start("--params-file", "indoor", kind=LaserScan)
    scene = frames("shoulder_to_shoulder", 40, FLAT_LASER)
    peer.play(scene, poses=False)
    peer.until(lambda: len(static) == len(scene))
    assert peer.tracks[-1].header.frame_id == "lidar"
    assert "the sensor's own" in node.log
    assert len(peer.ids) == 2
    assert np.isnan(static[-1].ranges).sum() == pytest.approx((scene[-1].origins > 0).sum(), abs=2)
