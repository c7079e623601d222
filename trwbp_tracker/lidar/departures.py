"""Take a thing off the static map as soon as it starts to leave."""

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.lidar.segments import segment_lengths
from trwbp_tracker.lidar.static_map import FIRST_SEEN, MapCells
from trwbp_tracker.parameters.config import Config

# Log-odds from which a cell has stood long enough for its loss to mean something.
SURELY_THERE = 1.5
# A segment is leaving once rays pass through this share of one side of a square of its cells,
# and through more than a single cell.
END_SHARE, FEWEST_VACATED = 0.5, 2


def release_what_leaves(mapped: MapCells, passed: Floats, origin: complex, config: Config) -> None:
    """Once rays pass through one end of a segment of an object's size, none of it is static.

    passed: (K,) the probability that rays from `origin` went through each of the `mapped` cells.
    """
    rows = (mapped.log_odds > SURELY_THERE).nonzero()[0]
    if np.count_nonzero(passed[rows]) < FEWEST_VACATED:
        return
    offsets, objects = mapped.position[rows] - origin, config.objects
    segments, lengths = segment_lengths(offsets, objects.link_distance)
    left, size = np.bincount(segments, passed[rows] > 0), np.bincount(segments)
    is_leaving = left >= np.maximum(END_SHARE * np.sqrt(size), FEWEST_VACATED)
    mapped.log_odds[rows[is_leaving[segments] & (lengths <= objects.max_size[0])]] = FIRST_SEEN
