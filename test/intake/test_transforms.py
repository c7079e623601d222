import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from trwbp_tracker.errors import InputError
from trwbp_tracker.intake.history import KEPT_DURATION, SECOND
from trwbp_tracker.intake.transforms import TransformBuffer

LEVEL = (0, 0, 0, 1)


def yaw(degrees):
    return Rotation.from_euler("z", degrees, degrees=True).as_quat()


def drive(buffer, times, speed=1.0):
    for time in times:
        buffer.add("odom", "base", round(time * SECOND), (speed * time, 0, 0), LEVEL, False)


def x_at(buffer, time, estimate=False):
    pose = buffer.lookup("odom", "base", round(time * SECOND), estimate)
    return None if pose is None else pytest.approx(pose[0, 3])


@pytest.mark.parametrize("sign", [1, -1])
def test_interpolates_along_the_short_arc_through_a_static_mount(sign):
    buffer = TransformBuffer()
    buffer.add("/base", "/lidar", 0, (1, 0, 2), LEVEL, True)
    buffer.add("/odom", "base", SECOND, (0, 0, 0), yaw(170), False)
    buffer.add("odom", "/base", 2 * SECOND, (4, 0, 0), sign * yaw(-170), False)
    pose = buffer.lookup("odom", "lidar", 3 * SECOND // 2)
    assert pose @ [1, 0, 0, 1] == pytest.approx([0, 0, 2, 1])


def test_goes_down_the_tree_as_well_as_up():
    buffer = TransformBuffer()
    buffer.add("base", "front", 0, (1, 0, 0), LEVEL, True)
    buffer.add("base", "rear", 0, (-1, 0, 0), yaw(90), True)
    assert buffer.lookup("rear", "front", 5) @ [1, 0, 0, 1] == pytest.approx([0, -3, 0, 1])
    there_and_back = buffer.lookup("front", "rear", 5) @ buffer.lookup("rear", "front", 5)
    assert there_and_back == pytest.approx(np.eye(4))
    assert buffer.lookup("odom", "front", 5) is None


def test_estimates_only_on_request_and_only_nearby():
    buffer = TransformBuffer()
    drive(buffer, [1.0, 1.1, 1.2])
    assert x_at(buffer, 1.25) is None
    assert x_at(buffer, 1.25, estimate=True) == 1.25
    assert x_at(buffer, 0.95, estimate=True) == 0.95
    assert x_at(buffer, 1.6, estimate=True) is None


def test_holds_a_slow_transform_and_does_not_bridge_a_dropout():
    buffer = TransformBuffer()
    drive(buffer, [1, 2, 12, 13])
    assert x_at(buffer, 13.9, estimate=True) == 13
    assert x_at(buffer, 7, estimate=True) is None


@pytest.mark.parametrize("wild", [0, 3, 1e6])
def test_one_wild_stamp_leaves_the_history_intact(wild):
    buffer = TransformBuffer()
    drive(buffer, [10.0, 10.1])
    buffer.add("odom", "base", round(wild * SECOND), (99, 0, 0), LEVEL, False)
    drive(buffer, [10.2, 10.3])
    assert x_at(buffer, 10.05) == 10.05
    assert x_at(buffer, 10.25) == 10.25
    assert buffer.span("odom", "base") == (10 * SECOND, round(10.3 * SECOND))


def test_a_rewind_replaces_the_old_poses():
    buffer = TransformBuffer()
    drive(buffer, np.arange(1, 5, 0.1))
    drive(buffer, [1.0, 1.1], speed=2)
    assert x_at(buffer, 1.05) == 2.1
    assert x_at(buffer, 3) is None


def test_a_transform_that_is_never_stamped_holds_at_any_time():
    buffer = TransformBuffer()
    for x in (1, 2):
        buffer.add("odom", "base", 0, (x, 0, 0), LEVEL, False)
    assert x_at(buffer, 1000) == 2


def test_history_is_bounded():
    buffer = TransformBuffer()
    drive(buffer, np.arange(1, 200, 0.1))
    oldest, newest = buffer.span("odom", "base")
    assert KEPT_DURATION <= newest - oldest < KEPT_DURATION + SECOND


@pytest.mark.parametrize(
    ("parent", "child", "translation", "quaternion", "fault"),
    [
        ("odom", "base", (0, 0, 0), (0, 0, 0, 0), "length is not 1"),
        ("odom", "base", (0, 0, 0), (0, 0, np.nan, 1), "length is not 1"),
        ("odom", "base", (np.inf, 0, 0), LEVEL, "translation"),
        ("odom", "base", (np.nan, 0, 0), LEVEL, "translation"),
        ("base", "odom", (0, 0, 0), LEVEL, "loop"),
        ("/base", "base", (0, 0, 0), LEVEL, "loop"),
        ("", "base", (0, 0, 0), LEVEL, "empty frame"),
    ],
)
def test_refuses_what_cannot_be_a_transform(parent, child, translation, quaternion, fault):
    buffer = TransformBuffer()
    drive(buffer, [1])
    with pytest.raises(InputError, match=fault):
        buffer.add(parent, child, SECOND, translation, quaternion, False)
    assert x_at(buffer, 1) == 1
