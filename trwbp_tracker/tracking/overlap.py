"""Two things cannot be in one place. The paper's objects can, so this is asked beside it."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, as_columns
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.kernels.binding import kernel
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
    pairs = points_in_boxes(places, as_columns(centres), radii[:, None].repeat(2, 1))
    return _in_ellipses(*pairs, places, centres, directions, sizes)


@kernel
def _in_ellipses(
    owners: Integers,
    rows: Integers,
    places: Complexes,
    centres: Complexes,
    directions: Complexes,
    sizes: Floats,
) -> tuple[Integers, Integers]:
    local = as_columns((places[rows] - centres[owners]) * directions.conj()[owners]) / sizes[owners]
    within = (np.einsum("pi,pi->p", local, local) < 0.25).nonzero()[0]
    return owners[within], rows[within]


def overlapping(
    centres: Complexes, directions: Complexes, sizes: Floats, config: Config
) -> tuple[Integers, Integers]:
    """Pairs of objects that reach well into each other. A pair may come in both orders."""
    least = SHOULDER_SHARE * config.objects.person_width
    reach = sizes.max(1, initial=least)
    pairs = points_in_boxes(centres, as_columns(centres), reach[:, None].repeat(2, 1))
    return _reach_into(*pairs, centres, directions, CORE * sizes, least)


@kernel
def _reach_into(
    ones: Integers,
    others: Integers,
    centres: Complexes,
    directions: Complexes,
    cores: Floats,
    least_way: float,
) -> tuple[Integers, Integers]:
    """The pairs of two objects whose `cores` (N, 2) touch, or that are within `least_way` m."""
    pairs = np.array([ones, others])[:, ones != others]
    apart = centres[pairs[0]] - centres[pairs[1]] + 1e-9
    local, (length, width) = apart * directions.conj()[pairs], cores[pairs].transpose(2, 0, 1)
    distance = np.abs(apart)
    touching = (0.5 * distance / np.hypot(local.real / length, local.imag / width)).sum(0)
    one, other = pairs[:, distance < np.maximum(touching, least_way)]
    return one, other
