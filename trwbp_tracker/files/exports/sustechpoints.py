"""SUSTechPOINTS: a scene of clouds, and boxes in the lidar's frame."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.files.clouds import write_scan
from trwbp_tracker.files.exports.frame import AddFrame, Frame
from trwbp_tracker.files.geometry import sensor_boxes
from trwbp_tracker.tracks import CLASSES

_TYPES = {"unknown": "Unknown", "person": "Pedestrian", "cyclist": "BicycleRider", "vehicle": "Car"}
_DECIMALS = 5


@contextmanager
def writing(folder: Path) -> Iterator[AddFrame]:
    for name in ("lidar", "label"):
        (folder / name).mkdir()

    def add(frame: Frame) -> None:
        cloud = folder / "lidar" / f"{frame.name}.pcd"
        write_scan(cloud, frame.points(), intensity=frame.intensities())
        text = json.dumps(_objects(frame), indent=1) + "\n"
        (folder / "label" / f"{frame.name}.json").write_text(text, encoding="ascii")

    yield add


def _objects(frame: Frame) -> list[dict]:
    boxes = sensor_boxes(frame.result)
    return [
        {
            "obj_id": str(track_id),
            "obj_type": _TYPES[CLASSES[boxes.classes[row]]],
            "psr": {
                "position": _vector(boxes.centres[row].tolist()),
                "rotation": _vector(_angles(boxes.rotations[row])),
                "scale": _vector(boxes.sizes[row].tolist()),
            },
        }
        for row, track_id in enumerate(boxes.ids.tolist())
    ]


def _angles(rotation: Floats) -> tuple[float, float, float]:
    """The editor's x, y and z, whose rotation is Rx Ry Rz: the reverse of ROS's order."""
    x = math.atan2(-rotation[1, 2], rotation[2, 2])
    # With x taken out first, the rest is exact even where y is a right angle and x is arbitrary.
    second = math.cos(x) * rotation[1] + math.sin(x) * rotation[2]
    y = math.atan2(rotation[0, 2], math.hypot(rotation[1, 2], rotation[2, 2]))
    return x, y, math.atan2(second[0], second[1])


def _vector(values: Sequence[float]) -> dict[str, float]:
    return {axis: round(value, _DECIMALS) + 0.0 for axis, value in zip("xyz", values, strict=True)}
