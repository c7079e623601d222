"""Cast a sweep of rays into a scene, testing each body only against the rays that can reach it."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.simulation.bodies import Body
from trwbp_tracker.simulation.motion import State
from trwbp_tracker.simulation.shapes import Rays, Solid, nearest_ranges
from trwbp_tracker.simulation.world import Ground, Scene

Array = NDArray[np.float64]

GROUND = -1
_UNIT_CORNERS = np.array(list(product((-0.5, 0.5), (-0.5, 0.5), (0, 1)))).T


class Sweep:
    """Rays at every pair of rising elevations (B,) and rising azimuths (C,) in [-pi, pi].

    Elevations of shape (1, C) give one ray for each azimuth, at its own elevation.
    """

    def __init__(self, elevations: Array, azimuths: Array, range_max: float) -> None:
        self._tangents, self._azimuths, self._range_max = np.tan(elevations), azimuths, range_max
        up, around = np.broadcast_arrays(elevations.reshape(len(elevations), -1), azimuths)
        self.rays = np.array(
            [np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], np.float32
        )

    def cast(
        self, scene: Scene, states: list[State], pose: Array, rng: np.random.Generator
    ) -> tuple[Rays, NDArray[np.int32]]:
        """(B, C) ranges, inf where nothing is hit, and the index of the body hit, or GROUND."""
        ranges = scene.ground.ranges(pose[:3, 3], _turned(pose, self.rays))
        hits = np.full(ranges.shape, GROUND, np.int32)
        near = [
            index
            for index, (body, state) in enumerate(zip(scene.bodies, states, strict=True))
            if math.dist(state[:2], pose[:2, 3]) <= self._range_max + max(body.size)
        ]
        if not near:
            return ranges, hits
        placements = np.linalg.inv(pose) @ [_placement(states[at], scene.ground) for at in near]
        windows = self._windows([scene.bodies[at] for at in near], placements)
        for index, to_body, own in zip(near, np.linalg.inv(placements), windows, strict=True):
            body, origin = scene.bodies[index], to_body[:3, 3]
            for window in own:
                rays = _turned(to_body, self.rays[(slice(None), *window)])
                solids = _level_with(body, states[index], origin, rays)
                found = nearest_ranges(solids, origin, rays, rng)
                nearer = found < ranges[window]
                np.copyto(ranges[window], found, where=nearer)
                np.copyto(hits[window], index, where=nearer)
        return ranges, hits

    def _windows(
        self, bodies: list[Body], placements: Array
    ) -> Iterator[list[tuple[slice, slice]]]:
        """The rows and columns that each body's box covers; two windows where it straddles pi."""
        sizes = np.array([body.size for body in bodies], float)
        sizes[:, 0] += [body.gait.swing if body.legs else 0 for body in bodies]
        boxes = placements[:, :3, :3] @ (_UNIT_CORNERS * sizes[..., None]) + placements[:, :3, 3:]
        x, y, z = boxes.transpose(1, 2, 0)
        corners = x + 1j * y
        centre = corners.mean(0)
        near = np.maximum(abs(centre) - abs(corners - centre).max(0), 1e-3)
        slopes = np.array([z / near, z / abs(corners).max(0)])
        bearings = np.angle(centre) + np.angle(corners * centre.conjugate())
        around = (np.ptp(bearings, axis=0) >= np.pi) | (centre == 0)
        bearings[:2, around] = [[-np.pi], [np.pi]]
        bearings[2:, around] = 0
        limits = slopes.min((0, 1)), slopes.max((0, 1)), bearings.min(0), bearings.max(0)
        for low, high, first, last in np.transpose(limits).tolist():
            rows = _between(self._tangents, low, high) if self._tangents.ndim == 1 else slice(0, 1)
            shifts = [0.0] + [2 * np.pi] * (first < -np.pi) + [-2 * np.pi] * (last > np.pi)
            spans = [_between(self._azimuths, first + shift, last + shift) for shift in shifts]
            yield [
                (rows, span) for span in spans if rows.start < rows.stop and span.start < span.stop
            ]


def _level_with(body: Body, state: State, origin: Array, rays: Rays) -> list[Solid]:
    """The body's solids, less the opaque ones that lie above or below all the rays."""
    far, height = math.hypot(*origin) + math.hypot(*body.size), float(origin[2])
    low, high = (
        height + far * float(rays[2].min(initial=0)),
        height + far * float(rays[2].max(initial=0)),
    )
    middle, half = (low + high) / 2, (high - low) / 2
    return [
        solid
        for solid in body.solids_at(state)
        if abs(solid.centre[2] - middle) <= half + solid.size[2] / 2 or not solid.is_opaque
    ]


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
