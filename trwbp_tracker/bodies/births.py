"""New objects: one for each patch that shows motion and that no object reaches."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Integers, as_columns, sum_by
from trwbp_tracker.bodies.kinds import lane_velocities, near_walkers
from trwbp_tracker.bodies.reach import Reach
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.birth import candidates
from trwbp_tracker.filter.matrices import IDENTITY, from_axes
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.lidar.patches import shapes
from trwbp_tracker.lidar.surfaces import Surfaces
from trwbp_tracker.parameters.config import Config

# Evidence, in cells, that a patch needs: this much, and this share of its cells.
LEAST_EVIDENCE = 1.5
LEAST_SHARE = 0.06
# m/s. The deviation of the velocity of what appears among walkers.
WALKER_SPEED = 1.5


@dataclass(frozen=True)
class Births:
    """object, detection: (P,) each new object with the cells of its patch."""

    objects: Objects
    bodies: Bodies
    object: Integers
    detection: Integers


def find_births(
    surfaces: Surfaces, reach: Reach, prior: Objects, known: Bodies, window: float, config: Config
) -> Births | None:
    labels, count = surfaces.patches.labels.copy(), surfaces.patches.count
    taken = np.zeros(count, bool)
    taken[reach.patch[known.rigid]] = True
    labels[reach.detection] = 0
    sizes = np.bincount(labels, minlength=count)
    evidence = sum_by(labels, surfaces.appeared, count)
    whole = np.maximum(np.bincount(surfaces.patches.labels, minlength=count), 1)
    evidence += surfaces.patch_evidence * sizes / whole
    fresh = ((labels > 0) & (surfaces.staticness < 0.4)).nonzero()[0]
    places, most = surfaces.cells.position[fresh], np.maximum(0.7 * sizes, 2)
    in_company, in_queue = (
        np.bincount(labels[fresh[beside(places, prior, known, config) != 0]], minlength=count)
        > most
        for beside in (near_walkers, lane_velocities)
    )
    stirs = evidence >= np.maximum(LEAST_EVIDENCE, LEAST_SHARE * sizes)
    chosen = (stirs | in_company | in_queue) & (sizes > 1) & ~taken
    chosen[0] = False
    cell = chosen[labels].nonzero()[0]
    if not len(cell):
        return None
    owner = (chosen.cumsum() - 1)[labels[cell]]
    centres, size, yaws = shapes(surfaces.cells.position[cell], owner, owner.max() + 1)
    fits = (size[:, 0] <= config.objects.max_size[0]) & (size[:, 1] <= config.objects.max_size[1])
    if not fits.any():
        return None
    order = owner.argsort(kind="stable")
    order = order[fits[owner[order]]]
    owner, cell = (fits.cumsum() - 1)[owner[order]], cell[order]
    centres, size, yaws = centres[fits], size[fits], yaws[fits]

    scatter = from_axes(size**2 / 12, yaws) + config.filter.measurement_noise**2 * IDENTITY
    extent, rate = scatter / config.filter.extent_scale, sizes[chosen][fits].astype(float)
    objects = candidates(as_columns(centres), scatter, extent, rate, window, config)
    walks = in_company[chosen][fits]
    objects.covariance[walks, 2:, 2:] = (
        min(config.birth.velocity_deviation, WALKER_SPEED) ** 2 * IDENTITY
    )
    outlined = (size[:, 0] > 2 * config.objects.person_width) & ~walks
    return Births(objects, Bodies.new(centres, np.exp(1j * yaws), size, outlined), owner, cell)
