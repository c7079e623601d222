"""The rectangle around each object's detections, and how far each of its edges can be trusted."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, Table, as_columns, run_starts
from trwbp_tracker.lidar.ray_image import COLUMN_ANGLE
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import SIDES
from trwbp_tracker.model.targets import Targets

# Radians by which a box is tried against its last axis. It looks the same after a quarter turn.
TURNS = np.radians([0, -1.5, 1.5, -4, 4, -8, 8, -14, 14, -22, 22, -33, 33, 45])[:, None]
# Radians between a box and its velocity.
SLIP = 0.08
# Rad/s at which boxes turn.
TURN_RATE = 0.5
# Seconds that a new box needs to find its axis.
SETTLING = 0.5
# Minus the log of the chance that the last axis was simply wrong.
MISFIT = 4.0
# In margins beyond an edge: the places at which rays are asked whether the object goes on.
PROBES = np.array([2.0, 4.0, 8.0])
# The tangent of the angle from which rays meet a face squarely enough to place it.
HEAD_ON = 0.7
_ROTATIONS = np.exp(-1j * TURNS).astype(np.complex64)


class Claims:
    """C detections in order of their K objects.  rows: (K,) those objects.  cells: the C cells."""

    def __init__(self, owner: Integers, detection: Integers, seen: Observation) -> None:
        self._starts = run_starts(owner)
        self.rows, self.detection = owner[self._starts], detection
        self.counts = np.concatenate([self._starts[1:], [len(owner)]]) - self._starts
        self.cells = seen.cells.select(detection)

    def spread(self, values: Floats) -> Floats:
        return values.repeat(self.counts, -1)

    def sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts, -1)

    def min(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self._starts, -1)

    def max(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self._starts, -1)


@dataclass
class Outline(Table):
    """Rectangles of K objects.

    edges: (K, 4) m from the given centres, in the order of `edge_matrix`.
    slack: (K, 4) m by which the object may go on beyond each; infinite if nothing shows its end.
    heights: (K, 2) the lowest and highest z.  top: (K,) m above the ground.
    centroid: (K,) of the points.
    coarseness: (K,) from `RayImage.coarseness`.
    """

    axis: Complexes
    edges: Floats
    slack: Floats
    heights: Floats
    top: Floats
    centroid: Complexes
    coarseness: Floats

    @property
    def spans(self) -> Floats:
        """(K, 2) m along and across the axis."""
        return self.edges[:, 1::2] - self.edges[:, ::2]


def fit_outline(
    claims: Claims,
    centres: Complexes,
    axis: Complexes,
    turn_cost: Floats,
    seen: Observation,
    cell_size: float,
) -> Outline:
    """turn_cost: (T, K) minus the log prior of each of TURNS from `axis`."""
    cells, columns = claims.cells, np.arange(len(centres))
    offsets = cells.position - claims.spread(centres)
    turned = (offsets * claims.spread(axis.conj())).astype(np.complex64) * _ROTATIONS
    local = np.array([turned.real, turned.imag])
    low, high = claims.min(local), claims.max(local)
    inward = np.minimum(local - claims.spread(low), claims.spread(high) - local)
    # Upright faces gather the points of many beams in one cell; roofs do not.
    weights = np.minimum(cells.count, 10).astype(np.float32)
    total = claims.sum(weights)
    depth = np.minimum(np.minimum(*inward), np.float32(1.5 * cell_size))
    roughness = claims.sum(depth * weights) / total
    best = (roughness * (3 / cell_size * np.sqrt(claims.counts)) + turn_cost).argmin(0)

    axis = axis * np.exp(1j * TURNS[best, 0])
    edges = np.empty((len(best), 2, 2))
    edges[:, :, 0], edges[:, :, 1] = low.T[columns, best], high.T[columns, best]
    heights = np.array(
        [claims.min(cells.floor + cells.bottom), claims.max(cells.floor + cells.top)]
    )
    slack = _slack(centres, axis, edges, 0.5 * (heights[0] + heights[1]), seen)
    # A cell's mean lies inside the surface's end.
    edges += 0.25 * cell_size * SIDES
    points = claims.sum(cells.count)
    return Outline(
        axis,
        edges.reshape(-1, 4),
        slack.reshape(-1, 4),
        heights.T,
        claims.max(cells.top),
        centres + claims.sum(offsets * cells.count) / points,
        seen.rays.coarseness(points),
    )


def turn_cost(targets: Targets) -> Floats:
    """(T, K): a box turns slowly, and lies along its velocity as far as that is known."""
    velocity = targets.velocity
    slip = (np.angle(velocity * targets.axis.conj()) - TURNS + np.pi / 4) % (np.pi / 2) - np.pi / 4
    cost = 0.5 * slip**2 / (SLIP**2 + targets.velocity_variance / (np.abs(velocity) ** 2 + 1e-9))
    firmness = np.minimum(targets.age / SETTLING, 1) / (TURN_RATE * targets.unseen + TURNS[2])
    return cost + np.minimum(0.5 * (TURNS * firmness) ** 2, MISFIT)


def _slack(
    centres: Complexes, axis: Complexes, edges: Floats, z: Floats, seen: Observation
) -> Floats:
    """(K, 2, 2) from each edge to the first place beyond it that is seen to be free."""
    rays = seen.rays
    sensor = as_columns((rays.origin - centres) * axis.conj())
    # Each edge is looked at where it comes nearest to the sensor.
    across = np.minimum(np.maximum(sensor, edges[:, :, 0]), edges[:, :, 1])[:, ::-1, None]
    distances = rays.margin * PROBES[:, None, None, None]
    probes = edges + distances * SIDES + 1j * across
    probes[:, :, 1] = 1j * probes[:, :, 1].conj()
    places = centres[:, None, None] + probes * axis[:, None, None]
    free = rays.look(places, z[:, None, None])[0]
    slack = np.where(free > 0, distances - distances[0], np.inf).min(0)

    ahead, aside = (sensor[:, :, None] - edges) * SIDES, np.abs(sensor[:, ::-1, None] - across)
    # The end of a side lies somewhere between two rays, which meet it at a flat angle.
    between_rays = COLUMN_ANGLE * (ahead**2 + aside**2) / np.maximum(aside, 1e-6)
    # A shadow can cut a face short, but cannot move one that is met squarely.
    return np.where(
        ahead > 0, np.where(ahead > HEAD_ON * aside, 0, slack), slack + 0.5 * between_rays
    )
