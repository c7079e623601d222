"""Which tracks really were of something that moved."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, as_complex, sum_by
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.smoothing.boxes import lifelong_classes
from trwbp_tracker.smoothing.labels import holders
from trwbp_tracker.smoothing.record import Record
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.static_grid import StaticGrid
from trwbp_tracker.smoothing.store import Store
from trwbp_tracker.tracks import CLASSES

# In margins: how far from its start a mover gets. Leaves and flickering edges may wander as far as
# the second, but then they go to and fro.
LEAST_TRAVEL, SURE_TRAVEL = 3.0, 10.0
# And in its own lengths, since a centre shifts as more of a thing comes into view.
LEAST_LENGTHS = 0.3
# Of the length of its path, the share that a short journey must have gained.
LEAST_PROGRESS = 0.75
# The share of its path along which a mover may show where static things show at other times.
# An edge of a shadow that slides along a wall has nearly all; one that brushes past things, little.
MOST_STATIC = 0.5


def keep_movers(
    store: Store,
    record: Record,
    config: Config,
    spared: Collection[str],
    advance: Callable[[int, int], object],
) -> None:
    """Keep the tracks that went somewhere, and through free space. They must have no gaps.

    spared: the classes that are kept in any case.
    advance: takes the passes, of two, and the scans done.
    """
    is_spared = np.array([name in spared for name in CLASSES])
    if is_spared.all():
        return
    parts = [
        (rows.ids[rows.firsts()], _has_travelled(rows, config), lifelong_classes(rows).argmax(1))
        for rows in store.batches()
    ]
    ids, has_travelled, classes = map(np.concatenate, zip(*parts, strict=True))
    excess = sum(
        _static_excess(store, ids, record, config, way, partial(advance, done))
        for done, way in enumerate((1, -1))
    )
    store.keep(ids, is_spared[classes] | (has_travelled & (excess <= 0)))


def _has_travelled(rows: Rows, config: Config) -> Mask:
    centres = as_complex(rows.states)
    steps = np.abs(centres[rows.neighbours()[1]] - centres)
    travel = rows.largest(np.abs(centres - rows.spread(centres[rows.firsts()])))
    is_direct = travel > LEAST_PROGRESS * rows.total(steps)
    moved = travel > config.motion.margin * np.where(is_direct, LEAST_TRAVEL, SURE_TRAVEL)
    return moved & (travel > LEAST_LENGTHS * 2 * rows.largest(rows.semi_axes[:, 0]))


def _static_excess(
    store: Store,
    ids: Integers,
    record: Record,
    config: Config,
    way: int,
    advance: Callable[[int], object],
) -> Floats:
    """(T,) by how much the static share of each box's detections exceeds MOST_STATIC.

    It is summed along the path, on a clock that runs that `way`.
    """
    excess, rows_of, clock = np.zeros(len(ids)), store.by_scan(), way * record.times
    static = StaticGrid(config.projection.cell_size, config.projection.max_range)
    for done, scan in enumerate(range(len(record))[::way]):
        if not static.is_due(time := clock[scan]):
            continue
        advance(done)
        places, rows = record.sighting(scan).places, rows_of(scan)
        box = holders(places, *rows.boxes(), config.motion.margin)
        held = box >= 0
        explained = sum_by(box[held], static.explains(places[held], time), len(rows))
        counts = np.bincount(box[held], minlength=len(rows))
        speeds = np.abs(as_complex(rows.states[:, 2:])) * (counts > 0)
        excess[ids.searchsorted(rows.ids)] += speeds * (explained / counts.clip(1) - MOST_STATIC)
        static.add(places[~held], time)
    return excess
