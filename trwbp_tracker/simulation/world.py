"""A scene: the ground, the bodies on it and the platform that carries the lidar."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.simulation.bodies import Body
from trwbp_tracker.simulation.flaws import Weather
from trwbp_tracker.simulation.motion import Route, standing
from trwbp_tracker.simulation.shapes import Rays

Array = NDArray[np.float64]

_FAR = 1e4
# Hz of rolling and pitching, and the speed in m/s from which they are at their full size.
_SWAY_RATES, _SWAY_SPEED = np.array([0.9, 1.4]), 0.5


@dataclass(frozen=True)
class Ground:
    """Height along x as (x, z) corners joined by straight lines, and level beyond them."""

    corners: tuple[tuple[float, float], ...] = ((0.0, 0.0),)

    def height(self, x: float) -> float:
        if len(self.corners) == 1:
            return self.corners[0][1]
        places, heights = np.array(self.corners).T
        return float(np.interp(x, places, heights))

    def slope(self, x: float) -> float:
        """Rise per metre of x, between the axles of a vehicle at x."""
        return (self.height(x + 1.25) - self.height(x - 1.25)) / 2.5

    def ranges(self, origin: Array, rays: Rays) -> Rays:
        """Range along each of the (3, ...) rays from `origin` (3,), or inf where it misses."""
        inner = self.corners if len(self.corners) > 1 else ()
        corners = [(-_FAR, self.corners[0][1]), *inner, (_FAR, self.corners[-1][1])]
        x, _, z = origin.tolist()
        nearest = np.full(rays.shape[1:], np.inf, np.float32)
        for (x0, z0), (x1, z1) in pairwise(corners):
            slope = (z1 - z0) / (x1 - x0)
            with np.errstate(divide="ignore", invalid="ignore"):
                ranges = (z0 + slope * (x - x0) - z) / (rays[2] - slope * rays[0])
                reached = x + ranges * rays[0]
            hit = (ranges > 0) & (reached >= x0) & (reached <= x1)
            np.minimum(nearest, ranges, out=nearest, where=hit)
        return nearest


@dataclass(frozen=True)
class Scene:
    """`duration` is in seconds. An `indoor` scene is meant for a flat laser.

    reach: m within which movers must be found.
    sway: rad by which the platform pitches and rolls on its springs, when it drives.
    """

    duration: float
    bodies: list[Body]
    platform: Route = field(default_factory=lambda: standing(0, 0))
    ground: Ground = Ground()
    indoor: bool = False
    reach: float = 40.0
    sway: float = 0.0
    weather: Weather = Weather()

    def base_pose(self, time: float) -> Array:
        """(4, 4) odom <- base_link, which rests on the ground and tilts with it."""
        state = self.platform.at(time)
        slope = self.ground.slope(state.x)
        ahead = np.array([np.cos(state.yaw), np.sin(state.yaw), slope * np.cos(state.yaw)])
        up = np.array([-slope, 0, 1])
        axes = np.column_stack([ahead, np.cross(up, ahead), up])
        pose = np.eye(4)
        pose[:3, :3] = axes / np.linalg.norm(axes, axis=0)
        pose[:3, 3] = state.x, state.y, self.ground.height(state.x)
        if self.sway:
            size = self.sway * min(np.hypot(state.vx, state.vy) / _SWAY_SPEED, 1)
            roll, pitch = size * np.sin(2 * np.pi * _SWAY_RATES * time)
            pose[:3, :3] = pose[:3, :3] @ rotation(roll, pitch, 0)
        return pose


def rotation(roll: float, pitch: float, yaw: float) -> Array:
    """(3, 3) that turns about the fixed x, y and z axes, in that order."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    level, dip = math.cos(pitch), math.sin(pitch)
    upright, lean = math.cos(roll), math.sin(roll)
    aimed = [[cos * level, -sin, cos * dip], [sin * level, cos, sin * dip], [-dip, 0, level]]
    return np.array(aimed) @ np.array([[1, 0, 0], [0, upright, -lean], [0, lean, upright]])
