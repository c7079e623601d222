"""Evidence that an object moves, from the rays through its earlier and its present place."""

import math

import numpy as np

from trwbp_tracker.arrays import Floats, as_complex, sum_by
from trwbp_tracker.lidar.ray_image import middle_heights
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.outline import Claims
from trwbp_tracker.model.targets import ACCELERATION, Targets
from trwbp_tracker.parameters.config import Config

# The chance that rays find a place free which an object is thought to have entered or left: if
# it has, and if it is scenery, whose leaves flicker and whose edges are missed.
FREE_IF_MOVER, FREE_IF_SCENERY = 0.8, 0.15
# The cells of one object err together, so all of them are worth this many at most.
INDEPENDENT_CELLS = 2.0
# Seconds between scans whose errors are independent.
CORRELATION_TIME = 0.1

EVIDENCE_LIMITS = -4.0, 25.0
FADING = 0.5
ROBOT_RADIUS = 3.0
RIGID = 0.4

_FOR = math.log(FREE_IF_MOVER / FREE_IF_SCENERY)
_AGAINST = math.log((1 - FREE_IF_MOVER) / (1 - FREE_IF_SCENERY))


def weigh_motion(
    targets: Targets, claims: Claims, bodily: Floats, seen: Observation, config: Config
) -> None:
    """Add this scan to the evidence of the K `targets` that made the `claims`, in place.

    bodily: (K,) the probability that each has the height and size of a person or a vehicle.
    """
    steady = np.exp(-0.5 * targets.straying / (RIGID * config.filter.measurement_noise) ** 2)
    riding = steady * (1 - bodily) * (np.abs(targets.anchor) < ROBOT_RADIUS)
    ratio = ray_evidence(targets, claims, seen) * (1 - riding) ** 4
    targets.evidence = (targets.evidence + ratio - FADING * seen.period).clip(*EVIDENCE_LIMITS)


def ray_evidence(targets: Targets, claims: Claims, seen: Observation) -> Floats:
    """This scan's log-likelihood ratio (K,) for the K `targets` that made the `claims`."""
    count, rays = len(targets), seen.rays
    boxes, velocity = Boxes.of(targets.mean, targets.axis), targets.velocity
    owner = claims.spread(np.arange(count))
    acceleration = as_complex(targets.mean[:, ACCELERATION])
    free, scenery = np.zeros((2, 2, count))
    for index, (past, age) in enumerate(zip(seen.earlier, seen.ages, strict=True)):
        before = Boxes(
            boxes.centre - age * (velocity - 0.5 * age * acceleration), boxes.axis, boxes.half
        )
        entered = before.beyond(owner, claims.cells.position) > rays.margin
        free[0] += claims.sum(entered * seen.was_free[index, claims.detection])
        scenery[0] += claims.sum(entered * seen.was_scenery[index, claims.detection])

        cells = past.rays.cells
        box, cell = before.around(cells.position, rays.margin)
        left = boxes.beyond(box, cells.position[cell]) > rays.margin
        left &= (past.owners[cell] == 0) | (past.owners[cell] == targets.serial[box])
        box, cell = box[left], cell[left]
        is_free, is_taken = rays.look(cells.position[cell], middle_heights(cells)[cell])
        free[1] += sum_by(box, is_free, count)
        scenery[1] += sum_by(box, is_taken, count)
    tested = (free + scenery) / len(seen.earlier or [0])
    ratios = (
        (_FOR * free + _AGAINST * scenery)
        / len(seen.earlier or [0])
        / (1 + tested / INDEPENDENT_CELLS)
    )
    squared = np.abs(velocity) ** 2
    displaced = squared / (squared + 4 * targets.velocity_variance)
    return (ratios[0] + ratios[1]) * displaced * min(seen.period / CORRELATION_TIME, 1)
