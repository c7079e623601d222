"""OpenPCDet's layout for a custom data set: clouds, boxes, and a split for training."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from trwbp_tracker.files.exports.frame import AddFrame, Frame
from trwbp_tracker.files.exports.kitti import level_camera, matrix_text
from trwbp_tracker.files.geometry import sensor_boxes
from trwbp_tracker.tracks import CLASSES

KEEPS_NAMES = False
# Its evaluation fails on any other name, so a track of unknown class gets no box.
_TYPES = {"person": "Pedestrian", "cyclist": "Cyclist", "vehicle": "Vehicle"}
# This share of the scans, from the end, is for validation. Neighbouring scans are much alike, so
# a random split would validate on what was trained on.
_VALIDATION_SHARE = 0.2
# From a camera's axes (right, down, ahead) to ahead, left and up.
_CAMERA_TO_BODY = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])

_log = logging.getLogger(__name__)


@contextmanager
def writing(folder: Path) -> Iterator[AddFrame]:
    for name in ("points", "indices", "labels", "ImageSets"):
        (folder / name).mkdir()
    # Its loader fails on a scan without a box, so the splits list only the others.
    with_boxes: list[str] = []
    with (folder / "poses.txt").open("w", encoding="ascii") as poses:

        def add(frame: Frame) -> None:
            # A box has one angle, about z. So each scan is turned until z is vertical.
            name, pose = f"{frame.number:06d}", frame.result.motion.pose
            to_level = _CAMERA_TO_BODY @ level_camera(pose[2, :3])
            records, _ = frame.returns(folder / "indices" / f"{name}.npy")
            records[:, :3] = records[:, :3] @ to_level[:3, :3].T
            np.save(folder / "points" / f"{name}.npy", records)
            lines = "".join(_lines(frame, to_level))
            (folder / "labels" / f"{name}.txt").write_text(lines, encoding="ascii")
            poses.write(matrix_text((pose @ to_level.T)[:3]) + "\n")
            if lines:
                with_boxes.append(f"{name}\n")

        yield add
    if len(with_boxes) < 2:
        _log.warning("fewer than two scans have a box, so OpenPCDet has nothing to train on")
    first = len(with_boxes) - max(round(_VALIDATION_SHARE * len(with_boxes)), 1)
    for split, names in (("train", with_boxes[:first]), ("val", with_boxes[first:])):
        (folder / "ImageSets" / f"{split}.txt").write_text("".join(names), encoding="ascii")


def _lines(frame: Frame, to_level: np.ndarray) -> Iterator[str]:
    """A hidden object gets no box, since a detector cannot learn from one without points."""
    boxes = sensor_boxes(frame.result).transformed(to_level)
    headings = np.arctan2(boxes.rotations[:, 1, 0], boxes.rotations[:, 0, 0])
    numbers = np.column_stack([boxes.centres, boxes.sizes, headings])
    shows = frame.result.tracks.seen | np.isin(boxes.ids, frame.track_ids())
    for row, kind in zip(numbers[shows].tolist(), boxes.classes[shows], strict=True):
        if name := _TYPES.get(CLASSES[kind]):
            yield " ".join([*(f"{value:.4f}" for value in row), name]) + "\n"
