"""Keep the world frame level, and its heights the same from scan to scan."""

import cmath
import math
from dataclasses import replace

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.lidar.projection import View, is_flat
from trwbp_tracker.odometry.planes import Plane, bounding_planes, is_surface
from trwbp_tracker.odometry.upright import along_walls, find_floor
from trwbp_tracker.scan import PosedScan

# The cosine of the tilt up to which a frame's x and y still serve to report tracks in: 20 degrees
# shortens them by 6 %. No street is as steep.
SLIGHT_TILT = math.cos(math.radians(20))
# The cosine of the tilt up to which a fixed frame passes for level, as most streets do.
LEVEL = math.cos(math.radians(5))
# Metres within which the ground lies at the z = 0 of a frame that is meant to be on it.
ON_GROUND = 0.5
# Shares of the points on the ground's plane: from which its tilt is followed slowly, and at once.
# A strip of floor between two walls gives a noisy one.
SOME_GROUND, PLAIN_GROUND = 0.1, 0.25
# A cloud with fewer points cannot show which way is up.
FEWEST_POINTS = 100
# Cells by which odometry's height may change in one step, besides half of the way travelled.
HIGHEST_STEP = 1.5

_Z = np.array([0.0, 0, 1])


class Leveller:
    """Finds up in the first cloud. After that the ground gives the tilt, unless odometry does."""

    def __init__(self) -> None:
        self._levelling = np.eye(4)
        self._has_looked = self._has_floor = False
        self._to_upright: Floats | None = None
        self._ground_z: float | None = None
        self._pivot: Floats | None = None
        self._heights: dict[str, float] = {}

    def upright(self, posed: PosedScan) -> PosedScan:
        """The scan, with its fixed frame turned so that z was up when the first cloud came."""
        scan = posed.scan
        if not self._has_looked and len(scan.points) >= FEWEST_POINTS and not is_flat(scan):
            self._has_looked = True
            points = scan.points @ posed.pose[:3, :3].T
            if posed.has_odometry:
                self._to_upright = _upright_fixed_frame(posed, points)
            else:
                self._to_upright, self._has_floor = _upright_sensor(posed, points)
                self._pivot = None
        if self._to_upright is None:
            return posed
        return replace(posed, pose=self._to_upright @ posed.pose)

    def level(self, posed: PosedScan) -> Floats:
        """(4, 4) from an upright frame that rides on the robot to a level one, as last known.

        That has its origin at the first sensor, since the fixed frame's may be far away.
        """
        if self._pivot is None:
            self._pivot = np.eye(4)
            self._pivot[:3, 3], self._levelling[2, 3] = -posed.pose[:3, 3], posed.pose[2, 3]
        return self._levelling @ self._pivot

    def follow(self, view: View, body: Floats) -> None:
        """Level by the ground of a view that was taken with the level frame at `body` (3,).

        The world frame bends with the road, which stays at the height where it was first seen.
        """
        if (ground := view.ground) is None or ground.share < SOME_GROUND:
            return
        a, b, c = ground.plane
        if not self._has_floor:
            normal = np.array([-a, -b, 1]) / math.hypot(a, b, 1)
            self._has_floor = is_surface(Plane(normal, -c * normal[2], ground.share), view.points.T)
            if not self._has_floor:
                return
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
        if self._to_upright is None or abs(self._to_upright[2, 2]) >= SLIGHT_TILT:
            return frame, np.eye(4), ""
        name = f"{frame}_level"
        tilt = math.degrees(math.acos(self._to_upright[2, 2]))
        advice = f"the frame {frame!r} is {tilt:.0f} degrees from level, so tracks come in {name!r}"
        return name, self._to_upright, advice


def _upright_sensor(posed: PosedScan, points: Floats) -> tuple[Floats, bool]:
    """(4, 4) turns a frame that rides on the robot upright, and whether a floor showed how."""
    scan = posed.scan
    is_optical = posed.fixed_frame == scan.frame and _looks_along_z(scan.frame, scan.points)
    expected = np.array([0.0, -1, 0]) if is_optical else _Z
    planes = bounding_planes(points)
    floor = find_floor(planes, points, expected)
    up = floor.normal if floor else along_walls(planes, expected)
    return _turned_up(up, is_optical), floor is not None


def _upright_fixed_frame(posed: PosedScan, points: Floats) -> Floats | None:
    """(4, 4) turns the fixed frame upright; None unless there is good reason to doubt its z.

    That of a lidar odometry is the lidar's first pose, however the lidar is mounted.
    """
    if posed.mount is not None and not np.allclose(posed.mount, np.eye(4)):
        # TF describes a robot, whose base stands upright.
        up = posed.pose[:3, :3] @ posed.mount[2, :3]
        return None if up[2] > SLIGHT_TILT else _turned_up(up, is_optical=False)
    planes, height = bounding_planes(points), posed.pose[2, 3]
    if height > ON_GROUND and any(
        each.normal[2] > SLIGHT_TILT and abs(each.distance - height) < ON_GROUND for each in planes
    ):
        return None
    if (floor := find_floor(planes, points, _Z)) is None or floor.normal[2] > LEVEL:
        return None
    # On a hill the ground is tilted, but the walls still stand upright.
    up = along_walls(planes, floor.normal)
    return None if up[2] > LEVEL else _turned_up(up, is_optical=False)


def _looks_along_z(frame: str, points: Floats) -> bool:
    """Whether this is a camera's optical frame, whose y axis points down."""
    sample = points[:: 1 + len(points) // 1000]
    ahead = sample[:, 2] > 0.5 * np.linalg.norm(sample, axis=1)
    about_the_axis = (sample[:, :2].min(0) < 0) & (sample[:, :2].max(0) > 0)
    return "optical" in frame or bool(ahead.mean() > 0.99 and about_the_axis.all())


def _turned_up(up: Floats, is_optical: bool) -> Floats:
    """(4, 4) to a frame whose z is `up`, and whose x is the way that the sensor looks."""
    ahead, top = ((0, 0, 1), (0, -1, 0)) if is_optical else ((1, 0, 0), (0, 0, 1))
    left = np.cross(up, ahead if abs(up @ ahead) < 0.99 else top)
    left, turn = left / np.linalg.norm(left), np.eye(4)
    turn[:3, :3] = np.cross(left, up), left, up
    return turn


def _to_z(up: Floats) -> Floats:
    """(3, 3) the least rotation that takes `up` (3,), of length 1 and not downwards, to z."""
    x, y, z = up.tolist()
    k = 1 / (1 + z)
    return np.array([[1 - k * x * x, -k * x * y, -x], [-k * x * y, 1 - k * y * y, -y], [x, y, z]])
