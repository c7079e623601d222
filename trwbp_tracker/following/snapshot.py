"""One scan's tracks and the robot, seen from above in the world frame.

The result's own frame may ride on the robot, and would carry a remembered place along with it.
"""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Mask, as_complex
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import CLASSES, Tracks

# Seconds after a sighting for which a track counts as in view. Several sensors scan in turn, and
# each sees only its own side.
GLANCE = 0.25
# The probability below which a class is ruled out. The likeliest class is no safe guide: to a flat
# laser at hip height, a person looks much like a small robot.
_RULED_OUT = 0.1


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Places and velocities are x + iy, in m and m/s.

    time: s.  tracks: in the result's frame.  places, velocities: (T,) of those tracks.
    to_frame: (4, 4), takes points from the world frame to the result's.
    height: m, of the robot's origin.  ahead: the robot's x axis, of length 1.
    """

    time: float
    tracks: Tracks
    places: Complexes
    velocities: Complexes
    to_frame: Floats
    robot: complex
    height: float
    ahead: complex
    robot_velocity: complex

    @classmethod
    def of(cls, result: Result, robot_pose: Floats) -> "Snapshot":
        """robot_pose: (4, 4) in the result's frame."""
        tracks, to_frame = result.tracks, result.motion.to_frame
        turn, shift = to_frame[:3, :3], to_frame[:3, 3]
        centres = np.column_stack([tracks.states[:, :2], tracks.heights.mean(1)])
        x, y, height = ((robot_pose[:3, 3] - shift) @ turn).tolist()
        ahead = complex(*(robot_pose[:3, 0] @ turn)[:2])
        return cls(
            result.stamp_ns / 1e9,
            tracks,
            as_complex((centres - shift) @ turn),
            as_complex(tracks.states[:, 2:] @ turn[:2]),
            to_frame,
            complex(x, y),
            height,
            complex(np.exp(1j * np.angle(ahead))),
            complex(*result.motion.velocity[:2]),
        )

    def may_be(self, *classes: str) -> Mask:
        """(T,) the tracks that could be of one of these classes."""
        columns = [CLASSES.index(name) for name in classes]
        return np.asarray(self.tracks.class_probabilities[:, columns].sum(1) >= _RULED_OUT)

    def shows(self, track_id: int) -> bool:
        return track_id in self.tracks.ids[self.tracks.seen]

    def row_of(self, track_id: int) -> int:
        """Of a track that is listed."""
        return self.tracks.ids.tolist().index(track_id)

    def in_frame(self, place: complex) -> tuple[float, float, float]:
        """x, y and z in the result's frame, level with the robot's origin."""
        x, y, z, _ = (self.to_frame @ (place.real, place.imag, self.height, 1)).tolist()
        return x, y, z

    def in_world(self, point: Floats) -> complex:
        """point: (3,) in the result's frame."""
        return complex(*((point - self.to_frame[:3, 3]) @ self.to_frame[:3, :2]))
