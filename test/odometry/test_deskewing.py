"""Scans that take time, from a robot that turns."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.motion import locate_all

from trwbp_tracker import load_config
from trwbp_tracker.odometry.planar import inverse
from trwbp_tracker.simulation.bodies import block
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, simulate
from trwbp_tracker.simulation.motion import moving
from trwbp_tracker.simulation.odometry import without_odometry
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.simulation.world import Scene

ROOM = [*walls(-4, -3, 6, 4, 2.5), block(3, 2, 1, 0.6, 2), block(-2, -2, 0.5, 0.5, 2)]


@cache
def drive(preset):
    if preset == "indoor":
        scene, lidar = Scene(2.5, ROOM, moving(0, 0, 0, 0.5, 1.7), indoor=True), FLAT_LASER
    else:
        scene = replace(SCENES["empty_street"](0), duration=2.5, platform=moving(0, -2, 0, 15, 0.1))
        lidar = Lidar(beams=16, columns=720)
    return scene, lidar, list(simulate(scene, lidar))


def swept(frame, scene, lidar, start, skewed, backwards=False):
    """With the times of a sweep that begins `start` s after the stamp."""
    points = frame.scan.points.copy()
    slices = ((np.arctan2(points[:, 1], points[:, 0]) / (2 * np.pi) + 0.5) * 49.99).astype(int)
    times = start + 0.1 * np.arange(50) / 50
    for index, time in enumerate(times[:: -1 if backwards else 1] if skewed else []):
        # The routes start at zero, and their motion is steady.
        change = inverse(scene.base_pose(1 + time) @ lidar.mount) @ scene.base_pose(1) @ lidar.mount
        points[slices == index] = points[slices == index] @ change[:3, :3].T + change[:3, 3]
    return replace(
        frame.posed,
        scan=replace(frame.scan, points=points, beams=None, times=lambda: times[slices]),
    )


@pytest.mark.parametrize("skewed", [True, False], ids=["skewed", "deskewed already"])
@pytest.mark.parametrize(
    ("preset", "odometry", "start"),
    [("indoor", True, 0.0), ("indoor", False, 0.0), ("tracker", False, -0.1)],
)
def test_points_end_where_they_lay_at_the_stamp(preset, odometry, start, skewed):
    scene, lidar, frames = drive(preset)
    config = load_config(preset)
    told = frames if odometry else without_odometry(frames)
    located = list(locate_all([swept(f, scene, lidar, start, skewed) for f in told], config))
    for frame, each in zip(frames[12:], located[12:], strict=True):
        points = each.view.points.T @ each.motion.pose[:3, :3]
        error = np.linalg.norm(points - frame.scan.points, axis=1).mean()
        assert error < 0.5 * config.projection.cell_size


@pytest.mark.parametrize("odometry", [True, False])
def test_a_laser_that_sweeps_against_its_times_is_found_out(odometry):
    scene, lidar, frames = drive("indoor")
    told = frames if odometry else without_odometry(frames)
    scans = [swept(f, scene, lidar, 0.0, skewed=True, backwards=True) for f in told]
    located = list(locate_all(scans, load_config("indoor")))
    for frame, each in zip(frames[15:], located[15:], strict=True):
        points = each.view.points.T @ each.motion.pose[:3, :3]
        assert np.linalg.norm(points - frame.scan.points, axis=1).mean() < 0.025


def test_the_times_of_a_resting_sensor_are_decoded_once():
    calls = []

    def timed(scan):
        return replace(scan, times=lambda: calls.append(1) or np.linspace(0, 0.1, len(scan.points)))

    frames = simulate(Scene(1, ROOM, indoor=True))
    list(locate_all([replace(f.posed, scan=timed(f.scan)) for f in frames], load_config("indoor")))
    assert len(calls) == 1
