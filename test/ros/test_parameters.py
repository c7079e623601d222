import itertools
from dataclasses import replace
from pathlib import Path

import pytest
from builtin_interfaces.msg import Time
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rclpy.qos import ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from support.ros import SMALL_LIDAR, frames
from trwbp_tracker.msg import TrackArray

from trwbp_tracker.common.blas import blas_name
from trwbp_tracker.errors import InputError
from trwbp_tracker.kernels.library import path_in_use
from trwbp_tracker.ros import tf
from trwbp_tracker.ros.qos import QosOverrides
from trwbp_tracker.simulation.bodies import car
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.motion import standing
from trwbp_tracker.simulation.scenes import stop_and_go


def value_of(peer, name):
    return peer.call(GetParameters, "get_parameters", GetParameters.Request(names=[name])).values[0]


def test_tuning_parameters_change_live_and_others_are_refused_with_a_reason(peer):
    peer.start()
    street = stop_and_go(0)
    parked = [car(standing(x, y, 0.3)) for x, y in ((-7, -4), (-2, -9), (14, -2))]
    street = replace(street, bodies=[*street.bodies, *parked])
    scene = list(itertools.islice(simulate(street, SMALL_LIDAR), 40))
    peer.play(scene[:20])
    assert peer.set("filter.rho_phi", 1).successful
    assert value_of(peer, "filter.rho_phi").double_value == 1.0
    assert peer.set("objects.vehicle_size", [4, 2]).successful
    assert peer.set("filter.prune_existence", "1e-5").successful
    assert "(0, 1]" in peer.set("filter.rho_phi", 1.5).reason
    assert "the nearest is 'filter.rho_phi'" in peer.set("filter.rho_pi", 0.5).reason
    assert "needs a restart" in peer.set("fixed_frame", "map").reason
    peer.play(scene[20:25])
    assert peer.ids == [1, 2]
    assert peer.health().items() >= {"level": 0, "track count": "2", "TF state": "ok"}.items()
    assert peer.health().items() >= {"kernels": path_in_use(), "BLAS": blas_name()}.items()

    assert peer.set("motion.report_static", True).successful
    peer.play(scene[25:])
    assert peer.ids[:2] == [1, 2] and len(peer.ids) > 4
    request = DescribeParameters.Request(names=["filter.clutter_rate"])
    [described] = peer.call(DescribeParameters, "describe_parameters", request).descriptors
    assert "lambda_c" in described.description and described.floating_point_range


def test_a_file_from_a_windows_editor_with_whole_numbers_is_read(peer, tmp_path):
    text = "tracker_node:\r\n  ros__parameters:\r\n    birth:\r\n      semi_axes: [8, 6.5]\r\n"
    (tmp_path / "my.yaml").write_bytes(text.encode("utf-16"))
    peer.spawn("--params-file", tmp_path / "my.yaml")
    assert list(value_of(peer, "birth.semi_axes").double_array_value) == [8.0, 6.5]


@pytest.mark.parametrize(
    ("node_name", "line", "complaint"),
    [
        (
            "tracker",
            "fixed_frame: map",
            "has parameters for /tracker, but this node is /tracker_node",
        ),
        ("/**", "fixed_fram: map", "the nearest is 'fixed_frame'"),
        ("/**", "filter.rho_phi: 0", "filter.rho_phi is 0, outside the allowed range (0, 1]"),
    ],
)
def test_a_bad_file_stops_the_node_with_one_line(peer, tmp_path, node_name, line, complaint):
    (tmp_path / "my.yaml").write_text(f"{node_name}:\n  ros__parameters:\n    {line}\n")
    node = peer.spawn("--params-file", tmp_path / "my.yaml")
    assert node.popen.wait(60) == 1
    [said] = node.log.splitlines()
    assert complaint in said


ROS_SETTINGS = """
/**:
  ros__parameters:
    use_sim_time: true
    qos_overrides:
      /tracks:
        publisher: {durability: transient_local, depth: 1}
      /markers:
        publisher: {reliability: best_effort}
      /trakcs:
        publisher: {depth: 1}
"""


def test_the_clock_and_the_publishers_qos_are_set_from_a_file(peer, tmp_path):
    (tmp_path / "my.yaml").write_text(ROS_SETTINGS)
    clock = peer.node.create_publisher(Clock, "/clock", 1)
    node, scene = peer.start("--params-file", tmp_path / "my.yaml"), frames()
    assert value_of(peer, "use_sim_time").bool_value
    peer.until(clock.get_subscription_count)
    clock.publish(Clock(clock=Time(sec=1234)))
    peer.until(lambda: peer.diagnostics[-1].header.stamp.sec == 1234)

    peer.play(scene[:3])
    late = peer.listen(TrackArray, "tracks", tf.STATIC_QOS)
    peer.until(lambda: late)
    assert late == peer.tracks[-1:]
    [markers] = peer.node.get_publishers_info_by_topic("/markers")
    assert markers.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
    name = "qos_overrides./markers.publisher.reliability"
    assert value_of(peer, name).string_value == "best_effort"
    assert "needs a restart" in peer.set(name, "reliable").reason
    assert node.log.count("ignored qos_overrides") == 1 and "for /trakcs" in node.log


@pytest.mark.parametrize(
    ("name", "value", "complaint"),
    [
        ("/tracks.publisher.reliability", "fast", "must be reliable or best_effort"),
        ("/tracks.publisher.depth", 0, "must be a whole number from 1"),
        ("/tracks.publisher.deadline", 0.1, "must be a whole number of nanoseconds"),
        ("tracks.publisher.depth", 1, "must read qos_overrides./TOPIC.publisher.POLICY"),
    ],
)
def test_a_bad_qos_override_is_explained(name, value, complaint):
    with pytest.raises(InputError, match=complaint):
        QosOverrides({f"qos_overrides.{name}": value})


def test_each_released_parameter_without_a_meaning_is_warned_of_once(peer):
    node = peer.spawn("--params-file", Path(__file__).parents[1] / "released/0610887/indoor.yaml")
    assert peer.set("filter.rho_phi", 0.5).successful
    assert peer.set("motion.drift", 0.3).successful
    warnings = [line for line in node.log.splitlines() if "no longer has an effect" in line]
    assert all(line.startswith("[WARN]") and "[tracker_node]" in line for line in warnings)
    names = [line.partition("]: ")[2].split()[0] for line in warnings]
    assert len(names) == len(set(names)) and {"motion.drift", "motion.min_travel"} <= set(names)
