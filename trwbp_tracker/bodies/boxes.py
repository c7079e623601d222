"""Follow an object by its edges, so that a change of view moves its box but not its velocity."""

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, as_columns, as_complex
from trwbp_tracker.bodies.outline import Outline
from trwbp_tracker.bodies.reach import position_variances
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.matrices import from_axes
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.filter.update import kalman_update
from trwbp_tracker.parameters.config import Config

# Seconds over which a size that is seen whole replaces the one remembered.
SIZE_TIME = 0.4
# Seconds over which any remembered size is forgotten.
SIZE_MEMORY = 20.0


def follow_edges(
    rows: Integers, outline: Outline, prior: Objects, bodies: Bodies, dt: float, config: Config
) -> tuple[Floats, Floats]:
    """The shift (K, 4) from the predicted mean, and the covariance. Updates the stored edges."""
    stored, noise = bodies.edges[rows], config.filter.measurement_noise
    covariance = prior.covariance[rows]
    residuals = outline.edges - stored
    doubt = bodies.edge_variances[rows] + noise**2 * dt
    # An edge that jumps has more likely changed than moved.
    expected = position_variances(covariance, outline.axis)[:, :, None]
    surprise = residuals**2 / (expected + doubt + outline.variances)
    doubt = doubt + residuals**2 * (surprise / (surprise + 16))
    weights = 1 / (doubt + outline.variances)
    total = weights.sum(2)
    movement = (weights * residuals).sum(2) / total

    gain = doubt * weights
    change = residuals - movement[:, :, None]
    # A surface seen beyond the stored edge is there, however poor the view.
    gain = np.where(change * (-1, 1) > 0, np.maximum(gain, 0.5), gain)
    bodies.edges[rows] = stored + gain * change
    bodies.edge_variances[rows] = doubt * weights * outline.variances

    spread = from_axes(1 / total, np.angle(outline.axis))
    residual = as_columns(as_complex(movement) * outline.axis)
    return kalman_update(covariance, residual, np.ones(len(rows)), spread)


def place_box(
    rows: Integers, outline: Outline, bodies: Bodies, dt: float, config: Config
) -> Complexes:
    """Update each box's size, and return how far (K,) its centre moves to cover what was seen."""
    settings, spans = config.objects, outline.spans
    size, variances = bodies.size[rows], outline.variances
    blur = variances.sum(2) / (0.15 * np.maximum(bodies.box[rows], settings.vehicle_size[1])) ** 2
    learnt = min(dt / SIZE_TIME, 1) * np.exp(-blur)
    # Until it is seen to move, an object may have been taken together with its surroundings.
    memory = np.where(bodies.moved[rows], SIZE_MEMORY, 0.5 * SIZE_TIME)[:, None]
    shrinking = np.maximum(learnt, np.minimum(dt / memory, 1))
    size = size + (spans - size) * np.where(spans > size, 1.0, shrinking)
    size = np.minimum(size, bodies.oriented(settings.max_size)[rows])
    certainty = bodies.certainty[rows]
    certainty += (1 - certainty) * learnt * bodies.moved[rows, None]

    usual = bodies.oriented(settings.vehicle_size)[rows]
    bodies.size[rows] = size
    is_vehicle = (bodies.rigid & bodies.moved & bodies.vehicle_sized(settings.vehicle_size))[rows]
    box = size + is_vehicle[:, None] * (1 - certainty) * np.maximum(usual - size, 0)
    box = np.maximum(box, 0.6 * min(settings.person_width, settings.vehicle_size[1]))
    bodies.certainty[rows], bodies.box[rows] = certainty, box

    # What is not seen lies beyond the edges that are least sure.
    edges, doubt = bodies.edges[rows], bodies.edge_variances[rows] * variances
    doubt = np.where(outline.facing, 0.1 * doubt, doubt)
    missing = box - (edges[:, :, 1] - edges[:, :, 0])
    shift = edges.mean(2) + missing * (doubt[:, :, 1] / doubt.sum(2) - 0.5)
    return as_complex(shift) * outline.axis
