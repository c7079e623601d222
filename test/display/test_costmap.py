"""The Nav2 recipe's parameters, on a model of the obstacle layer."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.costmap import Costmap

from trwbp_tracker import display

TOPICS = "predicted_space", "predicted_space_clearing"


def robot_at(x=0.0, y=0.0, yaw=0.0, roll=0.0, z=0.0):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_euler("ZX", (yaw, roll)).as_matrix(), (x, y, z)
    return display.Robot("base_link", pose=pose)


def update(costmap, build, robot, tracks):
    clouds = build(TOPICS, tracks, robot=robot)
    assert {each.header.frame_id for each in clouds.values()} == {"base_link"}
    points = {f"/{name}": each.data.view("<f4").reshape(-1, 3) for name, each in clouds.items()}
    costmap.update(robot.pose, points)


def test_the_marks_cover_the_way_ahead_far_from_the_origin(build):
    costmap, robot = Costmap(), robot_at(500, -300, yaw=2, roll=3, z=40)
    update(costmap, build, robot, build.tracks((502, -301, 0, 1), heights=[[40, 42]]))
    marks = costmap.places - (502, -301)
    np.testing.assert_allclose([marks.min(0), marks.max(0)], [[-0.2, -0.3], [0.2, 1.8]], atol=0.08)
    assert len(marks) == 5 * 22


def test_a_turning_bus_leaves_no_hole_in_its_marks(build):
    costmap = Costmap(width=16)
    bus = build.tracks((-8, 3, 8, 0), semi_axes=(6, 1.25), turn_rates=[0.3])
    update(costmap, build, robot_at(), bus)
    way = build(["paths"], bus, path_horizon=1.5)["paths"].points
    x, y = np.transpose(
        [(p.transforms[0].translation.x, p.transforms[0].translation.y) for p in way]
    )
    inside = np.random.default_rng(0).uniform((-4, -1), (3, 1), (200, 2))
    inside[:, 1] += np.interp(inside[:, 0], x, y)
    assert np.linalg.norm(inside[:, None] - costmap.places, axis=2).min(1).max() < 0.11


def test_one_who_walks_at_the_robot_leaves_it_room_to_move(build):
    costmap = Costmap()
    update(costmap, build, robot_at(z=5), build.tracks((1.2, 0, -1.5, 0), heights=[[5.2, 6.8]]))
    assert np.hypot(*costmap.places.T).min() > 0.45
    assert costmap.places[:, 0].min() < -1 and costmap.places[:, 0].max() > 1


@pytest.mark.parametrize(("width", "resolution"), [(3, 0.05), (12, 0.05), (60, 0.05), (60, 0.025)])
def test_one_update_clears_every_old_mark_though_the_robot_has_moved(build, width, resolution):
    costmap = Costmap(width, resolution)
    everywhere = build.tracks((0, 0, 0, 0), semi_axes=(9, 9))
    for before, after in [(robot_at(), robot_at()), (robot_at(0.33, 0.1, 1), robot_at(2, 1, 2, 3))]:
        update(costmap, build, before, everywhere)
        assert len(costmap.lethal) > 60 * min(width, 16) ** 2
        update(costmap, build, after, build.tracks())
        assert costmap.lethal == set()


def test_without_the_ring_the_marks_would_stay(build):
    costmap = Costmap()
    costmap.sources["/predicted_space_clearing"]["clearing"] = False
    update(costmap, build, robot_at(), build.tracks((2, 0, 0, 1)))
    update(costmap, build, robot_at(), build.tracks())
    assert costmap.lethal
