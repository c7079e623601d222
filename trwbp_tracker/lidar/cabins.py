"""Join a car's cabin to its front or rear. The level metal between them gives few returns."""

import numpy as np

from trwbp_tracker.arrays import complex_sum_by, max_by, min_by
from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.patches import Patches
from trwbp_tracker.parameters.config import Config

# Metres above the ground: a bonnet ends below the first, and what shows above it begins over the
# second and ends below the third.
BONNET_TOP, CABIN_BOTTOM, CABIN_TOP = 1.25, 0.65, 1.9
# Vehicle lengths before the cabin at which its face is looked for, farthest first.
_STEPS = np.linspace(0.55, 0.1, 7)[:, None]


def join_cabins(patches: Patches, cells: Cells, sensor: complex, config: Config) -> None:
    members = patches.labels.nonzero()[0]
    labels, count = patches.labels[members], patches.count
    length, width = config.objects.vehicle_size
    sizes = np.bincount(labels, minlength=count)
    breadth = sizes * config.projection.cell_size / width
    top = max_by(labels, cells.top[members], count)
    floats = min_by(labels, cells.bottom[members], count) > CABIN_BOTTOM
    cabins = (floats & (top < CABIN_TOP) & (breadth > 0.3)).nonzero()[0]
    if not len(cabins):
        return
    centres = complex_sum_by(labels, cells.position[members], count)[cabins] / sizes[cabins]
    towards = (sensor - centres) / np.maximum(np.abs(sensor - centres), 1e-9)
    found = patches.at(centres + length * _STEPS * towards)
    is_face = ((top < BONNET_TOP) & (breadth > 0.5) & ~floats)[found]
    # Of several writes to one place, the last one stays.
    patches.join(np.broadcast_to(cabins, found.shape)[is_face], found[is_face])
