"""Evidence that an object moves, from the rays through its earlier and its present place."""

from functools import reduce

import numpy as np

from trwbp_tracker.arrays import Floats, sum_by
from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.ray_image import ONE_BEAM, middle_heights
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.kinds import UNKNOWN
from trwbp_tracker.model.outline import Claims
from trwbp_tracker.model.targets import Targets
from trwbp_tracker.parameters.config import Config

# The log-likelihood ratio, mover against scenery, of each finding in full, in the order of
# `findings`: for a 3-D lidar, and for a flat laser, to which a bush looks much like legs.
# Fitted on simulated scenes by test/benchmarks/fit_motion.py.
WEIGHTS = {
    "entered free space": (4.3, 4.8),
    "entered scenery": (-7.3, -6.1),
    "left free space behind": (2.7, 3.3),
    "left scenery behind": (-3.9, -4.8),
    "keeps a velocity": (3.1, 3.9),
    "edges jump": (-5.3, -5.7),
    "a large outline slides": (-0.6, -5.0),
}
# The lag, in deviations, of an object that keeps its velocity by half.
HALF_STEADY = 0.5
# The cells of an outline that is large by half.
HALF_LARGE = 8.0
# Seconds between scans whose errors are independent.
CORRELATION_TIME = 0.1
# The cells of one object err together, so it takes this many to make half a finding.
HALF_FINDING = 2.0
# The share of its travel that an object must have entered for scenery to speak against it.
SURE_TRAVEL = 0.4
# m/s. Scenery creeps at less than this as the view of it changes.
CREEPING = 0.5
# Log-odds below and above which evidence is not kept, so that it can always be overturned.
LEAST_EVIDENCE, MOST_EVIDENCE = -4.0, 25.0
# Log-odds a second by which evidence in favour fades: below PROOF, where chance may have brought
# it about, and above, so that a mover may rest for two minutes.
PROOF, FADING, SLOW_FADING = 12.0, 3.0, 0.1
# Log-odds that are lost for each metre that a mover goes unseen.
MISTAKING = 10.0
# Metres from the sensor within which returns may come from the robot itself, and the share of
# `filter.measurement_noise` by which its parts seem to stray.
ROBOT_RADIUS, RIGID = 3.0, 0.4

_WEIGHTS = np.array(list(WEIGHTS.values()))


def weigh_motion(
    targets: Targets, claims: Claims, jumps: Floats, seen: Observation, config: Config
) -> None:
    """Add this scan to the evidence of the K `targets` that made the `claims`, in place."""
    gained = _WEIGHTS[:, 0 if seen.rays.sees_heights else 1] @ findings(
        targets, claims, jumps, seen, config
    )
    targets.evidence = accumulated(targets.evidence, gained, seen.period)


def doubt_identity(targets: Targets, way: Floats) -> None:
    """What is found after a mover went `way` (K,) metres unseen may be something else."""
    targets.evidence = np.minimum(
        targets.evidence, np.maximum(MOST_EVIDENCE - MISTAKING * way, 0.75 * PROOF)
    )


def accumulated(evidence: Floats, gained: Floats, period: Floats | float) -> Floats:
    """The evidence (K,) after a scan that came `period` seconds after the last."""
    fading = np.where(
        evidence < PROOF, FADING * np.minimum(np.maximum(evidence, 0), 1), SLOW_FADING
    )
    evidence = evidence + gained - fading * period
    return np.minimum(np.maximum(evidence, LEAST_EVIDENCE), MOST_EVIDENCE)


def findings(
    targets: Targets, claims: Claims, jumps: Floats, seen: Observation, config: Config
) -> Floats:
    """(7, K) how far this scan shows each of WEIGHTS, from 0 to 1.  jumps: (K,) from `updated`."""
    # What stays where it is looks the same whether it can move or not.
    squared = np.abs(targets.velocity) ** 2
    displaced = squared / (squared + 2 * targets.velocity_variance + CREEPING**2)
    boxes, found = Boxes.of(targets.mean, targets.axis), np.empty((len(WEIGHTS), len(targets)))
    worth = seen.rays.worth(claims.cells)
    counts = _ray_tests(targets, boxes, claims, worth, seen)
    tested = counts[:, :1] + counts[:, 1:] + HALF_FINDING * max(len(seen.earlier), 1)
    found[:4], found[5] = (counts / tested).reshape(4, -1), jumps
    found[4] = 1 / (1 + np.abs(targets.lag / HALF_STEADY) ** 2)
    found[6] = claims.counts / (claims.counts + HALF_LARGE)
    # Rays that stray, and things that hang in the air, make scenery seem to be displaced.
    standing = np.minimum(claims.max(worth) / ONE_BEAM, 1)
    found[::2] *= seen.rays.aim(boxes.centre) * standing * (1 - _riding(targets, seen, config))
    return found * displaced * min(seen.period / CORRELATION_TIME, 1)


def _ray_tests(
    targets: Targets, boxes: Boxes, claims: Claims, worth: Floats, seen: Observation
) -> Floats:
    """(2, 2, K) of the cells that each has entered and left: the free ones, and the scenery."""
    count, rays, ages = len(targets), seen.rays, seen.ages[:, None]
    counts = np.zeros((2, 2, count))
    travel = ages * (targets.velocity - 0.5 * ages * targets.acceleration)
    way, owner = np.abs(travel), claims.spread(np.arange(count))
    depth = boxes.beyond(owner, claims.cells.position + claims.spread(travel)) - rays.margin
    # What has only just set off has come less far than its velocity says.
    entered, surely = depth > 0, depth > claims.spread(SURE_TRAVEL * way)
    counts[0, 0] = claims.sum(worth * (entered * seen.was_free[:, claims.detection]).sum(0))
    counts[0, 1] = claims.sum((surely * seen.was_scenery[:, claims.detection]).sum(0))

    behind = []
    for past, travelled, moved in zip(seen.earlier, travel, way > rays.margin, strict=True):
        if len(rows := moved.nonzero()[0]):
            before = Boxes((boxes.centre - travelled)[rows], boxes.axis[rows], boxes.half[rows])
            box, cell = before.around(past.rays.cells.position, rays.margin)
            box, holder = rows[box], past.owners[cell]
            own = (holder == 0) | (holder == targets.serial[box])
            behind.append((box[own], past.rays.cells.select(cell[own])))
    if behind:
        box = np.concatenate([box for box, _ in behind])
        cells = reduce(Cells.joined, [cells for _, cells in behind])
        left = boxes.beyond(box, cells.position) > rays.margin
        is_free, is_taken = rays.look(cells.position, middle_heights(cells))
        counts[1, 0] = sum_by(box, left * is_free * rays.worth(cells), count)
        counts[1, 1] = sum_by(box, left & is_taken, count)
    return counts


def _riding(targets: Targets, seen: Observation, config: Config) -> Floats:
    """(K,) the probability of being a part of the robot: near, rigid, and no person or vehicle."""
    rigid = np.exp(-((targets.straying / (RIGID * config.filter.measurement_noise) ** 2) ** 2))
    shapeless = targets.kinds[:, UNKNOWN] > 0.5 if seen.rays.sees_heights else True
    return rigid * (shapeless & (np.abs(targets.anchor) < ROBOT_RADIUS))
