"""The sensor's estimated motion as a TUM file."""

from typing import TextIO

import numpy as np

from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.files.recording import Transform
from trwbp_tracker.result import Result

_ROW = "%s" + " %.6f" * 3 + " %.9f" * 4 + "\n"


class Trajectory:
    """Writes one line for each scan of the first lidar, since a file holds one body's poses."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._source: str | None = None
        self._rotation = np.array([0.0, 0.0, 0.0, 1.0])
        file.write("# stamp x y z qx qy qz qw\n")

    def add(self, source: str, result: Result) -> None:
        if self._source is None:
            self._source = source
        if source != self._source:
            return
        pose = Transform.of("", "", result.stamp_ns, result.motion.pose)
        # Of a rotation's two quaternions, the one nearer the last, so that they can be blended.
        rotation = np.array(pose.rotation)
        self._rotation = rotation if rotation @ self._rotation >= 0 else -rotation
        numbers = np.array([*pose.translation, *self._rotation]).round(9) + 0.0
        self._file.write(_ROW % (format_stamp(result.stamp_ns), *numbers))
