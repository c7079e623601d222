"""A scene: the ground, the bodies on it and the platform that carries the lidar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Integers
from trwbp_tracker.simulation.bodies import Body
from trwbp_tracker.simulation.casting import GROUND, cast
from trwbp_tracker.simulation.flaws import Weather
from trwbp_tracker.simulation.motion import Route, State, standing
from trwbp_tracker.simulation.shapes import DARKNESS, YAW, Part, Rays, X, Y, Z

Array = NDArray[np.float64]

_FAR = 1e4
# Hz of rolling and pitching, and the speed in m/s from which they are at their full size.
_SWAY_RATES, _SWAY_SPEED = np.array([0.9, 1.4]), 0.5
# Glass returns rays within about this many radians of its normal, and this share of the others.
_GLINT_ANGLE, _DUST = 0.07, 0.02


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

    def cast(
        self, states: list[State], pose: Array, rays: Rays, rng: np.random.Generator
    ) -> tuple[Array, Integers]:
        """(N,) ranges, inf where nothing is hit, and the index of the body hit, or GROUND.

        states: of the bodies.  rays: (3, N) from the sensor at `pose`, in order of azimuth.
        """
        # einsum stays off BLAS, whose threads would fight the tracker's node.
        in_world = np.einsum("ij,jn->in", pose[:3, :3].astype(np.float32), rays)
        ranges, ways = self.ground.ranges(pose[:3, 3], in_world).astype(float), rays.T.astype(float)
        groups = [body.parts_at(state) for body, state in zip(self.bodies, states, strict=True)]
        parts, slopes, owners = _placed(groups, states, self.ground)
        hits = cast(parts, pose, ways, ranges, int(rng.integers(1 << 31)), slopes)
        hits = np.append(owners, GROUND)[hits]
        for index in (at for at, body in enumerate(self.bodies) if body.panes):
            state = states[index]
            facing = in_world[1] * math.cos(state.yaw) - in_world[0] * math.sin(state.yaw)
            glint = _DUST + np.exp((facing**2 - 1) / _GLINT_ANGLE**2)
            rows = (rng.random(len(ranges)) < glint).nonzero()[0]
            panes, slopes, _ = _placed([self.bodies[index].panes], [state], self.ground)
            nearer = ranges[rows]
            hits[rows[cast(panes, pose, ways[rows], nearer, 0, slopes) != GROUND]] = index
            ranges[rows] = nearer
        return ranges, hits


def _placed(
    groups: Sequence[Sequence[Part]], states: list[State], ground: Ground
) -> tuple[Array, Array, Integers]:
    """(S, 11) the parts of each body at its state, (S,) the slope under it, and (S,) its index."""
    parts = np.array([row for group in groups for row in group], float).reshape(-1, DARKNESS + 1)
    owners = np.arange(len(groups)).repeat(np.array([len(group) for group in groups], int))
    footings = [(x, y, yaw, ground.height(x), ground.slope(x)) for x, y, _, _, yaw, _ in states]
    x, y, yaws, heights, slopes = np.array(footings).reshape(-1, 5)[owners].T
    offsets = (parts[:, X] + 1j * parts[:, Y]) * np.exp(1j * yaws)
    parts[:, X], parts[:, Y] = x + offsets.real, y + offsets.imag
    parts[:, Z] += heights + slopes * offsets.real
    parts[:, YAW] += yaws
    return parts, slopes, owners


def rotation(roll: float, pitch: float, yaw: float) -> Array:
    """(3, 3) that turns about the fixed x, y and z axes, in that order."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    level, dip = math.cos(pitch), math.sin(pitch)
    upright, lean = math.cos(roll), math.sin(roll)
    aimed = [[cos * level, -sin, cos * dip], [sin * level, cos, sin * dip], [-dip, 0, level]]
    return np.array(aimed) @ np.array([[1, 0, 0], [0, upright, -lean], [0, lean, upright]])
