"""From the record of the forward pass to whole tracks."""

from collections.abc import Callable
from functools import partial

import numpy as np

from trwbp_tracker.parameters.config import Config
from trwbp_tracker.smoothing import boxes, ellipses
from trwbp_tracker.smoothing.existence import sighted
from trwbp_tracker.smoothing.extension import extend
from trwbp_tracker.smoothing.heights import with_one_height
from trwbp_tracker.smoothing.joining import join
from trwbp_tracker.smoothing.motion import smoothed, with_courses
from trwbp_tracker.smoothing.movers import keep_movers
from trwbp_tracker.smoothing.overlaps import merge
from trwbp_tracker.smoothing.record import Record
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.store import BLOCK, Store
from trwbp_tracker.tracks import CLASSES

# How often `fill_with_whole_tracks` goes through the scans.
PASSES = 5
# Seconds of a gap that make it e times less likely that the filter lost an object that was there.
HIDING_TIME = 0.5
# The share of an object's length by which the centre of a piece of it may be off.
PIECE_SLACK = 0.25

Advance = Callable[[int, int], object]


def fill_with_whole_tracks(store: Store, record: Record, config: Config, advance: Advance) -> None:
    """Ids count from 1 in order of first sighting.  advance: takes the passes and scans done."""
    _add_reported(store, record, advance)
    if record.has_surfaces:
        _smooth_boxes(store, record, config, advance)
    else:
        _smooth_ellipses(store, record, config)
    if store:
        [starts] = store.picked(Rows.firsts)
        store.rename(starts.ids, 1 + starts.scans.argsort(kind="stable").argsort())


def _add_reported(store: Store, record: Record, advance: Advance) -> None:
    """The whole life in the filter of every object that it ever reported."""
    serials = np.array(sorted(record.reported), np.int64)
    for start in range(0, len(record), BLOCK):
        advance(0, start)
        rows = record.objects(range(len(record))[start : start + BLOCK], serials)
        store.add(boxes.with_growth(rows, record) if record.has_surfaces and len(rows) else rows)


def _smooth_ellipses(store: Store, record: Record, config: Config) -> None:
    def smooth(rows: Rows) -> Rows:
        return smoothed(rows, config.filter.process_noise, config.birth.velocity_deviation)

    measure = partial(ellipses.with_measurements, config=config)
    store.apply(measure, partial(sighted, model=config.filter), smooth)
    if not store:
        return
    # Here nothing hides an object: each scan misses it with the probability 1 - p_D.
    missed = max(1 - config.filter.detection_probability, 1e-9)
    period = np.median(np.diff(record.times)) if len(record) > 1 else 0.0
    join(store, config, max(period, 1e-9) / -np.log(missed), 0.0)
    shape = partial(ellipses.with_shapes, config=config)
    store.apply(partial(Rows.filled, times=record.times), smooth, with_courses, shape, _with_ages)


def _smooth_boxes(store: Store, record: Record, config: Config, advance: Advance) -> None:
    fit, fill = partial(boxes.fitted, config=config), partial(Rows.filled, times=record.times)

    def join_pieces() -> None:
        merge(store, config.motion.margin)
        join(store, config, HIDING_TIME, PIECE_SLACK)
        store.apply(fill, fit)

    trim = boxes.unbroken, partial(sighted, model=config.filter), boxes.confirmed
    store.apply(*trim, partial(boxes.with_measurements, config=config), fit)
    if not store:
        return
    join_pieces()
    spared = CLASSES if config.motion.report_static else config.motion.report_standing
    keep_movers(store, record, config, spared, lambda done, scan: advance(1 + done, scan))
    for done, way in enumerate((-1, 1), start=3):
        if store:
            extend(store, record, config, way, partial(advance, done))
            join_pieces()
    if record.has_ground:
        store.refill(_on_ground(rows, record) for rows in store.blocks())
    heighten = partial(with_one_height, least=config.projection.min_height)
    store.apply(boxes.with_traits, heighten if record.has_ground else boxes.with_levels, _with_ages)


def _on_ground(rows: Rows, record: Record) -> Rows:
    """Both `heights` become the level of the ground that the row's scan shows."""
    for scan in np.unique(rows.scans).tolist():
        own = rows.scans == scan
        rows.heights[own] = record.ground_at(scan, *rows.boxes(own))[:, None]
    return rows


def _with_ages(rows: Rows) -> Rows:
    return rows.replaced(ages=rows.times - rows.spread(rows.times[rows.firsts()]))
