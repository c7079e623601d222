"""The pose as robots publish it: other names, Odometry topics, and clouds in other frames."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from trwbp_tracker.common.quaternions import between, pose_of, quaternion_of
from trwbp_tracker.intake import Intake, topics
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import Scan

SEEN = np.array([[4, 0, -1], [0, 3, 0.5], [-2, -2, 0]], np.float32)
MOUNT = pose_of((0.5, 0, 1.5), (0, 0, 1, 0))
COUNT = 15


def driven(step):
    return pose_of((100 + 0.1 * step, 0.02 * step, 0), (0, 0, 0.01 * step, 1))


def still(_):
    return driven(3)


def play(moving=(), static=(), odometry=(), frame="lidar", placed=None, **parameters):
    """moving, odometry: (parent, child, pose by step[, topic]).  static: (parent, child, pose).

    placed: the sensor's pose in `frame` by step, for a cloud that is not in the sensor's frame.
    """
    log, out = [], []
    config = Config().updated({name.replace("__", "."): v for name, v in parameters.items()})
    intake = Intake(config, lambda level, text: log.append(f"{level}: {text}"))

    def values(parent, child, stamp, pose):
        return parent, child, stamp, pose[:3, 3], quaternion_of(pose)

    for parent, child, pose in static:
        intake.add_transform(*values(parent, child, 0, pose), True)
    for step in range(COUNT):
        stamp = (1000 + step) * 10**8
        for parent, child, pose, *topic in moving:
            intake.add_transform(*values(parent, child, stamp, pose(step)), False, *topic)
        for parent, child, pose, topic in odometry:
            intake.add_odometry(*values(parent, child, stamp, pose(step)), topic)
        pose = placed(step) if placed else np.eye(4)
        points = SEEN @ pose[:3, :3].T + pose[:3, 3]
        intake.add_scan(Scan(stamp, frame, points, times=lambda: np.zeros(3)), stamp / 1e9)
        out += intake.ready(stamp / 1e9)
    assert len(out) == COUNT and not any(posed.restart for posed in out)
    return out, "\n".join(log)


def check(out, frame, pose, has_odometry=True, sensor="lidar"):
    for step, posed in enumerate(out):
        assert (posed.fixed_frame, posed.scan.frame) == (frame, sensor)
        assert posed.has_odometry == has_odometry
        np.testing.assert_allclose(posed.pose, pose(step), atol=1e-9)
        np.testing.assert_allclose(posed.scan.points, SEEN, atol=1e-5)


def sensor_pose(step):
    return driven(step) @ MOUNT


ON_BASE = ("base_link", "lidar", MOUNT)


@pytest.mark.parametrize("name", ["camera_init", "world", "map", "robot1/odom", "start"])
def test_the_frame_that_the_robot_moves_in_is_chosen_whatever_its_name(name):
    check(play([(name, "base_link", driven)], [ON_BASE])[0], name, sensor_pose)


def test_odometry_is_preferred_to_a_map_above_it_and_to_a_joint_below_it():
    links = [("map", "r1/odom", driven), ("r1/odom", "hip", driven), ("hip", "lidar", driven)]
    check(play(links)[0], "r1/odom", lambda step: driven(step) @ driven(step))


def test_wheel_odometry_counts_before_the_robot_sets_off():
    check(play([("r1/odom", "lidar", still)])[0], "r1/odom", still)


@pytest.mark.parametrize(
    "tree", [{"static": [("world", "lidar", MOUNT)]}, {"moving": [("world", "lidar", still)]}]
)
def test_links_that_never_move_leave_the_sensors_frame(tree):
    check(play(**tree)[0], "lidar", lambda _: np.eye(4), has_odometry=False)


def test_a_static_link_to_odom_is_no_odometry():
    check(play(static=[("odom", "lidar", MOUNT)])[0], "odom", lambda _: MOUNT, has_odometry=False)


def test_a_turning_head_is_tracked_in_the_robots_frame_which_is_no_odometry():
    check(play([("base_link", "lidar", driven)])[0], "base_link", driven, has_odometry=False)


def test_odometry_that_hangs_below_the_robot_is_found():
    link = "base_link", "odom_lidar", lambda step: np.linalg.inv(driven(step))
    check(play([link], [ON_BASE])[0], "odom_lidar", sensor_pose)


def test_a_tilted_odometry_frame_gives_way_to_its_level_parent():
    tilt = pose_of((0, 0, 0), (0.5, 0.5, 0.5, 0.5))
    out, _ = play([("camera_init", "lidar", driven)], [("map", "camera_init", tilt)])
    check(out, "map", lambda step: tilt @ driven(step))


def test_the_footprints_frame_may_have_a_prefix():
    out, _ = play([("r1/odom", "r1/base_link", driven)], [("r1/base_link", "lidar", MOUNT)])
    assert out[-1].base_frame == "r1/base_link"
    np.testing.assert_allclose(out[-1].mount, MOUNT, atol=1e-9)


def test_the_robots_own_namespace_overrules_the_shared_tf():
    links = [("odom", "lidar", driven, "/r1/tf"), ("odom", "lidar", still, "/tf")]
    check(play(links)[0], "odom", driven)


def test_an_odometry_topic_is_joined_to_the_top_of_the_robots_tree():
    static = [ON_BASE, ("base_footprint", "base_link", MOUNT)]
    out, log = play(static=static, odometry=[("start", "base_link", driven, "/wheels")])
    check(out, "start", sensor_pose)
    assert "from /wheels" in log and "warning" not in log


def test_without_any_tf_the_sensor_is_taken_to_be_at_the_odometrys_origin():
    out, log = play(odometry=[("odom", "base_link", driven, "/odom")])
    check(out, "odom", driven)
    assert "warning: TF does not say where 'lidar' is on 'base_link'" in log


def test_tf_is_preferred_to_an_odometry_topic_unless_that_is_named():
    inputs = [("odom", "base_link", still)], [ON_BASE], [("lio", "base_link", driven, "/lio")]
    check(play(*inputs)[0], "odom", lambda _: still(0) @ MOUNT)
    check(play(*inputs, input__odometry_topic="/lio")[0], "lio", sensor_pose)


def test_of_several_odometry_topics_only_the_usual_or_the_only_fitting_one_is_taken():
    def offered(*topics):
        odometry = [
            ("odom", child, driven if k else still, t) for k, (t, child) in enumerate(topics)
        ]
        return play(static=[ON_BASE], odometry=odometry)

    check(offered(("/gps", "base_link"), ("/odom", "base_link"))[0], "odom", sensor_pose)
    check(offered(("/odom", "other_car"), ("/ego", "base_link"))[0], "odom", sensor_pose)
    for out, log in offered(("/a", "base_link"), ("/b", "base_link")), offered(("/b", "other_car")):
        check(out, "lidar", lambda _: np.eye(4), has_odometry=False)
        assert log.count("/b, name that topic in input.odometry_topic") == 1


def test_the_trackers_own_estimate_is_never_its_input():
    own = "lidar", "r1/tracker_odom", driven
    out, log = play([own], odometry=[("r1/tracker_odom", "lidar", driven, "/r1/odometry")])
    check(out, "lidar", lambda _: np.eye(4), has_odometry=False)
    assert "warning" not in log
    assert topics.robot_odometry(["/odometry", "/odom"], ["/scan"], ["/tracks"]) == ["/odom"]


OTHER_PARTS = [("base_link", name, still(0)) for name in ("imu_link", "left_wheel", "camera")]


@pytest.mark.parametrize("name", ["odom", "camera_init", "start"])
def test_a_registered_cloud_is_taken_back_to_its_sensor_and_needs_no_deskewing(name):
    links = [(name, "base_link", driven)]
    out, _ = play(links, [ON_BASE, *OTHER_PARTS], frame=name, placed=sensor_pose)
    check(out, name, sensor_pose)
    assert out[0].scan.times is None


def test_a_registered_cloud_with_only_an_odometry_topic():
    odometry = [("camera_init", "body", driven, "/Odometry")]
    out, _ = play(odometry=odometry, frame="camera_init", placed=driven)
    check(out, "camera_init", driven, sensor="body")


def test_a_fixed_lidar_whose_cloud_is_in_the_world_frame_stays_tracked_there():
    out, _ = play(static=[("world", "lidar", MOUNT)], frame="world", placed=lambda _: MOUNT)
    check(out, "world", lambda _: MOUNT, has_odometry=False)


def test_a_cloud_in_the_robots_frame_is_taken_back_to_the_optics_of_its_one_lidar():
    housing = pose_of((0, 0, 0.04), (0, 0, 0, 1))
    static = [("base_link", "os_sensor", MOUNT @ np.linalg.inv(housing)), *OTHER_PARTS]
    static.append(("os_sensor", "os_lidar", housing))
    out, _ = play([("odom", "base_link", driven)], static, (), "base_link", lambda _: MOUNT)
    check(out, "odom", sensor_pose, sensor="os_lidar")
    assert out[0].scan.times is not None


def test_of_several_lidars_a_parameter_names_the_one():
    static = [ON_BASE, ("base_link", "rear_lidar", still(0))]
    inputs = [("odom", "base_link", driven)], static, (), "base_link", lambda _: MOUNT
    out, log = play(*inputs)
    assert out[0].scan.frame == "base_link"
    assert log.count("input.sensor_frame does not say which of lidar, rear_lidar") == 1
    check(play(*inputs, input__sensor_frame="lidar")[0], "odom", sensor_pose)


@pytest.mark.parametrize(
    ("offered", "named", "chosen"),
    [
        (["", "/r1", "/r2"], "", ["", "/r1"]),
        (["/r2"], "", ["/r2"]),
        (["/r2", "/r3"], "", []),
        (["", "/r2"], "r2/", ["/r2"]),
        (["", "/r1"], "/", [""]),
    ],
)
def test_the_namespaces_of_tf(offered, named, chosen):
    assert topics.chosen_namespaces(offered, ["/r1/lidar/points"], named) == chosen


def test_quaternions_agree_with_scipy():
    half_turns = Rotation.from_rotvec(np.pi * np.eye(3))
    for turn in [*Rotation.random(50, 0), *half_turns]:
        np.testing.assert_allclose(
            pose_of((0, 0, 0), turn.as_quat())[:3, :3], turn.as_matrix(), atol=1e-12
        )
        assert abs(np.dot(quaternion_of(turn.as_matrix()), turn.as_quat())) == pytest.approx(1)
        beyond = between((0, 0, 0, 1), tuple(turn.as_quat()), 2)
        assert abs(np.dot(beyond, (turn * turn).as_quat())) == pytest.approx(1)


@pytest.mark.parametrize("moves", [False, True])
def test_the_earth_frame_is_never_chosen_since_its_z_is_not_up(moves):
    tilt = pose_of((4e6, 1e6, 4e6), (0.5, 0.5, 0.5, 0.5))
    above = [("earth", "map", (lambda step: tilt @ driven(step)) if moves else tilt)]
    out, _ = play([("map", "lidar", driven), *above * moves], above * (not moves))
    check(out, "map", driven)
