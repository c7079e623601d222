"""From the record of the forward pass to whole tracks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from trwbp_tracker.parameters.config import Config
from trwbp_tracker.smoothing import boxes, ellipses
from trwbp_tracker.smoothing.existence import sighted
from trwbp_tracker.smoothing.extension import extended
from trwbp_tracker.smoothing.joining import joined
from trwbp_tracker.smoothing.motion import smoothed, with_courses
from trwbp_tracker.smoothing.overlaps import merged
from trwbp_tracker.smoothing.record import Record
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.verdict import movers

# How often `whole_tracks` goes through the scans.
PASSES = 5
# Seconds of a gap that make it e times less likely that the filter lost an object that was there.
HIDING_TIME = 0.5
# The share of an object's length by which the centre of a piece of it may be off.
PIECE_SLACK = 0.25
_SCANS_AT_ONCE = 64

Advance = Callable[[int, int], object]


def whole_tracks(record: Record, config: Config, advance: Advance) -> Rows:
    """Ids count from 1 in order of first sighting.  advance: takes the passes and scans done."""
    rows = _held(record, advance)
    if record.has_surfaces:
        rows = _of_boxes(rows, record, config, advance)
    else:
        rows = _of_ellipses(rows, record, config)
    if not len(rows):
        return rows
    firsts = rows.firsts()
    ids = 1 + rows.scans[firsts].argsort(kind="stable").argsort()
    return replace(rows, ids=rows.spread(ids), ages=rows.times - rows.spread(rows.times[firsts]))


def _held(record: Record, advance: Advance) -> Rows:
    """The whole life in the filter of every object that it ever reported."""
    serials, parts = np.array(sorted(record.reported), np.int64), []
    for start in range(0, len(record), _SCANS_AT_ONCE):
        advance(0, start)
        rows = record.objects(range(len(record))[start : start + _SCANS_AT_ONCE], serials)
        parts.append(boxes.with_growth(rows, record) if record.has_surfaces and len(rows) else rows)
    return Rows.gathered(parts)


def _of_ellipses(rows: Rows, record: Record, config: Config) -> Rows:
    def smooth(rows: Rows) -> Rows:
        return smoothed(rows, config.filter.process_noise, config.birth.velocity_deviation)

    rows = _apply(
        rows,
        partial(ellipses.with_measurements, config=config),
        partial(sighted, model=config.filter),
    )
    if not len(rows):
        return rows
    # Here nothing hides an object: each scan misses it by chance.
    missed = max(1 - config.filter.detection_probability, 1e-9)
    period = np.median(np.diff(record.times)) if len(record) > 1 else 0.0
    rows = joined(_apply(rows, smooth), config, max(period, 1e-9) / -np.log(missed), 0.0)
    shaped = partial(ellipses.with_shapes, config=config)
    return _apply(rows, partial(Rows.filled, times=record.times), smooth, with_courses, shaped)


def _of_boxes(rows: Rows, record: Record, config: Config, advance: Advance) -> Rows:
    fit, fill = partial(boxes.fitted, config=config), partial(Rows.filled, times=record.times)

    def join(rows: Rows) -> Rows:
        return joined(merged(rows, config.motion.margin), config, HIDING_TIME, PIECE_SLACK)

    rows = _apply(rows, boxes.unbroken, partial(sighted, model=config.filter))
    rows = _apply(rows, boxes.confirmed, partial(boxes.with_measurements, config=config), fit)
    if not len(rows):
        return rows
    rows = _apply(join(rows), fill, fit)
    if not config.motion.report_static:
        rows = movers(rows, record, config, lambda done, scan: advance(1 + done, scan))
    for done, way in enumerate((-1, 1), start=3):
        if len(rows):
            shown = partial(advance, done)
            rows = _apply(join(extended(rows, record, config, way, shown)), fill, fit)
    return _apply(rows, boxes.with_traits)


def _apply(rows: Rows, *steps: Callable[[Rows], Rows]) -> Rows:
    """Take a few tracks at a time through steps that treat each track alone."""
    parts = []
    for part in rows.batches():
        for step in steps:
            part = step(part)
        parts.append(part)
    return Rows.gathered(parts) if parts else rows
