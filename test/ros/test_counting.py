"""Counting in a running node."""

import json
import signal
from types import SimpleNamespace

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from std_srvs.srv import Trigger
from support.ros import frames
from visualization_msgs.msg import Marker, MarkerArray

from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.ros.simulator import scan_message

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# The scene's car drives east along y = 3, and its walker goes west along y = -7.
PLACES = """
lines:
  first: {points: [[-2, 0], [-2, 6]], left_to_right: east, right_to_left: west}
  second: [[2, 0], [2, 6]]
zones:
  bus stop: [[0, -9], [12, -5]]
"""


def table_of(messages):
    rows = [
        f"{format_stamp(stamp_ns_of(message.header))},{t.id},{t.position.x},{t.position.y},"
        f"{t.velocity.x},{t.velocity.y},{t.semi_major},{t.seen}\n"
        for message in messages
        for t in message.tracks
    ]
    return "stamp,id,x,y,vx,vy,semi_major,seen\n" + "".join(rows)


def test_the_node_counts_as_the_command_does_and_draws_the_totals(peer, trwbp, tmp_path):
    (places := tmp_path / "places.yaml").write_text(PLACES)
    peer.start("-p", f"counting.places:={places}")
    peer.play(scene := frames())
    # These subscribe after the last scan.
    counts = peer.listen(String, "counts", LATCHED)
    drawn = peer.listen(MarkerArray, "count_markers", LATCHED)
    last_ns = scene[-1].scan.stamp_ns
    peer.until(lambda: drawn and stamp_ns_of(drawn[-1].markers[0].header) == last_ns)
    peer.until(lambda: counts and json.loads(counts[-1].data)["end"] == last_ns / 1e9)
    live = SimpleNamespace(**json.loads(counts[-1].data))

    crossed = [row for row in live.lines if row["crossings"]]
    assert [(row["name"], row["direction"], row["crossings"]) for row in crossed] == [
        ("first", "east", 1),
        ("second", "left_to_right", 1),
    ]
    assert [(r["from"], r["to"]) for r in live.turns if r["turns"]] == [("first", "second")]
    assert sum(row["occupancy"] for row in live.zones) == 1 and live.frame == "odom"
    (tmp_path / "t.csv").write_text(table_of(peer.tracks))
    offline = json.loads(trwbp("count", tmp_path / "t.csv", places, "--json").out)
    speeds = [row["mean_speed"] for row in offline["lines"] if row["crossings"]]
    assert [row["mean_speed"] for row in crossed] == speeds
    assert sum(row["seconds"] for row in live.zones) == offline["zones"][0]["seconds"]

    deletion, *markers = drawn[-1].markers
    assert (deletion.action, deletion.header.frame_id) == (Marker.DELETEALL, "odom")
    assert len({(each.ns, each.id) for each in markers}) == len(markers)
    texts = {each.text: each.pose.position for each in markers if each.text}
    assert texts["east\n1"].x > -2 > texts["west\n0"].x
    stop = texts["bus_stop\nnow:1\nvisits:1"]
    assert (stop.x, stop.y) == pytest.approx((6, -7))
    assert [(at.x, at.y) for at in markers[0].points] == [(-2, 0), (-2, 6)]

    assert peer.call(Trigger, "reset_counts", Trigger.Request()).success
    peer.until(lambda: not any(row["crossings"] for row in json.loads(counts[-1].data)["lines"]))
    assert json.loads(counts[-1].data)["start"] == last_ns / 1e9


def test_a_faulty_file_of_places_stops_the_node_with_one_line(peer, tmp_path):
    (tmp_path / "places.yaml").write_text("lines: {door: [[0, 0]]}")
    node = peer.spawn("-p", "counting.places:=places.yaml")
    assert node.popen.wait(60) == 1
    assert "counting.places: places.yaml, line 1: line door needs from 2" in node.log
    assert "Traceback" not in node.log


def test_the_counts_of_a_node_that_is_killed_go_on_in_the_next(peer, tmp_path):
    (tmp_path / "places.yaml").write_text(PLACES)
    settings = "-p", "counting.places:=places.yaml", "-p", "counting.journal:=journal"
    node, scene, state = peer.start(*settings), frames(), tmp_path / "journal" / "state.json"
    peer.play(scene[:-1])
    last_ns = scene[-2].scan.stamp_ns
    peer.until(lambda: state.exists() and json.loads(state.read_text())["latest_ns"] == last_ns)
    node.stop(signal.SIGKILL)

    counts, node = peer.listen(String, "counts", LATCHED), peer.spawn(*settings)

    def has_resumed():
        peer.send_pose(scene[-1])
        peer.scans.publish(scan_message(scene[-1].scan))
        peer.wait(0.2)
        return counts and json.loads(counts[-1].data)["end"] > last_ns / 1e9

    peer.until(has_resumed)
    assert sum(row["crossings"] for row in json.loads(counts[-1].data)["lines"]) == 2
    assert node.stop() == 0
    [events], [totals] = (state.parent.glob(f"{kind}-*.csv") for kind in ("events", "totals"))
    assert events.read_text().count(",east,") == totals.read_text().count(",east,1,") == 1
