"""Results go from the world frame to the user's."""

from dataclasses import replace

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.tracks import Tracks


def tracks_in_frame(tracks: Tracks, to_frame: Floats) -> Tracks:
    """to_frame: (4, 4). Its z axis may lean, or point down: each track keeps its middle."""
    if not len(tracks):
        return tracks
    low, high = tracks.heights.T
    middles = tracks.states[:, :2] @ to_frame[:3, :2].T + to_frame[:3, 3]
    middles += 0.5 * (low + high)[:, None] * to_frame[:3, 2]
    plane, both = to_frame[:2, :2], np.zeros((4, 4))
    both[:2, :2] = both[2:, 2:] = plane
    angles = np.array([tracks.yaws, tracks.headings])
    along_x, along_y = plane[0] + 1j * plane[1]
    yaws, headings = np.angle(along_x * np.cos(angles) + along_y * np.sin(angles))
    return replace(
        tracks,
        states=np.concatenate([middles[:, :2], tracks.states[:, 2:] @ plane.T], 1),
        covariances=both @ tracks.covariances @ both.T,
        yaws=np.pi / 2 - (np.pi / 2 - yaws) % np.pi,
        heights=middles[:, 2:] + (high - low)[:, None] * (-0.5, 0.5),
        headings=headings,
        turn_rates=tracks.turn_rates * np.sign(to_frame[2, 2]),
    )


def detections_in_frame(cells: Cells, to_frame: Floats) -> Floats:
    """(M, 3) the middle of each cell's points."""
    middle = cells.floor + 0.5 * (cells.bottom + cells.top)
    places = np.array([cells.position.real, cells.position.imag, middle])
    return (to_frame[:3, :3] @ places + to_frame[:3, 3:]).T
