"""Fit a rectangle to each object's cells, and judge how far each of its edges can be trusted."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Mask, as_columns, as_complex
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.sight import hidden
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.lidar.range_image import RangeImage
from trwbp_tracker.parameters.config import Config

_TURNS = np.radians([0, -1.5, 1.5, -4, 4, -8, 8, -14, 14, -22, 22, -33, 33, 45])[:, None]
_ROTATIONS = np.exp(-1j * _TURNS).astype(np.complex64)
_SIDES = np.array([-1.0, 1.0])
# Radians: the usual turn of a box in one second, and the angle between it and its velocity.
TURN_RATE = 0.7
SLIP = 0.08
# Radians between neighbouring rays, which blur where a side ends.
RAY_SPACING = 0.006
# How far the true edge may lie behind an obstacle, in vehicle lengths.
HIDDEN_EDGE = 0.3


@dataclass(frozen=True)
class Outline:
    """Rectangles of K objects. Pairs of values are along and across `axis`.

    edges, variances: (K, 2, 2) the low and the high edge, from the predicted centre.
    facing: (K, 2, 2) the edge is turned to the sensor.
    local: (2, C) each cell in those coordinates.
    straightness: (K,) the share of points that lie on the edges.
    """

    axis: Complexes
    edges: Floats
    variances: Floats
    facing: Mask
    local: Floats
    straightness: Floats

    @property
    def spans(self) -> Floats:
        return self.edges[:, :, 1] - self.edges[:, :, 0]


def fit_outline(
    claims: Claims, objects: Objects, bodies: Bodies, image: RangeImage, dt: float, config: Config
) -> Outline:
    """`bodies.heights` must be those of this scan."""
    rows, cell_size = claims.rows, config.projection.cell_size
    axis = _best_axis(claims, objects, bodies, dt, cell_size)
    local = as_columns(claims.offset * claims.spread(axis.conj())).T
    ends = np.array([claims.min(local), claims.max(local)])
    on_edge = np.abs(local - claims.spread(ends)) < 0.75 * cell_size
    points = claims.cells.count
    straightness = claims.sum(on_edge.any((0, 1)) * points) / claims.sum(points)
    support = claims.sum(on_edge.astype(np.intp)).T * cell_size
    edges = np.ascontiguousarray(ends.T)

    centres = as_complex(objects.mean)[rows]
    sensor = as_columns((image.origin - centres) * axis.conj())
    nearest = np.minimum(np.maximum(sensor, edges[:, :, 0]), edges[:, :, 1])
    # Each edge is looked at where the side that faces the sensor ends.
    corners = edges + 1j * nearest[:, ::-1, None]
    probes = corners + 2 * config.motion.margin * _SIDES
    probes[:, 1] = 1j * probes[:, 1].conj()
    places = centres[:, None] + probes.reshape(-1, 4) * axis[:, None]
    blocked = hidden(places, bodies.heights[rows], config.motion.margin, image, config)

    sight = (sensor + 1j * sensor[:, ::-1])[:, :, None] - corners
    distance = np.abs(sight) + 1e-6
    facing = sight.real * _SIDES > 0
    grazing = np.maximum(np.abs(sight.imag) / distance, 0.02)
    noise, (length, width) = config.filter.measurement_noise, config.objects.vehicle_size
    worst = HIDDEN_EDGE * length
    deviations = np.where(facing, 0.7 * noise, noise + RAY_SPACING * distance / grazing)
    doubtful = blocked.reshape(-1, 2, 2) & ~(facing & (support > 0.4 * width))
    deviations = np.where(doubtful, worst, np.minimum(deviations, worst))
    return Outline(axis, edges, deviations**2, facing, local, straightness)


def _best_axis(
    claims: Claims, objects: Objects, bodies: Bodies, dt: float, cell_size: float
) -> Complexes:
    """The turn of each box that puts most cells on its edges, and agrees with its motion."""
    rows = claims.rows
    axis = bodies.axis[rows]
    turned = (claims.offset * claims.spread(axis.conj())).astype(np.complex64) * _ROTATIONS
    local = np.array([turned.real, turned.imag])
    inward = np.minimum(
        local - claims.spread(claims.min(local)), claims.spread(claims.max(local)) - local
    )
    weights = np.minimum(claims.cells.count, 10).astype(np.float32)
    cost = claims.sum(np.minimum(np.minimum(*inward), np.float32(1.5 * cell_size)) * weights)
    cost = cost * (3 / cell_size * np.sqrt(claims.counts) / claims.sum(weights))

    velocity = as_complex(objects.mean[rows, 2:])
    variance = objects.covariance[rows, 2, 2] + objects.covariance[rows, 3, 3]
    # A box looks the same after a quarter turn.
    slip = (np.angle(velocity * axis.conj()) - _TURNS + np.pi / 4) % (np.pi / 2) - np.pi / 4
    cost += 0.5 * slip**2 / (SLIP**2 + 0.5 * variance / (np.abs(velocity) ** 2 + 1e-9))
    firmness = np.minimum(objects.age[rows] / 0.5, 1) / (TURN_RATE * max(dt, 0.05)) ** 2
    cost += np.minimum(0.5 * _TURNS**2 * firmness, 4)
    return axis * np.exp(1j * _TURNS[cost.argmin(0), 0])
