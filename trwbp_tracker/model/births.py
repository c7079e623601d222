"""New objects: one candidate on each segment that no object explains."""

import numpy as np

from trwbp_tracker.arrays import Floats, Mask, as_columns, as_complex
from trwbp_tracker.filter.birth import LIKELIEST_CANDIDATE, SHORTEST_BIRTH_WINDOW
from trwbp_tracker.filter.existence import updated_existence
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import edge_levers, edge_matrix
from trwbp_tracker.model.features import learn_features
from trwbp_tracker.model.outline import TURNS, Claims, fit_outline
from trwbp_tracker.model.targets import MANOEUVRE_TIME, SIZE, Targets
from trwbp_tracker.parameters.config import Config

# Fewer returns have no outline, and are nearly always a leaf or a false one.
FEWEST_POINTS = 3
# Of `birth.velocity_deviation`. What looks like a walker may be the corner of a car.
LEAST_PACE = 0.4
# The share of the largest box that the cells of one object fill at most. A hedge fills more.
FULLEST = 0.3
# m^2/s^2, for a speed that has not been measured.
_UNKNOWN_SPEED = 1e4


def candidates(
    seen: Observation, free: Mask, window: float, config: Config
) -> tuple[Targets, Claims] | None:
    """The objects that may have come into view in the last `window` seconds, on `free` cells."""
    existence = _existence(seen, free, window, config)
    detection = (free & (existence > config.filter.prune_existence)[seen.segments]).nonzero()[0]
    if not len(detection):
        return None
    detection = detection[seen.segments[detection].argsort(kind="stable")]
    claims = Claims(seen.segments[detection], detection, seen)
    centres = claims.sum(claims.cells.position) / claims.counts
    sight = np.exp(1j * np.angle(centres - seen.rays.origin))
    # Of equally good axes, the line of sight.
    outline = fit_outline(claims, centres, sight, np.abs(TURNS), seen, config.projection.cell_size)

    born, edges = Targets.blank(len(centres)), outline.edges
    middle = as_complex(0.5 * (edges[:, ::2] + edges[:, 1::2]))
    born.mean[:, :2] = as_columns(centres + middle * outline.axis)
    born.mean[:, SIZE] = outline.spans
    levers = edge_levers(edge_matrix(outline.axis))
    slack = np.minimum(outline.slack, 0.5 * config.objects.vehicle_size[0])
    variance = config.filter.measurement_noise**2 + slack**2
    born.covariance = levers.swapaxes(1, 2) * variance[:, None] @ levers
    born.axis, born.existence = outline.axis, existence[claims.rows]
    born.rate += claims.counts
    born.rate_weight += config.birth.rate_weight + 1
    born.speed_doubt += _UNKNOWN_SPEED
    born.covariance[:, [2, 3], [2, 3]] = _UNKNOWN_SPEED
    learn_features(born, outline, seen, config)

    speed = config.birth.velocity_deviation * np.clip(
        born.pace / config.birth.velocity_deviation, LEAST_PACE, 1
    )
    born.covariance[:, [2, 3], [2, 3]] = speed[:, None] ** 2
    born.covariance[:, [4, 5], [4, 5]] = config.filter.process_noise / MANOEUVRE_TIME
    return born, claims


def _existence(seen: Observation, free: Mask, window: float, config: Config) -> Floats:
    """For each segment, that its `free` cells are a new object which has just those cells."""
    cell_area, model = config.projection.cell_size**2, config.filter
    count = np.bincount(seen.segments, free)
    # As from a rate of `count`, spread over twice the area of the cells.
    evidence = np.bincount(seen.segments, free * np.log1p(0.5 / cell_area / seen.clutter)) - count
    area = count * cell_area + config.objects.person_width**2
    expected = config.birth.rate * max(window, SHORTEST_BIRTH_WINDOW) * area / model.area
    prior = np.minimum(expected, LIKELIEST_CANDIDATE)
    existence = updated_existence(
        prior, np.full(len(count), model.detection_probability), evidence
    )[0]
    longest, widest = config.objects.max_size
    existence *= count * cell_area < FULLEST * longest * widest
    # A sure return counts twice where rays have just passed, since a far leg gives only two.
    points = seen.cells.count + seen.rays.worth(seen.cells) * seen.was_free.max(0, initial=0)
    return existence * (np.bincount(seen.segments, points * free) >= FEWEST_POINTS)
