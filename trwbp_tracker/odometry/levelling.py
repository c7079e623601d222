"""Keep the world frame level, and its heights the same from scan to scan."""

import cmath
import math

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.lidar.projection import View, is_flat
from trwbp_tracker.odometry.upright import find_up
from trwbp_tracker.scan import PosedScan

# Radians of tilt up to which a frame's x and y still serve to report tracks in: 20 degrees
# shortens them by 6 %.
SLIGHT_TILT = 0.35
# Shares of the points on the ground's plane: from which its tilt is followed slowly, and at once.
# A strip of floor between two walls gives a noisy one.
SOME_GROUND, PLAIN_GROUND = 0.1, 0.25
FEWEST_POINTS = 100
# Cells by which odometry's height may change in one step, besides half of the way travelled.
HIGHEST_STEP = 1.5


class Leveller:
    """Without odometry, tilt and height come from the ground. With it, its jumps are undone."""

    def __init__(self) -> None:
        self._levelling = np.eye(4)
        self._found_up = False
        self._ground_z: float | None = None
        self._pivot: Floats | None = None
        self._to_output: Floats | None = None
        self._heights: dict[str, float] = {}

    def level(self, posed: PosedScan) -> Floats:
        """(4, 4) from a fixed frame that rides on the robot to a level one, as last known.

        That has its origin at the first sensor, since the fixed frame's may be far away.
        """
        scan = posed.scan
        if self._pivot is None:
            self._pivot = np.eye(4)
            self._pivot[:3, 3], self._levelling[2, 3] = -posed.pose[:3, 3], posed.pose[2, 3]
        if not self._found_up and len(scan.points) >= FEWEST_POINTS and not is_flat(scan):
            self._found_up = True
            is_optical = posed.fixed_frame == scan.frame and _looks_along_z(scan.frame, scan.points)
            expected = np.array([0.0, -1, 0] if is_optical else [0.0, 0, 1])
            up = find_up(scan.points @ posed.pose[:3, :3].T, expected)
            self._levelling[:3, :3] = _upright(up, is_optical)
            if abs(up[2]) < math.cos(SLIGHT_TILT):
                self._to_output = np.eye(4)
                self._to_output[:3, :3] = self._levelling[:3, :3]
        return self._levelling @ self._pivot

    def follow(self, view: View, body: Floats) -> None:
        """Level by the ground of a view that was taken with the level frame at `body` (3,).

        The world frame bends with the road, which stays at the height where it was first seen.
        """
        if (ground := view.ground) is None or ground.share < SOME_GROUND:
            return
        a, b, c = ground.plane
        x, y, yaw = body.tolist()
        under = view.height + c + a * (x - view.origin.real) + b * (y - view.origin.imag)
        clearance = (self._levelling[2, 3] - under) / math.hypot(a, b, 1)
        if self._ground_z is None:
            self._ground_z = under
        gain = min((ground.share - SOME_GROUND) / (PLAIN_GROUND - SOME_GROUND), 1)
        slope = gain * complex(a, b) * cmath.exp(-1j * yaw)
        normal = np.array([-slope.real, -slope.imag, 1]) / math.hypot(abs(slope), 1)
        self._levelling[:3, :3] = _to_z(normal) @ self._levelling[:3, :3]
        self._levelling[2, 3] += gain * (self._ground_z + clearance - self._levelling[2, 3])

    def lift(self, posed: PosedScan, travel: float, cell_size: float) -> Floats:
        """(4, 4) undoes the jumps of odometry's height. travel: m since the last scan."""
        height = float(posed.pose[2, 3])
        step = height - self._heights.get(posed.scan.frame, height)
        if abs(step) > HIGHEST_STEP * cell_size + 0.5 * travel:
            self._levelling[2, 3] -= step
            self._heights.clear()
        self._heights[posed.scan.frame] = height
        return self._levelling

    def output(self, frame: str) -> tuple[str, Floats, str]:
        """The frame to report in, the way (4, 4) there from `frame`, and what to tell the user."""
        if self._to_output is None:
            return frame, np.eye(4), ""
        name = f"{frame}_level"
        tilt = math.degrees(math.acos(self._to_output[2, 2]))
        advice = f"the frame {frame!r} is {tilt:.0f} degrees from level, so tracks come in {name!r}"
        return name, self._to_output, advice


def _looks_along_z(frame: str, points: Floats) -> bool:
    """Whether this is a camera's optical frame, whose y axis points down."""
    sample = points[:: 1 + len(points) // 1000]
    ahead = sample[:, 2] > 0.5 * np.linalg.norm(sample, axis=1)
    about_the_axis = (sample[:, :2].min(0) < 0) & (sample[:, :2].max(0) > 0)
    return "optical" in frame or bool(ahead.mean() > 0.99 and about_the_axis.all())


def _upright(up: Floats, is_optical: bool) -> Floats:
    """(3, 3) to a frame whose z is `up`, and whose x is the way that the sensor looks."""
    ahead, top = ((0, 0, 1), (0, -1, 0)) if is_optical else ((1, 0, 0), (0, 0, 1))
    left = np.cross(up, ahead if abs(up @ ahead) < 0.99 else top)
    left = left / np.linalg.norm(left)
    return np.array([np.cross(left, up), left, up])


def _to_z(up: Floats) -> Floats:
    """(3, 3) the least rotation that takes `up` (3,), of length 1 and not downwards, to z."""
    x, y, z = up.tolist()
    k = 1 / (1 + z)
    return np.array([[1 - k * x * x, -k * x * y, -x], [-k * x * y, 1 - k * y * y, -y], [x, y, z]])
