"""The geometry of each message, for tracks and motions that are known exactly."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from trwbp_tracker import display
from trwbp_tracker.display import topics
from trwbp_tracker.display.odometry import UNMEASURED
from trwbp_tracker.following.target import Target
from trwbp_tracker.result import SensorMotion


def pose(x=0.0, y=0.0, z=0.0, yaw=0.0, pitch=0.0, roll=0.0):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("ZYX", (yaw, pitch, roll)).as_matrix()
    matrix[:3, 3] = x, y, z
    return matrix


def xyz(item):
    return item.x, item.y, item.z


def yaw_of(turn):
    return Rotation.from_quat([*xyz(turn), turn.w]).as_euler("ZYX")[0]


def drawn(array, name):
    [marker] = [each for each in array.markers if each.ns == name]
    return marker


def test_nothing_is_built_or_predicted_for_a_topic_that_nobody_wants(build, monkeypatch):
    monkeypatch.delattr(topics, "predict_paths")
    monkeypatch.delattr(topics, "predicted_space")
    assert build([], build.tracks((1, 2, 3, 0))) == {}
    assert build.made == []
    assert list(build(["tracks"], build.tracks((1, 2, 3, 0)))) == ["tracks"]


@pytest.mark.parametrize("states", [[], [(0, 0, 0, 0)], [(4e5, 5e6, 60, 0), (1, 1, 0, -1)]])
@pytest.mark.parametrize("horizon", [0, 20])
def test_every_topic_is_built_from_any_tracks(build, states, horizon):
    with np.errstate(all="raise", under="ignore"):
        built = build(
            display.TYPES, build.tracks(*states), path_horizon=horizon, space_horizon=horizon
        )
    assert built.keys() == display.TYPES.keys()
    assert {each.header.stamp.sec for name, each in built.items() if name != "markers"} == {1}
    # Some releases of Autoware bound a path at 100 poses.
    for each in built["predicted_objects"].objects:
        assert 1 <= len(each.kinematics.predicted_paths[0].path) <= 100


def test_a_box_faces_the_heading_and_ranks_the_classes(build):
    # A person walking south, whose shoulders are the long axis.
    tracks = build.tracks((1, 2, 0, -1), yaws=[0], class_probabilities=[[0.1, 0.6, 0.3, 0]])
    built = build(["detections_3d", "markers"], tracks)
    [box] = built["detections_3d"].detections
    assert yaw_of(box.bbox.center.orientation) == pytest.approx(-math.pi / 2)
    assert xyz(box.bbox.size) == pytest.approx((0.4, 0.6, 1.6))
    names = [each.hypothesis.class_id for each in box.results]
    assert names == ["person", "cyclist", "unknown", "vehicle"]
    assert [each.hypothesis.score for each in box.results] == pytest.approx([0.48, 0.24, 0.08, 0])
    assert drawn(built["markers"], "label").text == "#1\nperson:60%\n1.0m/s"


def test_paths_start_at_the_present_state_and_bend_with_the_turn(build):
    tracks = build.tracks((1, 2, 0, 5), (0, 0, 1, 0), turn_rates=[0.4, 0])
    paths = build(["paths"], tracks, path_horizon=1.2)["paths"]
    assert paths.joint_names == ["1", "2"]
    assert [each.time_from_start.nanosec / 1e8 for each in paths.points] == [0, 4, 8, 2]
    now, end = paths.points[0], paths.points[-1]
    assert xyz(now.transforms[0].translation) == (1, 2, 1)
    assert yaw_of(now.transforms[0].rotation) == pytest.approx(math.pi / 2)
    assert (*xyz(now.velocities[0].linear), now.velocities[0].angular.z) == (0, 5, 0, 0.4)
    assert end.transforms[0].translation.x < 0.5 and 0 < end.velocities[0].angular.z < 0.4
    assert xyz(end.transforms[1].translation) == pytest.approx((1.2, 0, 1))


def test_the_uncertainty_widens_along_the_drawn_path(build):
    markers = build(["markers"], build.tracks((0, 0, 2, 0)), path_horizon=2)["markers"]
    assert xyz(drawn(markers, "path").points[-1]) == pytest.approx((4, 0, 1))
    line = np.array([xyz(each) for each in drawn(markers, "uncertainty").points])
    assert line[0, 1] == pytest.approx(math.sqrt(0.02))
    assert (np.diff(line[:5, 1]) > 0).all() and line[:, 0].max() > 4.5
    np.testing.assert_allclose(line[::-1] * (1, -1, 1), line, atol=1e-9)
    resting = build(["markers"], build.tracks((0, 0, 0, 0)), time=2)["markers"]
    assert {each.ns for each in resting.markers} == {"", "ellipse", "label", "trail"}


def test_a_trail_stays_where_the_object_was_while_the_frame_rides_on_the_robot(build):
    for step in range(10):
        to_frame = np.linalg.inv(pose(x=step, yaw=0.2 * step))
        x, y, *_ = to_frame @ (5, 0.1 * step, 0, 1)
        motion = SensorMotion(to_frame=to_frame)
        markers = build(["markers"], build.tracks((x, y, 0, 0)), 0.1 * step, motion=motion)
    trail = [(*xyz(each), 1) for each in drawn(markers["markers"], "trail").points]
    expected = [(5, 0.1 * step, 1, 1) for step in range(10)]
    np.testing.assert_allclose(trail @ np.linalg.inv(to_frame).T, expected, atol=1e-9)


def test_autoware_gets_the_twist_in_the_objects_frame_and_the_pose_in_the_fixed_frame(build):
    tracks = build.tracks(
        (1, 2, 0.5, 5),
        headings=[math.pi / 2],
        turn_rates=[0.3],
        class_probabilities=[[0, 0.1, 0.2, 0.7]],
    )
    built = build(["tracked_objects", "predicted_objects"], tracks)
    [tracked], [predicted] = built["tracked_objects"].objects, built["predicted_objects"].objects
    placed, twist = (
        tracked.kinematics.pose_with_covariance,
        tracked.kinematics.twist_with_covariance,
    )
    assert (*xyz(twist.twist.linear), twist.twist.angular.z) == pytest.approx((5, -0.5, 0, 0.3))
    assert twist.covariance[[0, 7]] == pytest.approx([0.04, 0.03])
    assert placed.covariance[[0, 7, 35]] == pytest.approx([0.01, 0.02, 0.03 / 25.25])
    # CAR, BICYCLE, PEDESTRIAN and UNKNOWN.
    classes = [(each.label, each.probability) for each in tracked.classification]
    assert classes == [(1, 0.7), (6, 0.2), (7, 0.1), (0, 0)]
    assert (tracked.kinematics.orientation_availability, tracked.shape.type) == (2, 0)
    [path] = predicted.kinematics.predicted_paths
    assert (len(path.path), path.time_step.sec, path.time_step.nanosec) == (7, 0, 500_000_000)
    assert path.path[0] == placed.pose
    assert predicted.kinematics.initial_twist_with_covariance.twist == twist.twist


def test_a_uuid_lasts_as_long_as_its_track_and_no_other_run_gives_it(build):
    def uuids(builder, time):
        built = builder(display.TYPES, build.tracks((0, 0, 1, 0), (5, 0, 1, 0)), time)
        objects = *built["tracked_objects"].objects, *built["predicted_objects"].objects
        return [each.object_id.uuid.tobytes() for each in objects]

    first = uuids(build, 1)
    assert first == uuids(build, 2) and first[:2] == first[2:]
    assert [(each[:4], len(each)) for each in first[:2]] == [(b"\1\0\0\0", 16), (b"\2\0\0\0", 16)]
    assert not set(first) & set(uuids(type(build)(), 3))


def test_odometry_is_that_of_the_base_with_its_twist_along_the_bases_axes(build):
    # The base heads north at 2 m/s and turns left at 0.5 rad/s. The lidar is 1 m ahead of it.
    base, mount = pose(3, 4, yaw=math.pi / 2), pose(x=1, z=0.5, roll=math.pi)
    spread = np.diag([1e-4, 4e-4, 1e-6])
    motion = SensorMotion(base @ mount, velocity=np.array([-0.5, 2, 0.5]), covariance=spread)
    arguments = {"robot": display.Robot("base_link", mount), "motion": motion}
    first = build(["odometry"], build.tracks(), 1.0, **arguments)["odometry"]
    message = build(["odometry"], build.tracks(), 1.1, **arguments)["odometry"]
    assert (message.header.frame_id, message.child_frame_id) == ("world", "base_link")
    assert xyz(message.pose.pose.position) == pytest.approx((3, 4, 0))
    assert yaw_of(message.pose.pose.orientation) == pytest.approx(math.pi / 2)
    twist = message.twist.twist
    assert (*xyz(twist.linear), *xyz(twist.angular)) == pytest.approx((2, 0, 0, 0, 0, 0.5))
    assert message.pose.covariance[::7] == pytest.approx([1.01e-4, 4e-4, *[UNMEASURED] * 3, 1e-6])
    assert message.twist.covariance[::7] == pytest.approx([0.08, 0.0202, *[UNMEASURED] * 3, 2e-4])
    assert first.twist.covariance[0] == pytest.approx(UNMEASURED)


def test_a_motion_that_was_not_measured_is_not_given_out_as_standing_still(build):
    assert build(["odometry"], build.tracks(), motion=SensorMotion()) == {}


def test_odometry_of_a_tilted_camera_keeps_its_measured_axes_apart(build):
    optical = pose(pitch=0.2) @ pose(yaw=-math.pi / 2, roll=-math.pi / 2)
    motion = SensorMotion(optical, velocity=np.array([1.0, 0, 0]), covariance=1e-4 * np.eye(3))
    for time in 1, 2:
        message = build(["odometry"], build.tracks(), time, motion=motion)["odometry"]
    assert xyz(message.twist.twist.linear) == pytest.approx((0, -math.sin(0.2), math.cos(0.2)))
    assert message.twist.covariance[:15:7] == pytest.approx([2e-4, UNMEASURED, 2e-4])


def test_odometry_goes_on_without_a_jump_when_the_world_frame_starts_afresh(build):
    # The base drives at 2 m/s, heading north. The new world frame has it at its origin.
    mount, spread = pose(x=1, z=0.5, roll=math.pi), 1e-4 * np.eye(3)

    def step(time, base, velocity, restart=False):
        motion = SensorMotion(base @ mount, pose(7, yaw=1), np.array(velocity), spread)
        robot = display.Robot("base_link", mount, restart=restart)
        return build(["odometry"], build.tracks(), time, robot, motion)["odometry"]

    step(1.0, pose(3, 4, 0.2, yaw=math.pi / 2), (0, 2, 0))
    first, second = step(1.1, pose(), (2, 0, 0), restart=True), step(1.2, pose(0.2), (2, 0, 0))
    assert xyz(first.pose.pose.position) == pytest.approx((3, 4.2, 0.2))
    assert xyz(second.pose.pose.position) == pytest.approx((3, 4.4, 0.2))
    assert yaw_of(second.pose.pose.orientation) == pytest.approx(math.pi / 2)
    assert xyz(second.twist.twist.linear) == pytest.approx((2, 0, 0))
    assert first.pose.covariance[0] >= UNMEASURED and second.pose.covariance[0] < 1e-3
    # TF agrees: it takes the published pose to the robot's place in the tracks' frame.
    [(parent, child, link)] = build.topics.odometry_links
    assert (parent, child) == ("odom", "world")
    np.testing.assert_allclose(link @ (3, 4.4, 0.2, 1), pose(7, yaw=1) @ (0.2, 0, 0, 1), atol=1e-9)

    build.topics.restart()
    after_a_pause = step(60, pose(yaw=2), (0, 0, 0))
    assert xyz(after_a_pause.pose.pose.position) == pytest.approx((3, 4.4, 0.2))


def test_the_target_is_ringed_and_its_state_is_named(build):
    markers = build(["markers"], build.tracks(), target=Target(3, "lost", (2, 1, 0)))["markers"]
    ring, word = (each for each in markers.markers if each.ns == "target")
    assert [math.dist(xyz(each), (2, 1, 0)) for each in ring.points] == pytest.approx([0.55] * 25)
    assert word.text == "target:lost" and ring.color.r > ring.color.g


def test_people_are_the_tracks_that_may_be_a_person(build):
    classes = [(0.5, 0.5, 0, 0), (0, 0.02, 0, 0.98)]
    tracks = build.tracks((1, 2, 0, -1), (5, 5, 9, 0), class_probabilities=classes)
    [person] = build(["people"], tracks)["people"].people
    assert (person.name, xyz(person.position), xyz(person.velocity)) == ("1", (1, 2, 0), (0, -1, 0))
    assert person.reliability == pytest.approx(0.4)
    assert dict(zip(person.tagnames, person.tags, strict=True)) == {"heading": "-1.571"}


def test_clutter_lies_where_it_was_counted_in_the_results_frame_once_a_second(build):
    cells = build.clutter.cells_of(np.array([5.2 + 1.2j]))
    for _ in range(20):
        build.clutter = build.clutter.counted(cells, np.ones(1), np.ones(1), 0.1)
    to_frame = np.array([[0, -1, 0, 100], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1.0]])
    motion = SensorMotion(to_frame=to_frame)
    built = [build(["clutter"], build.tracks(), t, motion=motion) for t in (1, 1.5, 2)]
    assert [len(each) for each in built] == [1, 0, 1]
    grid = built[0]["clutter"]
    row, column = divmod(int(grid.data.argmax()), grid.info.width)
    origin = grid.info.origin
    offset = grid.info.resolution * complex(column + 0.5, row + 0.5)
    place = complex(*xyz(origin.position)[:2]) + offset * np.exp(1j * yaw_of(origin.orientation))
    assert place == pytest.approx(98.8 + 5.2j, abs=0.3)
    assert (grid.data.max(), grid.data.min()) == (100, 0)
