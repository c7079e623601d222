"""Objects are solid, and a person is one object: join what overlaps, and divide groups."""

import numpy as np

from trwbp_tracker.arrays import Floats, Integers, Mask, as_columns
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.kinds import Kinds
from trwbp_tracker.model.targets import SIZE, Targets
from trwbp_tracker.parameters.config import Config

# Squared deviations within which two velocities are the same.
SAME_VELOCITY = 9.0
# Seconds in which a limb swings through its wobble.
SWING_TIME = 0.25


def absorb(targets: Targets, whole: Boxes, kinds: Kinds, config: Config) -> Mask:
    """Which objects (N,) are parts of a larger one. That inherits the older id, in place."""
    parts = Boxes.of(targets.mean, targets.axis)
    room = config.filter.measurement_noise + kinds.wobble
    large, small = whole.around(parts.centre, room[:, None])
    velocity, variance = targets.velocity, targets.velocity_variance
    area = whole.half[:, 0] * whole.half[:, 1]
    alike = np.abs(velocity[large] - velocity[small]) ** 2 < SAME_VELOCITY * (
        variance[large] + variance[small] + (kinds.wobble[large] / SWING_TIME) ** 2
    )
    rank = (area * targets.existence).argsort().argsort()
    joined = alike & (rank[large] > rank[small]) & (targets.existence[large] > 0.5)
    joined &= (targets.id[small] == 0) | (kinds.moving[large] > 0.5)
    joined &= (targets.unseen[large] == 0) | (targets.id[large] > 0)
    large, small = large[joined], small[joined]
    absorbed = np.zeros(len(targets), bool)
    absorbed[small] = True
    for winner, part in zip(large.tolist(), small.tolist(), strict=True):
        own, other = targets.id[winner], targets.id[part]
        if other and (not own or other < own) and not absorbed[winner]:
            targets.id[winner], targets.id[part] = other, 0
            targets.evidence[winner] = max(targets.evidence[winner], targets.evidence[part])
    return absorbed


def divided(targets: Targets, in_group: Floats, config: Config) -> tuple[Targets, Integers]:
    """Cut each likely group of people in two. Also gives the row that each object came from."""
    rows = ((in_group > 0.5) & (targets.unseen == 0)).nonzero()[0]
    origins = np.concatenate([np.arange(len(targets)), rows])
    if not len(rows):
        return targets, origins
    size = targets.mean[rows, SIZE]
    longer = size.argmax(1)
    step = as_columns(0.25 * size.max(1) * targets.axis[rows] * 1j**longer)
    targets.mean[rows, 6 + longer] *= 0.5
    targets.rate[rows] = np.maximum(0.5 * targets.rate[rows], 1)
    for column in (0, 1, 6, 7):
        targets.covariance[rows, column, column] += config.filter.measurement_noise**2
    halves = targets.select(rows)
    targets.mean[rows, :2] -= step
    halves.mean[:, :2] += step
    halves.id[:] = halves.serial[:] = 0
    return targets.joined(halves), origins
