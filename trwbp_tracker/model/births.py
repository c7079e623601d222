"""New objects: one candidate on each segment that no object explains."""

import numpy as np

from trwbp_tracker.arrays import as_columns, as_complex, sum_by
from trwbp_tracker.filter.birth import LIKELIEST_CANDIDATE, SHORTEST_BIRTH_WINDOW
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import edge_matrix
from trwbp_tracker.model.kinds import Kinds
from trwbp_tracker.model.likelihood import Likelihood
from trwbp_tracker.model.outline import TURNS, Claims, fit_outline
from trwbp_tracker.model.targets import MANOEUVRE_TIME, SIZE, Targets
from trwbp_tracker.parameters.config import Config

# One detection has no outline, and is nearly always a leaf or a false return.
FEWEST_POINTS = 3
# A cell is free where the known objects expect fewer detections than this.
UNEXPLAINED = 0.002
# The existence from which an object keeps candidates off its cells in full.
LIKELY_ENOUGH = 0.01


def candidates(
    seen: Observation, known: Likelihood, window: float, config: Config
) -> Targets | None:
    """Objects that may have come into view in the last `window` seconds, beside the `known`."""
    rates = known.targets.rate * np.minimum(known.targets.existence / LIKELY_ENOUGH, 1)
    expected = sum_by(known.detection, known.density * rates[known.owner], len(seen.cells))
    free = expected * config.projection.cell_size**2 < UNEXPLAINED
    points = np.bincount(seen.segments, seen.cells.count * free)
    detection = (free & (points[seen.segments] >= FEWEST_POINTS)).nonzero()[0]
    if not len(detection):
        return None
    detection = detection[seen.segments[detection].argsort(kind="stable")]
    claims = Claims(seen.segments[detection], detection, seen)
    count, birth = len(claims.rows), config.birth
    centres = claims.sum(claims.cells.position) / claims.counts
    sight = np.exp(1j * np.angle(centres - seen.rays.origin))
    # Of equally good axes, the line of sight.
    outline = fit_outline(claims, centres, sight, np.abs(TURNS), seen, config.projection.cell_size)

    born, edges = Targets.blank(count), outline.edges
    middle = as_complex(0.5 * (edges[:, ::2] + edges[:, 1::2]))
    born.mean[:, :2] = as_columns(centres + middle * outline.axis)
    size = born.mean[:, SIZE] = edges[:, 1::2] - edges[:, ::2]
    lever = 0.5 * edge_matrix(outline.axis)
    lever[:, :, SIZE] *= 4
    slack = np.minimum(outline.slack, 0.5 * config.objects.vehicle_size[0])
    variance = config.filter.measurement_noise**2 + slack**2
    born.covariance = lever.swapaxes(1, 2) * variance[:, None] @ lever
    born.axis, born.heights, born.top = outline.axis, outline.heights, outline.top
    born.roughness, born.top_speed = outline.roughness, np.full(count, np.nan)
    born.rate = claims.counts.astype(float)
    born.rate_weight += birth.rate_weight

    speed = np.minimum(Kinds(born, config).speed, birth.velocity_deviation)
    born.top_speed = np.zeros(count)
    for axis in (0, 1):
        born.covariance[:, 2 + axis, 2 + axis] = speed**2
        born.covariance[:, 4 + axis, 4 + axis] = config.filter.process_noise / MANOEUVRE_TIME
    area = (size + config.objects.person_width).prod(1)
    expected = birth.rate * max(window, SHORTEST_BIRTH_WINDOW) * area / config.filter.area
    born.existence = np.minimum(expected, LIKELIEST_CANDIDATE)
    longest, widest = config.objects.max_size
    fits = (size.max(1) <= longest) & (size.min(1) <= widest)
    return born.select(fits) if fits.any() else None
