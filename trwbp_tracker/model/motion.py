"""Evidence that an object moves, from the rays through its earlier and its present place."""

import numpy as np

from trwbp_tracker.arrays import Floats, as_complex, sum_by
from trwbp_tracker.lidar.ray_image import middle_heights
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.kinds import UNKNOWN
from trwbp_tracker.model.outline import Claims
from trwbp_tracker.model.targets import ACCELERATION, Targets
from trwbp_tracker.parameters.config import Config

WEIGHTS = np.array([4,-2.9,4,-2.2, -1.5, -0.2, 0,0,0,0,0, 0.3, -1.5, -0.5, -0.1])
# The cells of one object err together, so all of them are worth this many at most.
INDEPENDENT_CELLS = 2.0
# Seconds between scans whose errors are independent.
CORRELATION_TIME = 0.1
EVIDENCE_LIMITS = -4.0, 25.0
ROBOT_RADIUS = 3.0
RIGID = 0.4
DUMP = None


def weigh_motion(
    targets: Targets, claims: Claims, surprise: Floats, seen: Observation, config: Config
) -> None:
    """Add this scan to the evidence of the K `targets` that made the `claims`, in place."""
    found = findings(targets, claims, surprise, seen)
    steady = np.exp(-0.5 * targets.straying / (RIGID * config.filter.measurement_noise) ** 2)
    shapeless = targets.kinds[:, UNKNOWN] if seen.rays.sees_heights else 1
    riding = steady * shapeless * (np.abs(targets.anchor) < ROBOT_RADIUS)
    found *= (1 - riding) ** 4 * min(seen.period / CORRELATION_TIME, 1)
    targets.evidence = (targets.evidence + WEIGHTS @ found).clip(*EVIDENCE_LIMITS)


def findings(targets: Targets, claims: Claims, surprise: Floats, seen: Observation) -> Floats:
    count, rays = len(targets), seen.rays
    boxes, velocity = Boxes.of(targets.mean, targets.axis), targets.velocity
    owner, places = claims.spread(np.arange(count)), claims.cells.position
    acceleration = as_complex(targets.mean[:, ACCELERATION])
    worth = rays.worth(claims.cells)
    tests = np.zeros((3, 2, count))
    for index, (past, age) in enumerate(zip(seen.earlier, seen.ages, strict=True)):
        travel = age * (velocity - 0.5 * age * acceleration)
        before = Boxes(boxes.centre - travel, boxes.axis, boxes.half)
        entered = before.beyond(owner, places) > rays.margin
        tests[0, 0] += claims.sum(entered * worth * seen.was_free[index, claims.detection])
        tests[0, 1] += claims.sum(entered * seen.was_scenery[index, claims.detection])

        cells = past.rays.cells
        box, cell = before.around(cells.position, rays.margin)
        if not index:
            was_free = past.rays.look(places - claims.spread(travel), middle_heights(claims.cells))[0]
            tests[2] = claims.sum(was_free) / claims.counts, np.minimum(np.bincount(box, minlength=count) / claims.counts, 1)
        left = boxes.beyond(box, cells.position[cell]) > rays.margin
        left &= (past.owners[cell] == 0) | (past.owners[cell] == targets.serial[box])
        box, cells = box[left], cells.select(cell[left])
        is_free, is_taken = rays.look(cells.position, middle_heights(cells))
        tests[1, 0] += sum_by(box, is_free * rays.worth(cells), count)
        tests[1, 1] += sum_by(box, is_taken, count)
    tests[:2] /= tests[:2, :1] + tests[:2, 1:] + INDEPENDENT_CELLS * max(len(seen.earlier), 1)
    squared = np.abs(velocity) ** 2
    displaced = squared / (squared + 4 * targets.velocity_variance)
    raw = tests.reshape(6,-1).copy()
    plain = tests[:2].reshape(4, -1).copy()
    tests *= displaced
    mapped = claims.sum(seen.occupancy[claims.detection]) / claims.counts
    appeared = claims.sum(worth * seen.was_free[:, claims.detection].max(0, initial=0)) / (claims.counts + INDEPENDENT_CELLS)
    box, cell = boxes.around(rays.cells.position, 3 * rays.margin)
    touching = 1 - claims.counts / np.maximum(np.bincount(box, minlength=count), claims.counts)
    restless = seen.was_free[:1].sum() / (len(rays.cells) + 1)
    if DUMP is not None:
        o=np.ones(count)
        DUMP.append((targets.serial.copy(), np.array([*raw, appeared, np.sqrt(squared), targets.velocity_variance, surprise, mapped, touching, np.abs(boxes.centre-rays.origin), o*abs(seen.view.turn_rate), o*abs(seen.view.velocity), o*rays.margin, o*rays.sees_heights, claims.counts, claims.sum(claims.cells.count), o*restless, targets.age, np.abs(acceleration), np.abs(targets.course), targets.top]).T, claims.rows))
    return np.array([*tests.reshape(6, -1), *plain, appeared, displaced, surprise, mapped, np.ones(count)])
