"""SemanticKITTI: a class and an instance for each point, beside the scans and their poses."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.files.exports.frame import AddFrame, Frame
from trwbp_tracker.files.exports.kitti import PROJECTION, matrix_text
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.tracks import CLASSES

# The data set's numbers for a thing that stands, and for one that moves.
_NUMBERS = {"unknown": (99, 259), "person": (30, 254), "cyclist": (31, 253), "vehicle": (10, 252)}
_TABLE = np.array([_NUMBERS[name] for name in CLASSES])
# An instance has the upper 16 bits, and 0 is none.
_INSTANCE_BITS, _INSTANCES = 16, 2**16 - 1


@contextmanager
def writing(folder: Path) -> Iterator[AddFrame]:
    sequence = folder / "sequences" / "00"
    for name in ("velodyne", "labels", "indices"):
        (sequence / name).mkdir(parents=True)
    # Poses are those of the frame that Tr leads to, which here is the lidar's own.
    matrices = {**{f"P{camera}": PROJECTION for camera in range(4)}, "Tr": np.eye(3, 4)}
    lines = [f"{name}: {matrix_text(matrix)}\n" for name, matrix in matrices.items()]
    (sequence / "calib.txt").write_text("".join(lines), encoding="ascii")
    with (
        (sequence / "poses.txt").open("w", encoding="ascii") as poses,
        (sequence / "times.txt").open("w", encoding="ascii") as times,
    ):
        first_ns: int | None = None

        def add(frame: Frame) -> None:
            nonlocal first_ns
            first_ns = frame.result.stamp_ns if first_ns is None else first_ns
            records, kept = frame.returns(sequence / "indices" / f"{frame.name}.npy")
            (sequence / "velodyne" / f"{frame.name}.bin").write_bytes(records.tobytes())
            labels = _labels(frame)[kept]
            (sequence / "labels" / f"{frame.name}.label").write_bytes(labels.tobytes())
            poses.write(matrix_text(frame.result.motion.pose[:3]) + "\n")
            times.write(format_stamp(frame.result.stamp_ns - first_ns) + "\n")

        yield add


def _labels(frame: Frame) -> NDArray[np.uint32]:
    """(R,). A point on no track is 0, which the data set calls unlabeled."""
    tracks, ids = frame.result.tracks, frame.track_ids()
    classes = _TABLE[tracks.class_probabilities.argmax(1), (tracks.moving > 0.5).astype(int)]
    instances = (tracks.ids - 1) % _INSTANCES + 1
    by_row = np.append(0, instances << _INSTANCE_BITS | classes).astype("<u4")
    return by_row[np.append(0, tracks.ids).searchsorted(ids)]
