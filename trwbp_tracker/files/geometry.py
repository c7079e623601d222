"""A result's points and boxes, in the frames that outputs want them in."""

from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.odometry.frames import tracks_in_frame
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import Tracks

# The name of the world frame in the outputs of a run that writes a map.
MAP_FRAME = "tracker_map"
# Metres. A flat laser measures no height, and editors cannot pick a box that has none.
_LEAST_HEIGHT = 0.2


@dataclass(frozen=True)
class Boxes:
    """T boxes. Each one's x axis points forwards, and its z axis against gravity.

    centres: (T, 3) m.  rotations: (T, 3, 3), with the box's axes as columns.
    sizes: (T, 3) m along those axes.  classes: (T,) indices into CLASSES.
    """

    ids: Integers
    classes: Integers
    centres: Floats
    rotations: Floats
    sizes: Floats

    @classmethod
    def of(cls, tracks: Tracks) -> "Boxes":
        """The front is the side nearest to the heading. A person is wider than long."""
        quarters = np.round((tracks.headings - tracks.yaws) / (np.pi / 2))
        yaws = tracks.yaws + quarters * np.pi / 2
        cos, sin, zero = np.cos(yaws), np.sin(yaws), np.zeros(len(tracks))
        rotations = np.array([[cos, -sin, zero], [sin, cos, zero], [zero, zero, zero + 1]])
        half = np.where(quarters[:, None] % 2, tracks.semi_axes[:, ::-1], tracks.semi_axes)
        heights = np.maximum(np.diff(tracks.heights), _LEAST_HEIGHT)
        return cls(
            tracks.ids,
            tracks.class_probabilities.argmax(1),
            np.column_stack([tracks.states[:, :2], tracks.heights.mean(1)]),
            rotations.transpose(2, 0, 1),
            np.hstack([2 * half, heights]),
        )

    def transformed(self, pose: Floats) -> "Boxes":
        """pose: (4, 4) from their frame to another."""
        centres = self.centres @ pose[:3, :3].T + pose[:3, 3]
        return replace(self, centres=centres, rotations=pose[:3, :3] @ self.rotations)

    def corners(self) -> Floats:
        """(T, 8, 3)."""
        local = (np.indices((2, 2, 2)).reshape(3, 8).T - 0.5) * self.sizes[:, None]
        return self.centres[:, None] + local @ self.rotations.transpose(0, 2, 1)


def world_tracks(result: Result) -> Tracks:
    return tracks_in_frame(result.tracks, np.linalg.inv(result.motion.to_frame))


def sensor_boxes(result: Result) -> Boxes:
    return Boxes.of(world_tracks(result)).transformed(np.linalg.inv(result.motion.pose))


def sensor_points(result: Result) -> Floats:
    """(N, 3) the scan's points in its own frame, deskewed; or its detections in the result's."""
    if result.workings is None:
        return result.detections
    pose = result.motion.pose
    return (result.workings().points()[0] - pose[:3, 3]) @ pose[:3, :3]


def in_map_frame(result: Result) -> Result:
    to_frame = result.motion.to_frame
    return replace(
        result,
        frame=MAP_FRAME,
        tracks=world_tracks(result),
        detections=(result.detections - to_frame[:3, 3]) @ to_frame[:3, :3],
        motion=replace(result.motion, to_frame=np.eye(4), advice=""),
    )
