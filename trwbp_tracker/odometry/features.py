"""The few hundred cells of a scan that are matched, each with the direction that it faces."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Mask, as_complex
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.odometry.neighbourhoods import (
    NEIGHBOURS,
    InCloud,
    InRing,
    fitted_lines,
    lie_under,
)
from trwbp_tracker.tracks import Tracks

# More add time, and no accuracy: their errors are not independent.
MOST_FEATURES = 300
# Metres across a person in mid-stride or two side by side, and to the top of the tallest.
PERSON_LENGTH, PERSON_HEIGHT = 1.1, 2.1
# A cell of a cloud is rain or snow with under this share of the returns that a square of its size
# would give, if the cloud filled one steradian.
LEAST_OPACITY = 0.1
# In cells: the error of a cell's mean on a smooth wall, and the scatter of cells that form no line.
SMOOTH, ROUGH = 0.15, 0.4
# Cells lie on a line if their variance across it is under this share of that along it.
STRAIGHT = 0.05
# Metres above PERSON_HEIGHT in which a return shows a thing to be tall. Ceilings are higher.
TALL_BAND = 0.2
# Cells that are added to each side of a mover's box.
MOVER_MARGIN = 2.0


@dataclass(frozen=True)
class Features:
    """offset: (F,) from the sensor.

    normal: (F,) of length 1. Any direction serves for a thing that stands alone.
    variance: (F,) m^2 along the normal.  normal_variance: (F,) rad^2 of its direction.
    cells: how many of the view's cells each stands for.
    is_large: gives (F,) whether each lies on a thing that is too large for a person.
    is_landmark: gives (F,) whether each lies on what no crowd resembles either: a long, straight
        surface, or a tall thing.
    """

    offset: Complexes
    normal: Complexes
    variance: Floats
    normal_variance: Floats
    cells: float
    is_large: Callable[[], Mask]
    is_landmark: Callable[[], Mask]

    def __len__(self) -> int:
        return len(self.offset)

    def landmarks(self) -> "Features":
        rows = self.is_landmark().nonzero()[0]
        columns = self.offset, self.normal, self.variance, self.normal_variance
        offset, normal, variance, normal_variance = (each.take(rows) for each in columns)
        every = partial(np.ones, len(rows), bool)
        return Features(offset, normal, variance, normal_variance, self.cells, every, every)


def pick_features(view: View, movers: Tracks | None, age: float, cell_size: float) -> Features:
    """Spread evenly over the surfaces, but for those of the `movers` of `age` seconds ago."""
    cells, is_flat = view.cells, view.heights is None
    offsets = cells.position - view.origin
    if not is_flat:
        opacity = cells.count * (offsets.real**2 + offsets.imag**2)
        opaque = (opacity > LEAST_OPACITY * view.count * cell_size**2).nonzero()[0]
        cells, offsets = cells.select(opaque), offsets.take(opaque)
    if len(offsets) < NEIGHBOURS:
        none = np.zeros(0)
        return Features(
            offsets[:0], offsets[:0], none, none, 1.0, lambda: none > 0, lambda: none > 0
        )
    each = max(len(offsets) / MOST_FEATURES, 1)
    rows = (np.arange(min(len(offsets), MOST_FEATURES)) * each).astype(np.intp)
    if movers is not None and len(movers):
        rows = rows[~in_boxes(cells.position[rows], movers, age, MOVER_MARGIN * cell_size)]

    neighbourhood = (InRing if is_flat else InCloud)(offsets, cell_size)
    normal, along, across = fitted_lines(neighbourhood.neighbours(rows))
    offset = offsets[rows]
    variance = (SMOOTH * cell_size) ** 2 + across
    normal_variance = across / ((NEIGHBOURS - 2) * along)
    if not is_flat:
        # In a cloud, a single return that lines up with no others is a drop, a flake or a leaf.
        solid = (cells.count[rows] > 1) | (across < (ROUGH * cell_size) ** 2)
        rows, offset, normal = rows[solid], offset[solid], normal[solid]
        variance, normal_variance = variance[solid], normal_variance[solid]

    def is_large() -> Mask:
        return (neighbourhood.lengths(rows) > PERSON_LENGTH) | (cells.top[rows] > PERSON_HEIGHT)

    def is_landmark() -> Mask:
        is_straight = normal_variance * (NEIGHBOURS - 2) < STRAIGHT
        # The features of one thing share its length. Two people may line up by chance.
        lengths, thing = np.unique(neighbourhood.lengths(rows), return_inverse=True)
        is_long = lengths > PERSON_LENGTH + NEIGHBOURS * cell_size
        is_wall = is_long & (np.bincount(thing, is_straight - 0.5) > 0)
        return is_wall.take(thing) | _are_tall(offset, view)

    return Features(offset, normal, variance, normal_variance, each, is_large, is_landmark)


def _are_tall(offsets: Complexes, view: View) -> Mask:
    """Read from the points, since the cells end at `projection.max_height`."""
    if view.heights is None:
        return np.zeros(len(offsets), bool)
    return lie_under(offsets, view.points, view.heights, PERSON_HEIGHT + TALL_BAND / 2, TALL_BAND)


def in_boxes(places: Complexes, tracks: Tracks, age: float, margin: float) -> Mask:
    centres = as_complex(tracks.states) + age * as_complex(tracks.states[:, 2:])
    local = (places - centres[:, None]) * np.exp(-1j * tracks.yaws)[:, None]
    halves = tracks.semi_axes + margin
    inside = (np.abs(local.real) < halves[:, :1]) & (np.abs(local.imag) < halves[:, 1:])
    return inside[tracks.moving > 0.5].any(0)
