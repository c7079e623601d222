"""Smoothing where the input is a lidar, and each object is a box of one size for life."""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, as_columns, as_complex, max_by, min_by
from trwbp_tracker.filter.matrices import IDENTITY, from_axes
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.smoothing.motion import smoothed, speed_variances, with_courses
from trwbp_tracker.smoothing.record import Record
from trwbp_tracker.smoothing.rows import Rows

# The share of a semi-axis by which a box may go on beyond an edge that faces away from the sensor.
FAR_EDGE_ERROR = 0.3
# The share of its correction for size by which a centre may still be wrong.
CORRECTION_ERROR = 0.5
# Seconds between two of the filter's estimates whose errors are independent.
CORRELATION_TIME = 0.1
# Seconds within which a second sighting confirms one.
CONFIRMING_TIME = 0.25
# The probability of moving below which a candidate was following something static.
SURELY_STATIC = 0.02
# Degrees of freedom of the Student's t that those errors follow: an outline sometimes jumps.
TAILS = 4.0
# Seconds in which the filter's idea of a class matures.
CLASS_TIME = 5.0
# Shares of `filter.process_noise` that come as sudden changes of velocity, and (per second) as
# accelerations that last. A filter needs more, to catch up. Fitted on randomised scenes.
SUDDEN, LASTING = 0.05, 0.2
# Radians: the error of a long box's fitted direction, and the angle between a box and its course.
YAW_ERROR, SLIP = 0.1, 0.02
# Seconds over which a fitted direction is averaged, each way.
YAW_MEMORY = 0.3


def with_growth(rows: Rows, record: Record) -> Rows:
    """Find the edges that hold still as a box grows: those that touch detections and are in view.

    rows: in order of scan and serial number, as the record gives them.
    """
    keys, row, places = rows.scans + 1j * rows.serials, [], []
    sensors, order = np.zeros(len(rows), complex), keys.argsort()
    for scan in np.unique(rows.scans).tolist():
        sighting, own = record.sighting(scan), order[rows.scans[order] == scan]
        match = own[rows.serials[own].searchsorted(sighting.serials).clip(max=len(own) - 1)]
        is_own = rows.serials[match] == sighting.serials
        row.append(match[is_own])
        places.append(sighting.places[is_own])
        sensors[own] = sighting.sensor
    owner, centres, axis = np.concatenate(row), as_complex(rows.states), np.exp(1j * rows.yaws)
    local = as_columns((np.concatenate(places) - centres[owner]) * axis.conj()[owner]).T
    low, high = (
        np.array([extreme(owner, each, len(rows)) for each in local]).T.clip(-1e3, 1e3)
        for extreme in (min_by, max_by)
    )
    sensor, half = as_columns((sensors - centres) * axis.conj()), rows.semi_axes
    low_variance, high_variance = (
        np.maximum(half - sign * edge, 0) ** 2
        + (FAR_EDGE_ERROR * half) ** 2 * (sign * sensor < half)
        for sign, edge in ((-1, low), (1, high))
    )
    towards = (high_variance - low_variance) / (high_variance + low_variance + 1e-12)
    return rows.replaced(growth=as_complex(towards) * axis)


def confirmed(rows: Rows) -> Rows:
    """Without the lone sightings that end a lost track, when it has strayed onto something else."""
    before = rows.neighbours()[0]
    last_seen = rows.nearest(rows.seen)[0][before]
    follows = rows.seen[before] | (rows.times - rows.times[last_seen] < CONFIRMING_TIME)
    last = rows.spread(rows.largest(np.where(rows.seen & follows, rows.scans, -1)))
    return rows.select(rows.scans <= last)


def unbroken(rows: Rows) -> Rows:
    """Without a static past that ended unseen, since what was found next is another thing."""
    first_report = -rows.spread(rows.largest(np.where(rows.reported, -rows.scans, -np.inf)))
    is_lost = ~rows.seen & (rows.moving < SURELY_STATIC) & (rows.scans < first_report)
    return rows.select(rows.scans > rows.spread(rows.largest(np.where(is_lost, rows.scans, -1))))


def with_measurements(rows: Rows, config: Config) -> Rows:
    """Take the filter's centres as measurements. A lidar is so exact that they hardly lag."""
    before = rows.nearest(rows.seen)[0][rows.neighbours()[0]]
    news = np.minimum((rows.times - rows.times[before]) / CORRELATION_TIME, 1)
    news[rows.firsts()] = 1
    noise = config.filter.measurement_noise**2 * IDENTITY
    rows = rows.with_columns(
        {"information": np.linalg.inv(part.covariances[:, :2, :2] + noise)} for part in rows.parts()
    )
    return rows.replaced(information=rows.information * (news * rows.seen)[:, None, None])


def fitted(rows: Rows, config: Config) -> Rows:
    """Give each track one size, and smooth the path of the centre that goes with that size."""
    rows, sizes = _with_one_size(rows)
    rows = with_courses(_robustly_smoothed(rows, config))
    major = _directions(rows) * rows.spread(np.where(sizes[:, 0] >= sizes[:, 1], 1, 1j))
    semi_axes = rows.spread(np.sort(sizes)[:, ::-1])
    return rows.replaced(semi_axes=semi_axes, yaws=0.5 * np.angle(major**2))


def _with_one_size(rows: Rows) -> tuple[Rows, Floats]:
    """The measurements for that size, and (T, 2) the semi-axes along and across each track."""
    axis = _directions(with_courses(rows))
    lengthwise = np.cos(2 * (rows.yaws - np.angle(axis)))[:, None] > 0
    half = np.where(lengthwise, rows.semi_axes, rows.semi_axes[:, ::-1])
    # A median, which a spell of merging with a neighbour cannot move.
    sizes = np.column_stack([rows.quantile(each, _views(rows), 0.5) for each in half.T])
    change = rows.spread(sizes) - half
    parts = (_moved(part, axis[own], change[own]) for own, part in rows.spans())
    return rows.with_columns(parts), sizes


def lifelong_classes(rows: Rows) -> Floats:
    """(T, 4) each track's class probabilities, by its best and latest views."""
    maturity = np.minimum(rows.ages / CLASS_TIME, 1) ** 3
    weights = (_views(rows) * rows.reported * maturity + 1e-12)[:, None]
    return rows.total(weights * rows.class_probabilities) / rows.total(weights)


def with_traits(rows: Rows) -> Rows:
    """One class for life, a heading along the box, and rates across each gap."""
    return rows.replaced(
        class_probabilities=rows.spread(lifelong_classes(rows)),
        headings=np.angle(_directions(rows)),
        rates=rows.blended(rows.rates, rows.seen),
        moving=rows.spread(rows.largest(rows.moving)),
    )


def with_levels(rows: Rows) -> Rows:
    """For flat lasers, which show no height: the level of the scans, carried across each gap."""
    return rows.replaced(heights=rows.blended(rows.heights, rows.seen))


def _views(rows: Rows) -> Floats:
    """(R,) how much each row counts towards size and class. A good view is worth many poor ones."""
    return rows.rates**2 * rows.seen


def _directions(rows: Rows) -> Complexes:
    """The way each box faces: its course, or where that is uncertain, its nearest fitted side."""
    course = np.exp(1j * rows.headings)
    course_variance = speed_variances(rows) / (np.abs(as_complex(rows.states[:, 2:])) ** 2 + 1e-12)
    # A square's sides say nothing of the way it faces, and a person's outline is one.
    elongation = 1 - rows.semi_axes.min(1) / rows.semi_axes.max(1)
    sides = rows.averaged(elongation * np.exp(4j * rows.yaws) * rows.seen, YAW_MEMORY)
    side_variance = (YAW_ERROR / (np.abs(sides) + 1e-12)) ** 2
    trust = (course_variance + SLIP**2) / (course_variance + SLIP**2 + side_variance)
    return course * np.exp(0.25j * trust * np.angle(sides * course.conj() ** 4))


def _moved(rows: Rows, axis: Complexes, change: Floats) -> dict[str, Floats]:
    """The measurements of boxes whose semi-axes are longer by `change` (R, 2)."""
    shift = as_complex(as_columns(rows.growth * axis.conj()) * change) * axis
    covariance = from_axes((CORRECTION_ERROR * change) ** 2, np.angle(axis))
    information = np.linalg.solve(IDENTITY + rows.information @ covariance, rows.information)
    return {"measured": rows.measured + as_columns(shift), "information": information}


def _robustly_smoothed(rows: Rows, config: Config) -> Rows:
    noise = config.filter.process_noise
    model = SUDDEN * noise, config.birth.velocity_deviation, LASTING * noise
    weighted = smoothed(rows, *model)
    weighted = weighted.with_columns({"information": _weighted(part)} for part in weighted.parts())
    robust = smoothed(weighted, *model)
    return robust.replaced(information=rows.information)


def _weighted(rows: Rows) -> Floats:
    """The information, lessened as Student's t asks where a measurement is far from the path."""
    error = (rows.states[:, :2] - rows.measured)[:, :, None]
    squared = (error * (rows.information @ error)).sum((1, 2))
    return rows.information * np.minimum((TAILS + 2) / (TAILS + squared), 1)[:, None, None]
