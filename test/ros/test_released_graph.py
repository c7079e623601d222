"""A running node has every topic and service that it was released with."""

import json
from contextlib import suppress
from pathlib import Path

import pytest
from sensor_msgs.msg import LaserScan, PointCloud2
from support.ros import SMALL_LIDAR, frames

from trwbp_tracker.simulation.lidar import FLAT_LASER

RELEASED = json.loads((Path(__file__).parents[1] / "released/24405bc/surface.json").read_text())
TF = dict.fromkeys(("/tf", "/tf_static"), "tf2_msgs/msg/TFMessage")


@pytest.mark.parametrize(
    ("kind", "lidar", "static_topic"),
    [(PointCloud2, SMALL_LIDAR, "/static_points"), (LaserScan, FLAT_LASER, "/static_scan")],
    ids=["cloud", "laser"],
)
def test_topics_and_services_keep_their_names_and_types(peer, kind, lidar, static_topic):
    peer.start(kind=kind)
    peer.play(frames(count=3, lidar=lidar))
    scan_type = f"sensor_msgs/msg/{kind.__name__}"
    published = {f"/{topic}": name for topic, name in RELEASED["topics"].items()}
    published |= {static_topic: scan_type, "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray"}
    expected = {
        peer.node.get_publisher_names_and_types_by_node: published,
        peer.node.get_subscriber_names_and_types_by_node: {"/points": scan_type, **TF},
        peer.node.get_service_names_and_types_by_node: {
            "/tracker_node/reset": "std_srvs/srv/Trigger"
        },
    }

    def missing():
        return [
            name
            for listed, types in expected.items()
            for name in types
            if types[name] not in dict(listed("tracker_node", "/")).get(name, ())
        ]

    # Discovery may lag behind the first messages. The last line names what never came.
    with suppress(AssertionError):
        peer.until(lambda: not missing(), timeout=10)
    assert missing() == []
