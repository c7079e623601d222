"""Two things cannot be in one place. The paper's objects can, so this is asked beside it."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, as_columns
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.parameters.config import Config

# Two objects are one if they overlap with these shares of their length and width. Legs stride along
# the way, and so stray that way, while companions walk abreast.
CORE = np.array([0.95, 0.66])
# They are also one within this share of `objects.person_width`.
SHOULDER_SHARE = 0.6


def inside(
    places: Complexes, centres: Complexes, directions: Complexes, sizes: Floats
) -> tuple[Integers, Integers]:
    """Pairs (object, place), in order of object, of the `places` within each object's ellipse."""
    radii = 0.5 * sizes.max(1, initial=0)
    owner, place = points_in_boxes(places, as_columns(centres), np.array([radii, radii]).T)
    local = as_columns((places[place] - centres[owner]) * directions.conj()[owner]) / sizes[owner]
    within = (np.einsum("pi,pi->p", local, local) < 0.25).nonzero()[0]
    return owner[within], place[within]


def overlapping(
    centres: Complexes, directions: Complexes, sizes: Floats, config: Config
) -> tuple[Integers, Integers]:
    """Pairs of objects that reach well into each other. A pair may come in both orders."""
    least = SHOULDER_SHARE * config.objects.person_width
    reach = sizes.max(1, initial=least)
    pairs = np.array(points_in_boxes(centres, as_columns(centres), np.array([reach, reach]).T))
    pairs = pairs[:, pairs[0] != pairs[1]]
    apart = centres[pairs[0]] - centres[pairs[1]] + 1e-9
    local, (length, width) = (
        apart * directions.conj()[pairs],
        (CORE * sizes)[pairs].transpose(2, 0, 1),
    )
    distance = np.abs(apart)
    touching = (0.5 * distance / np.hypot(local.real / length, local.imag / width)).sum(0)
    one, other = pairs[:, distance < np.maximum(touching, least)]
    return one, other
