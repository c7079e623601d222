"""The space that tracks are about to occupy, as points for a costmap.

A costmap measures its ranges and traces its rays from the origin of a cloud's frame, so these
points are in the robot's frame. They are level with that origin, since some releases of Nav2 count
height in a mark's range.
"""

import math

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, as_columns, as_complex
from trwbp_tracker.display.odometry import Robot
from trwbp_tracker.display.parts import box_size
from trwbp_tracker.paths import predict_paths
from trwbp_tracker.tracks import Tracks

# m between marks. Less than any robot's width, so inflation closes the gaps.
SPACING = 0.1
# m. The finest costmap in which the rays to the ring pass through every cell.
_RING_SPACING = 0.025
# The ring's radius over the marks' range. Rays to neighbouring cells leave no gap over the first
# half of their length, and the rest lets the robot move between two updates of the costmap.
_RING_RATIO = 2.5
# Bounds on the work for one track, which only a wild size or speed reaches.
_MOST_STEPS, _MOST_SAMPLES_A_SIDE = 100, 300


def predicted_space(tracks: Tracks, robot: Robot, horizon: float, reach: float) -> Floats:
    """(N, 3) m: a grid over what each track's box sweeps in `horizon` s, within `reach` m."""
    here = complex(*robot.pose[:2, 3])
    # The grid stands still in the fixed frame, so that marks do not shimmer as the robot moves.
    half = math.ceil(reach / SPACING) + 1
    corner = SPACING * (np.round(here / SPACING) - half * (1 + 1j))
    marked = np.zeros((2 * half + 1, 2 * half + 1), bool)
    speeds = np.hypot(tracks.states[:, 2], tracks.states[:, 3])
    # Boxes that overlap by half leave no notch, even in a turn.
    steps = speeds * horizon / np.maximum(tracks.semi_axes[:, 1], SPACING)
    count = min(math.ceil(steps.max(initial=0)), _MOST_STEPS)
    paths = predict_paths(tracks, np.linspace(0, horizon, count + 1))
    for track, positions, headings, needed in zip(
        tracks, paths.positions, paths.headings, steps, strict=True
    ):
        places, (length, width, _) = as_complex(positions), box_size(track)
        taken = np.linspace(0, count, min(math.ceil(needed), count) + 1).round().astype(int)
        taken = taken[abs(places[taken] - here) < reach + math.hypot(length, width) / 2]
        if len(taken):
            swept = places[taken, None] + np.exp(1j * headings[taken, None]) * _box(length, width)
            swept = swept[abs(swept - here) <= reach]
            cells = np.rint(as_columns(swept - corner) / SPACING).astype(int)
            marked[cells[:, 0], cells[:, 1]] = True
    places = np.argwhere(marked) * SPACING + (corner.real, corner.imag)
    return (places - robot.pose[:2, 3]) @ robot.pose[:2, :3]


def clearing_ring(robot: Robot, reach: float) -> Floats:
    """(N, 3) m: a level ring about the robot. Rays to it erase every mark within `reach` m."""
    radius = _RING_RATIO * reach
    angles = np.linspace(0, 2 * np.pi, math.ceil(2 * np.pi * radius / _RING_SPACING), False)
    return radius * np.column_stack([np.cos(angles), np.sin(angles)]) @ robot.pose[:2, :3]


def _box(length: float, width: float) -> Complexes:
    """Points over a box, so close that at any angle one falls in each cell of the grid."""
    counts = (math.ceil(side * math.sqrt(2) / SPACING) + 1 for side in (length, width))
    along, across = (np.linspace(-0.5, 0.5, min(n, _MOST_SAMPLES_A_SIDE)) for n in counts)
    return (length * along[:, None] + 1j * width * across).ravel()
