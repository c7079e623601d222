"""Which tracks really were of something that moved."""

from collections.abc import Callable
from functools import partial

import numpy as np

from trwbp_tracker.arrays import Floats, as_complex, sum_by
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.smoothing.labels import holders
from trwbp_tracker.smoothing.record import Record
from trwbp_tracker.smoothing.rows import ByScan, Rows
from trwbp_tracker.smoothing.scenery import Scenery

# In margins: how far from its start a mover gets. Leaves and flickering edges may wander as far as
# the second, but then they go to and fro.
LEAST_TRAVEL, SURE_TRAVEL = 3.0, 10.0
# And in its own lengths, since a centre shifts as more of a thing comes into view.
LEAST_LENGTHS = 0.3
# Of the length of its path, the share that a short journey must have gained.
LEAST_PROGRESS = 0.75
# The share of its path along which a mover may show where scenery showed before, and does later.
# An edge of a shadow that slides along a wall has nearly all; one that brushes past things, little.
MOST_SCENERY = 0.5


def movers(
    rows: Rows, record: Record, config: Config, advance: Callable[[int, int], object]
) -> Rows:
    """The tracks that went somewhere, and through free space.

    rows: with no gaps.  advance: takes the passes, of two, and the scans done.
    """
    centres = as_complex(rows.states)
    steps = np.abs(centres[rows.neighbours()[1]] - centres)
    travel = rows.largest(np.abs(centres - rows.spread(centres[rows.firsts()])))
    is_direct = travel > LEAST_PROGRESS * rows.total(steps)
    moved = travel > config.motion.margin * np.where(is_direct, LEAST_TRAVEL, SURE_TRAVEL)
    moved &= travel > LEAST_LENGTHS * 2 * rows.largest(rows.semi_axes[:, 0])
    speeds = np.abs(as_complex(rows.states[:, 2:]))
    shares = [
        _scenery_shares(rows, record, config, way, partial(advance, done))
        for done, way in enumerate((1, -1))
    ]
    moved &= rows.total(speeds * np.nansum(np.array(shares) - MOST_SCENERY, 0)) <= 0
    return rows.select(rows.spread(moved))


def _scenery_shares(
    rows: Rows, record: Record, config: Config, way: int, advance: Callable[[int], object]
) -> Floats:
    """(R,) of the detections in each box, on a clock that runs that `way`; NaN where untested."""
    shares, by_scan, centres = np.full(len(rows), np.nan), ByScan(rows), as_complex(rows.states)
    scenery, clock = (
        Scenery(config.projection.cell_size, config.projection.max_range),
        way * record.times,
    )
    for done, scan in enumerate(range(len(record))[::way]):
        if not scenery.is_due(time := clock[scan]):
            continue
        advance(done)
        places, present = record.sighting(scan).places, by_scan[scan]
        boxes = centres[present], rows.yaws[present], rows.semi_axes[present]
        box = holders(places, *boxes, config.motion.margin)
        held = box >= 0
        explained = sum_by(box[held], scenery.explains(places[held], time), len(present))
        counts = np.bincount(box[held], minlength=len(present))
        shares[present] = explained / np.where(counts, counts, np.nan)
        scenery.add(places[~held], time)
    return shares
