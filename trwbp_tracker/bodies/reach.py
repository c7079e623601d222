"""The detections that each object may claim: those in its box, and one patch that leads out."""

from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.arrays import (
    Complexes,
    Floats,
    Integers,
    Mask,
    as_columns,
    as_complex,
    bounding_sizes,
    sum_by,
)
from trwbp_tracker.bodies.kinds import WALKING_SPEED
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.lidar.surfaces import Surfaces
from trwbp_tracker.parameters.config import Config

# Standard deviations of the predicted position that are searched.
SEARCH = 3.0
# The same in vehicle lengths at most, so that a lost object does not roam.
FARTHEST_SEARCH = 1.2
# Share of a vehicle's length by which one may come out of hiding in a scan.
EMERGING = 0.4
# In person widths: how far from its owner a leg may be.
STRIDE = 1.0
# Seconds unseen after which an object needs motion evidence to take a patch.
LOST = 0.35


@dataclass(frozen=True)
class Reach:
    """object, detection: (P,) pairs in order of object.  inside: (P,) in the predicted box.

    belongs: (P,) part of that vehicle unless another object claims it. A Gaussian that fits a
        vehicle's rear has no room for the few points on its side.
    patch: (N,) the patch that each object is expected on, or 0.
    surroundings: pairs of each object with all detections in or beside its box.
    """

    object: Integers
    detection: Integers
    inside: Mask
    belongs: Mask
    patch: Integers
    surroundings: tuple[Integers, Integers]

    def extended(self, objects: Integers, detections: Integers) -> "Reach":
        """With the pairs of new objects added."""
        no = np.zeros(len(objects), bool)
        return replace(
            self,
            object=np.concatenate([self.object, objects]),
            detection=np.concatenate([self.detection, detections]),
            inside=np.concatenate([self.inside, no]),
            belongs=np.concatenate([self.belongs, no]),
        )


def find_reach(objects: Objects, bodies: Bodies, surfaces: Surfaces, config: Config) -> Reach:
    deviations = np.sqrt(position_variances(objects.covariance, bodies.axis))
    inner, lane, outer = _zones(bodies, deviations, surfaces.view.image.flat, config)
    owner, cell, local = _cells_within(outer, objects, bodies, surfaces.cells.position)
    inside = _both(local <= inner.take(owner, 0))
    in_lane = _both(local <= lane.take(owner, 0)) & (bodies.unseen <= LOST)[owner]
    close = _both(local <= (inner + config.objects.link_distance).take(owner, 0))

    beyond = np.maximum(local - 0.5 * bodies.box.take(owner, 0), 0)
    beyond /= (deviations + 0.5 * config.motion.margin).take(owner, 0)
    closeness = np.exp(-0.5 * (beyond[:, 0] ** 2 + beyond[:, 1] ** 2))
    label = surfaces.patches.labels[cell]
    worth = closeness * _likeness(owner, cell, inside, bodies, surfaces)
    patch = _best_patches(owner, label, worth, len(objects))

    # What stood there before this object came is no part of it.
    staticness, stirs = surfaces.staticness[cell], bodies.still + bodies.unseen < 0.5
    fresh = (surfaces.appeared[cell] > 0) | ((staticness < 0.3) & stirs[owner])
    grows = ((label == patch[owner]) | in_lane) & (label > 0) & fresh
    # Nothing stands in the lane of a driving vehicle but its own side, which slides along itself.
    drives = np.hypot(objects.mean[:, 2], objects.mean[:, 3]) > WALKING_SPEED
    drives &= (bodies.still < LOST) & bodies.vehicle_sized(config.objects.vehicle_size)
    belongs = in_lane & (bodies.rigid & bodies.moved)[owner]
    belongs &= (fresh & (staticness < 0.5)) | drives[owner]
    kept = (inside | belongs | grows).nonzero()[0]
    surroundings = owner[close], cell[close]
    return Reach(owner[kept], cell[kept], inside[kept], belongs[kept], patch, surroundings)


def _zones(
    bodies: Bodies, deviations: Floats, flat: bool, config: Config
) -> tuple[Floats, Floats, Floats]:
    """Half sizes (N, 2) of each object's box with its margin, its lane, and its search."""
    settings = config.objects
    inner = 0.5 * bodies.box + config.motion.margin
    if flat:
        # The other leg is a patch of its own.
        inner[~bodies.outlined] = STRIDE * settings.person_width
    # The side of a vehicle, seen at a flat angle, is a row of separate points.
    has_direction = bodies.rigid & (bodies.proof > 0)
    ahead = has_direction[:, None] * bodies.oriented((EMERGING * settings.vehicle_size[0], 0.0))
    lane = inner + np.minimum(ahead, 0.6 * bodies.box)
    grown = 0.5 * bodies.box + settings.link_distance + ahead
    farthest = max(FARTHEST_SEARCH * settings.vehicle_size[0], 3 * settings.person_width)
    outer = np.minimum(grown, 0.55 * bodies.oriented(settings.max_size))
    return inner, lane, np.maximum(outer + np.minimum(SEARCH * deviations, farthest), inner)


def _cells_within(
    half_sizes: Floats, objects: Objects, bodies: Bodies, positions: Complexes
) -> tuple[Integers, Integers, Floats]:
    """Pairs of object and cell, and the cell's distances (P, 2) along and across the object."""
    half_sides = bounding_sizes(half_sizes, bodies.axis)
    owner, cell = points_in_boxes(positions, objects.mean[:, :2], half_sides)
    offsets = positions[cell] - as_complex(objects.mean)[owner]
    local = np.abs(as_columns(offsets * bodies.axis.conj()[owner]))
    near = _both(local <= half_sizes.take(owner, 0)).nonzero()[0]
    return owner[near], cell[near], local.take(near, 0)


def _likeness(
    owner: Integers, cell: Integers, inside: Mask, bodies: Bodies, surfaces: Surfaces
) -> Floats:
    """How much (P,) each cell looks like part of the object, wherever it lies."""
    trust = np.where(bodies.unseen > LOST, 0.0, 0.3)[owner] + 0.3 * inside
    likeness = surfaces.appeared[cell] + trust * (1 - surfaces.staticness[cell])
    # Where the velocity is still unknown, heights tell a car's front from its cabin.
    cells, (bottom, top) = surfaces.cells, bodies.heights.take(owner, 0).T
    middle = (cells.floor + 0.5 * (cells.bottom + cells.top))[cell]
    return likeness * np.where((middle > bottom - 0.15) & (middle < top + 0.15), 1.0, 0.1)


def position_variances(covariances: Floats, axis: Complexes) -> Floats:
    """(N, 2) along and across `axis`."""
    xx, xy, yy = covariances[:, 0, 0], covariances[:, 0, 1], covariances[:, 1, 1]
    doubled = axis * axis
    excess = 0.5 * (xx - yy) * doubled.real + xy * doubled.imag
    return as_columns(0.5 * (xx + yy) * (1 + 1j) + excess * (1 - 1j)).clip(min=0)


def _both(tests: Mask) -> Mask:
    return tests[:, 0] & tests[:, 1]


def _best_patches(owner: Integers, label: Integers, worth: Floats, count: int) -> Integers:
    stride = int(label.max(initial=0)) + 1
    keys, group = np.unique(owner * stride + label, return_inverse=True)
    totals = sum_by(group, worth, len(keys)) * (keys % stride > 0)
    order = totals.argsort(kind="stable")
    # Of several writes to one place, the last one stays.
    keys = keys[order[totals[order] > 0.02]]
    best = np.zeros(count, np.intp)
    best[keys // stride] = keys % stride
    return best
