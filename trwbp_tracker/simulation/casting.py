"""Cast a sweep of rays into a scene, testing each body only against the rays that can reach it."""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.simulation.bodies import SWING, Body
from trwbp_tracker.simulation.motion import State
from trwbp_tracker.simulation.shapes import Rays
from trwbp_tracker.simulation.world import Ground, Scene

Array = NDArray[np.float64]

GROUND = -1
_UNIT_CORNERS = np.array(list(product((-0.5, 0.5), (-0.5, 0.5), (0, 1)))).T


class Sweep:
    """Rays at every pair of rising elevations (B,) and rising azimuths (C,) in [-pi, pi]."""

    def __init__(self, elevations: Array, azimuths: Array, range_max: float) -> None:
        self._tangents, self._azimuths, self._range_max = np.tan(elevations), azimuths, range_max
        up, around = np.meshgrid(elevations, azimuths, indexing="ij")
        self.rays = np.array(
            [np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], np.float32
        )

    def cast(
        self, scene: Scene, states: list[State], pose: Array, rng: np.random.Generator
    ) -> tuple[Rays, NDArray[np.int32]]:
        """(B, C) ranges, inf where nothing is hit, and the index of the body hit, or GROUND."""
        ranges = scene.ground.ranges(pose[:3, 3], _turned(pose, self.rays))
        hits = np.full(ranges.shape, GROUND, np.int32)
        to_sensor = np.linalg.inv(pose)
        for index, (body, state) in enumerate(zip(scene.bodies, states, strict=True)):
            if math.dist(state[:2], pose[:2, 3]) > self._range_max + max(body.size):
                continue
            placement = to_sensor @ _placement(state, scene.ground)
            to_body = np.linalg.inv(placement)
            for rows, columns in self._windows(body, placement):
                rays = _turned(to_body, self.rays[:, rows, columns])
                for solid in body.solids_at(state):
                    found = solid.ranges(to_body[:3, 3], rays, rng)
                    nearer = found < ranges[rows, columns]
                    np.copyto(ranges[rows, columns], found, where=nearer)
                    np.copyto(hits[rows, columns], index, where=nearer)
        return ranges, hits

    def _windows(self, body: Body, placement: Array) -> list[tuple[slice, slice]]:
        """The rows and columns that the body's box covers; two windows where it straddles pi."""
        size = np.add(body.size, (SWING if body.legs else 0, 0, 0))
        x, y, z = placement[:3, :3] @ (_UNIT_CORNERS * size[:, None]) + placement[:3, 3:]
        corners = x + 1j * y
        centre = corners.mean()
        near, far = max(abs(centre) - abs(corners - centre).max(), 1e-3), abs(corners).max()
        low, high = z.min(), z.max()
        rows = _between(self._tangents, min(low / near, low / far), max(high / near, high / far))

        turns = np.angle(corners * centre.conjugate())
        first, last = np.angle(centre) + turns.min(), np.angle(centre) + turns.max()
        if last - first >= np.pi or not centre:
            first, last = -np.pi, np.pi
        shifts = [0.0] + [2 * np.pi] * bool(first < -np.pi) + [-2 * np.pi] * bool(last > np.pi)
        spans = [_between(self._azimuths, first + shift, last + shift) for shift in shifts]
        return [(rows, span) for span in spans if rows.start < rows.stop and span.start < span.stop]


def _between(rising: Array, low: float, high: float) -> slice:
    return slice(rising.searchsorted(low), rising.searchsorted(high, side="right"))


def _turned(transform: Array, rays: Rays) -> Rays:
    # einsum stays off BLAS, whose threads would fight the tracker's node.
    return np.einsum("ij,jbc->ibc", transform[:3, :3].astype(np.float32), rays)


def _placement(state: State, ground: Ground) -> Array:
    """(4, 4) odom <- body, sheared so that its underside follows the slope and it stays upright."""
    cos, sin, slope = math.cos(state.yaw), math.sin(state.yaw), ground.slope(state.x)
    return np.array(
        [
            [cos, -sin, 0, state.x],
            [sin, cos, 0, state.y],
            [slope * cos, -slope * sin, 1, ground.height(state.x)],
            [0, 0, 0, 1],
        ]
    )
