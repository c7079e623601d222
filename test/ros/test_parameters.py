import pytest
from rcl_interfaces.srv import DescribeParameters, GetParameters
from support.ros import frames


def value_of(peer, name):
    return peer.call(GetParameters, "get_parameters", GetParameters.Request(names=[name])).values[0]


def test_tuning_parameters_change_live_and_others_are_refused_with_a_reason(peer):
    peer.start()
    scene = frames()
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

    assert peer.set("motion.report_static", True).successful
    peer.play(frames(count=40)[25:])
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
