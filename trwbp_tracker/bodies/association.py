"""Let the TRWBP-MF recursion divide the cells in reach among the objects."""

from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, as_columns, as_complex
from trwbp_tracker.bodies.reach import Reach
from trwbp_tracker.bodies.sight import visibility
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.matrices import IDENTITY
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.pairs import Pairs
from trwbp_tracker.filter.recursion import measure, point_covariance
from trwbp_tracker.filter.update import predictive_log_likelihood
from trwbp_tracker.lidar.surfaces import Surfaces
from trwbp_tracker.parameters.config import Config

# Detections that a rate and a shape are worth at most, since a view can change at once.
RATE_WORTH, SHAPE_WORTH, PERSON_SHAPE_WORTH = 4.0, 5.0, 15.0
# In person widths: how far before the centre the points of a torso lie, and those of legs.
TORSO_DEPTH, LEG_DEPTH = 0.18, 0.08
LEAST_VISIBILITY = 0.02


@dataclass(frozen=True)
class Association:
    """objects: updated as the points alone would have it.  owners: (M,) each cell's row, or -1."""

    objects: Objects
    owners: Integers


def associate(
    prior: Objects, bodies: Bodies, reach: Reach, surfaces: Surfaces, config: Config
) -> Association:
    in_view = visibility(as_complex(prior.mean), bodies, surfaces.view.image, config)
    in_view = np.where(prior.age > 0, np.maximum(in_view, LEAST_VISIBILITY), 1.0)
    view_offset = _view_offsets(prior, bodies, surfaces, config)
    part = _part_in_view(prior, bodies, view_offset, in_view, config)
    offsets = surfaces.cells.position[reach.detection] - as_complex(part.mean)[reach.object]
    used, slot = np.unique(reach.detection, return_inverse=True)
    pairs = Pairs(reach.object, slot, offsets, (len(prior), len(used)))
    chance = config.filter.detection_probability * in_view
    log_density = predictive_log_likelihood(pairs, point_covariance(part, config.filter))
    clutter = surfaces.clutter(used, config)
    posterior = measure(part, pairs, log_density, clutter, chance, config.filter)
    posterior.objects.mean[:, :2] -= as_columns(view_offset)

    seen = (posterior.detected > 0.5) & (posterior.objects.existence > 0.5)
    owners = np.full(len(surfaces.cells), -1)
    owners[used] = posterior.owners(seen)
    spare = reach.belongs & seen[reach.object] & (owners[reach.detection] < 0)
    owners[reach.detection[spare]] = reach.object[spare]
    return Association(posterior.objects, owners)


def _view_offsets(prior: Objects, bodies: Bodies, surfaces: Surfaces, config: Config) -> Complexes:
    """From each centre to where its points are expected. A person shows only the near side."""
    towards = surfaces.view.image.origin - as_complex(prior.mean)
    depth = (LEG_DEPTH if surfaces.view.image.flat else TORSO_DEPTH) * config.objects.person_width
    near_side = depth * towards / np.maximum(np.abs(towards), 1e-9) * (prior.age > 0)
    return np.where(bodies.outlined, bodies.view_offset, near_side)


def _part_in_view(
    prior: Objects, bodies: Bodies, view_offset: Complexes, in_view: Floats, config: Config
) -> Objects:
    """The densities of what the sensor can see of each object."""
    outlined = bodies.outlined[:, None, None]
    person = (0.55 * config.objects.person_width) ** 2 * IDENTITY
    mean, covariance = prior.mean.copy(), prior.covariance.copy()
    mean[:, :2] += as_columns(view_offset)
    extent = np.where(outlined, prior.extent + 0.5 * person, person)
    covariance[:, :2, :2] += outlined * 0.05 * extent
    rate = np.maximum(prior.rate * np.maximum(in_view, 0.5), 2)
    shape_worth = np.minimum(prior.extent_weight, SHAPE_WORTH)
    return replace(
        prior,
        rate=rate,
        rate_weight=np.minimum(prior.rate_weight, RATE_WORTH / rate),
        mean=mean,
        covariance=covariance,
        extent=extent,
        extent_weight=np.where(bodies.outlined, shape_worth, PERSON_SHAPE_WORTH),
    )
