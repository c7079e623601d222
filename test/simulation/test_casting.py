"""The ray caster, on scenes whose ranges are known."""

import numpy as np
import pytest

from trwbp_tracker.simulation.bodies import block
from trwbp_tracker.simulation.casting import cast
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.shapes import BOX, CYLINDER, ELLIPSOID, part, placed, rod
from trwbp_tracker.simulation.world import Ground, Scene


def test_rays_end_on_the_nearest_part():
    parts = [
        part(BOX, 5, 0, 2, 2, -1, 1, yaw=np.pi / 4),
        part(BOX, 9, 0, 1, 1, -1, 1),
        part(CYLINDER, 0, 4, 1, 1, -1, 1),
        part(ELLIPSOID, -6, 0, 4, 1, -1, 1),
        rod((-1, -3, -1), (1, -3, 1), 0.2),
    ]
    angles = np.radians([-90, -45, 0, 90, 180])
    rays, ranges = np.c_[np.cos(angles), np.sin(angles), 0 * angles], np.full(5, np.inf)
    assert cast(placed(parts, 0j, 0), np.eye(4), rays, ranges, 0).tolist() == [4, -1, 0, 2, 3]
    assert ranges == pytest.approx([2.9, np.inf, 5 - np.sqrt(2), 3.5, 4])


def test_rays_enter_leaves_by_their_free_path_on_average():
    hedge = placed([part(BOX, 12, 0, 20, 9, -1, 1, free_path=0.5)], 0j, 0)
    angles = np.linspace(-0.01, 0.01, 4000)
    rays, ranges = np.c_[np.cos(angles), np.sin(angles), 0 * angles], np.full(4000, np.inf)
    cast(hedge, np.eye(4), rays, ranges, 0)
    assert (ranges.min(), ranges.mean(), ranges.std()) == pytest.approx((2, 2.5, 0.5), abs=0.03)


def test_a_body_on_a_hill_stays_upright_and_its_top_follows_the_slope():
    scene = Scene(0.1, [block(15, 0, 10, 4, 1)], ground=Ground(((5, 0), (105, 10))))
    [frame] = simulate(scene, Lidar(beams=64, height=6, pitch=0.3, range_noise=0))
    x, y, z = frame.pose[:3, :3] @ frame.scan.points[~frame.on_ground].T + frame.pose[:3, 3:]
    on_top = x > 10.001
    assert on_top.sum() > 100 and (~on_top).sum() > 100 and abs(y).max() <= 2.001
    assert x[~on_top] == pytest.approx(10, abs=0.001)
    assert z[on_top] == pytest.approx(1 + (x[on_top] - 5) / 10, abs=0.001)
