"""Update the objects in view: vehicles by their edges, people by the mean of their points."""

import numpy as np

from trwbp_tracker.arrays import as_columns, as_complex
from trwbp_tracker.bodies.boxes import follow_edges, place_box
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.kinds import judge_kinds
from trwbp_tracker.bodies.outline import fit_outline
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.lidar.range_image import RangeImage
from trwbp_tracker.parameters.config import Config


def update(
    claims: Claims,
    objects: Objects,
    by_points: Objects,
    bodies: Bodies,
    image: RangeImage,
    dt: float,
    config: Config,
) -> None:
    """Change the predicted `objects` and `bodies` in place. by_points: the filter's own update."""
    rows, width = claims.rows, config.objects.person_width
    predicted, was_outlined = as_complex(objects.mean)[rows], bodies.outlined[rows]
    bodies.unseen[rows], bodies.heights[rows] = 0, claims.heights()
    outline = fit_outline(claims, objects, bodies, image, dt, config)
    bodies.axis[rows] = outline.axis

    shift, covariance = follow_edges(rows, outline, objects, bodies, dt, config)
    by_edges = was_outlined & (objects.age[rows] > 0)
    objects.mean[rows] += shift
    objects.covariance[rows] = covariance
    others = rows[~by_edges]
    objects.mean[others] = by_points.mean[others]
    objects.covariance[others] = by_points.covariance[others]
    centres = as_complex(objects.mean)[rows]
    # Kept up for people too, since any of them may turn out to be a vehicle.
    moved_by = as_columns((centres - predicted) * outline.axis.conj())[:, :, None]
    bodies.edges[others] = (outline.edges - moved_by)[~by_edges]

    judge_kinds(claims, outline, objects, bodies, dt, config)
    is_undecided = was_outlined & ~bodies.moved[rows] & (outline.spans.max(1) > 2 * width)
    outlined = bodies.outlined[rows] = bodies.rigid[rows] | is_undecided
    to_box = place_box(rows, outline, bodies, dt, config)
    to_middle = predicted + claims.sum(claims.offset) / claims.counts - centres
    # A new choice of centre is no motion.
    recentring = np.where(outlined, to_box, to_middle * was_outlined)
    objects.mean[rows, :2] = as_columns(centres + recentring)
    bodies.edges[rows] -= as_columns(recentring * outline.axis.conj())[:, :, None]
    bodies.start[rows] += recentring
    bodies.view_offset[rows] = to_middle - recentring
    people, spans = rows[~outlined], outline.spans[~outlined]
    bodies.size[people], bodies.box[people] = (
        spans,
        np.minimum(np.maximum(spans, width), 1.4 * width),
    )
