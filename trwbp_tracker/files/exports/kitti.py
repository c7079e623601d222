"""KITTI's tracking labels. They are in a camera's frame, so a level camera is made up for them."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from trwbp_tracker.common.arrays import Floats, Mask
from trwbp_tracker.files.exports.frame import AddFrame, Frame
from trwbp_tracker.files.geometry import Boxes, sensor_boxes
from trwbp_tracker.smoothing.spool import Spool
from trwbp_tracker.tracks import CLASSES

_SEQUENCE = "0000"
_TYPES = {"unknown": "Misc", "person": "Pedestrian", "cyclist": "Cyclist", "vehicle": "Car"}
# Pixels. About those of KITTI's cameras, for which its tools' limits on sizes are meant.
_IMAGE, _FOCAL_LENGTH = np.array([1242, 375]), 720.0
PROJECTION = np.column_stack([np.eye(3, 2) * _FOCAL_LENGTH, [*_IMAGE / 2, 1], np.zeros(3)])
# Metres before the camera. A corner that is nearer, or behind it, is drawn at this depth.
_NEAREST = 0.1
_WHOLE, _PARTLY_OUTSIDE, _OUTSIDE = 0, 1, 2
_VISIBLE, LARGELY_OCCLUDED = 0, 2


@contextmanager
def writing(folder: Path) -> Iterator[AddFrame]:
    clouds, indices = folder / "velodyne" / _SEQUENCE, folder / "indices" / _SEQUENCE
    for each in (clouds, indices, folder / "label_02", folder / "calib"):
        each.mkdir(parents=True)
    # The labels wait for the calibration, which takes the lidar's tilt over the whole sequence.
    up = np.zeros(3)
    with closing(Spool[tuple[int, Boxes, Mask]](folder.parent)) as frames:

        def add(frame: Frame) -> None:
            records, _ = frame.returns(indices / f"{frame.name}.npy")
            (clouds / f"{frame.name}.bin").write_bytes(records.tobytes())
            frames.append((frame.number, sensor_boxes(frame.result), frame.result.tracks.seen))
            up[:] += frame.result.motion.pose[2, :3]

        yield add
        to_camera, number = level_camera(up / np.linalg.norm(up)), 0
        with (folder / "label_02" / f"{_SEQUENCE}.txt").open("w", encoding="ascii") as file:
            for index in range(len(frames)):
                number, boxes, seen = frames[index]
                file.writelines(_lines(number, boxes.transformed(to_camera), seen))
    (folder / "calib" / f"{_SEQUENCE}.txt").write_text(_calibration(to_camera), encoding="ascii")
    sequences = f"{_SEQUENCE} empty 000000 {number + 1:06d}\n"
    (folder / "evaluate_tracking.seqmap.training").write_text(sequences, encoding="ascii")


def matrix_text(matrix: Floats) -> str:
    return " ".join(f"{value + 0.0:.12e}" for value in matrix.ravel().tolist())


def level_camera(up: Floats) -> Floats:
    """(4, 4) from the lidar to a camera in its place, with x right, y down and z ahead.

    A label has one angle, about y. So y must be vertical, however the lidar is mounted.
    """
    # Ahead is the lidar's x axis, unless that points up or down.
    axis = np.eye(3)[0 if abs(up[0]) < 0.9 else 2]
    right = np.cross(axis, up) / np.linalg.norm(np.cross(axis, up))
    to_camera = np.eye(4)
    to_camera[:3, :3] = right, -up, np.cross(up, right)
    return to_camera


def _calibration(to_camera: Floats) -> str:
    """In the tracking data set, only the projections' names are followed by a colon."""
    matrices = {f"P{camera}:": PROJECTION for camera in range(4)}
    matrices |= {"R_rect": np.eye(3), "Tr_velo_cam": to_camera[:3], "Tr_imu_velo": np.eye(3, 4)}
    return "".join(f"{name} {matrix_text(matrix)}\n" for name, matrix in matrices.items())


def _lines(number: int, boxes: Boxes, seen: Mask) -> Iterator[str]:
    """boxes: in the camera's frame. A label gives the middle of a box's underside."""
    corners, (length, width, height) = boxes.corners(), boxes.sizes.T
    x, y, z = boxes.centres.T
    rotation_y = np.arctan2(-boxes.rotations[:, 2, 0], boxes.rotations[:, 0, 0])
    alpha = np.angle(np.exp(1j * (rotation_y - np.arctan2(x, z))))
    rectangles, truncation = _in_image(corners)
    values = np.column_stack([alpha, rectangles, height, width, length, x, y + height / 2, z])
    for row, track_id in enumerate(boxes.ids.tolist()):
        words = [number, track_id, _TYPES[CLASSES[boxes.classes[row]]], truncation[row]]
        words.append(_VISIBLE if seen[row] else LARGELY_OCCLUDED)
        words += [f"{value:.6f}" for value in (*values[row], rotation_y[row])]
        yield " ".join(map(str, words)) + "\n"


def _in_image(corners: Floats) -> tuple[Floats, Floats]:
    """Left, top, right and bottom (T, 4) in pixels, 0 outside the image; and the truncation."""
    depths = corners[:, :, 2:]
    pixels = _FOCAL_LENGTH * corners[:, :, :2] / np.maximum(depths, _NEAREST) + _IMAGE / 2
    whole = np.hstack([pixels.min(1), pixels.max(1)])
    shown = whole.clip(0, np.tile(_IMAGE - 1, 2))
    is_outside = ((shown[:, 2:] - shown[:, :2]).min(1) <= 0) | (depths.max((1, 2)) < _NEAREST)
    truncation = np.where((shown == whole).all(1), _WHOLE, _PARTLY_OUTSIDE)
    return shown * ~is_outside[:, None], np.where(is_outside, _OUTSIDE, truncation)
