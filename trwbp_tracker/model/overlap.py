"""One object for each thing: join those that overlap, or that are a lost one found again."""

import numpy as np

from trwbp_tracker.arrays import Mask
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.kinds import CYCLIST, PERSON
from trwbp_tracker.model.targets import Targets
from trwbp_tracker.parameters.config import Config

# Squared deviations within which two velocities are the same.
SAME_VELOCITY = 9.0
# Seconds in which a limb swings through its wobble.
SWING_TIME = 0.15
# A new mover is taken for a lost track within these deviations of its place, and these metres.
FOUND_AGAIN, FARTHEST_FOUND = 2.5, 3.0


def absorb(targets: Targets, whole: Boxes, kept: Mask, config: Config) -> None:
    """Take the objects that are another over again out of `kept`. That other gets the older id."""
    is_lost = (targets.unseen > 0) & (targets.id > 0)
    doubt = np.sqrt(targets.covariance[:, 0, 0] + targets.covariance[:, 1, 1]) * is_lost
    room = np.maximum(config.filter.measurement_noise, targets.wobble)
    lost_room = np.minimum(FOUND_AGAIN * doubt, FARTHEST_FOUND)
    # A bicycle's wheel may be apart from the rider, who alone is too short for one.
    lacking = np.maximum(targets.usual_size - 2 * whole.half, 0) * targets.kinds[:, CYCLIST, None]
    outer, inner = whole.around(targets.centre, (room + lost_room)[:, None] + lacking)
    distinct = ((outer != inner) & kept[outer] & kept[inner]).nonzero()[0]
    if not len(distinct):
        return
    outer, inner = outer[distinct], inner[distinct]
    velocity, moving = targets.velocity, targets.moving
    variance = targets.velocity_variance + 0.5 * (targets.wobble / SWING_TIME) ** 2
    difference = np.abs(velocity[outer] - velocity[inner]) ** 2
    alike = difference < SAME_VELOCITY * (variance[outer] + variance[inner])

    weight = whole.half[:, 0] * whole.half[:, 1] * targets.existence
    is_part = (targets.unseen[outer] == 0) & (targets.existence[outer] > 0.5)
    is_part &= (weight[outer] > weight[inner]) | (targets.unseen[inner] > 0)
    # People hide one another, and do not become one.
    is_part &= (targets.id[inner] == 0) | (
        (moving[outer] > 0.5) & (is_lost * targets.kinds[:, PERSON] < 0.5)[inner]
    )
    is_found = is_lost[outer] & (targets.id[inner] == 0) & (moving[inner] > 0.5)
    is_found &= targets.unseen[inner] == 0
    keepers, parts = np.where(is_found, inner, outer), np.where(is_found, outer, inner)
    same = alike & (is_part | is_found)
    for keeper, part in zip(keepers[same].tolist(), parts[same].tolist(), strict=True):
        if not (kept[keeper] and kept[part]):
            continue
        kept[part] = False
        if 0 < targets.id[part] < (targets.id[keeper] or np.inf):
            for column in (targets.id, targets.serial):
                column[[keeper, part]] = column[[part, keeper]]
            for column in (targets.evidence, targets.age):
                column[keeper] = column[[keeper, part]].max()
