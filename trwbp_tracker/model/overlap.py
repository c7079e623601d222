"""One object for each thing: join those that overlap, and divide groups of people."""

import numpy as np

from trwbp_tracker.arrays import Mask, as_columns, as_complex
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.kinds import GROUP, PERSON
from trwbp_tracker.model.targets import ACCELERATION, SIZE, Targets
from trwbp_tracker.parameters.config import Config

# Squared deviations within which two velocities are the same.
SAME_VELOCITY = 9.0
# Seconds in which a limb swings through its wobble.
SWING_TIME = 0.25
# Deviations of a lost track's position within which a new mover is taken for it.
FOUND_AGAIN = 2.0
# m/s^2 below which a pace is steady, and the seconds that it takes to measure that.
STEADY, STEADY_TIME = 0.5, 0.85


def absorb(targets: Targets, whole: Boxes, kept: Mask, config: Config) -> None:
    """Take the objects that are another over again out of `kept`. That other gets the older id."""
    is_lost = (targets.unseen > 0) & (targets.id > 0)
    doubt = np.sqrt(targets.covariance[:, 0, 0] + targets.covariance[:, 1, 1]) * is_lost
    room = np.maximum(config.filter.measurement_noise, targets.wobble)
    lost_room = np.minimum(FOUND_AGAIN * doubt, 2 * config.objects.person_width)
    outer, inner = whole.around(as_complex(targets.mean), (room + lost_room)[:, None])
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


def divided(targets: Targets, config: Config) -> Targets:
    """With each likely group of people cut in two across its longer side."""
    rows = (targets.kinds[:, GROUP] * targets.moving > 0.5).nonzero()[0]
    # A car that pulls away has a walker's speed too, but not for long.
    is_steady = np.abs(as_complex(targets.mean[rows, ACCELERATION])) < STEADY
    rows = rows[is_steady & (targets.age[rows] > STEADY_TIME) & (targets.unseen[rows] == 0)]
    if not len(rows):
        return targets
    group = targets.select(rows)
    size = group.mean[:, SIZE]
    longer = size.argmax(1)
    step = as_columns(0.25 * size.max(1) * group.axis * 1j**longer)
    size[np.arange(len(rows)), longer] *= 0.5
    group.rate = np.maximum(0.5 * group.rate, 1)
    group.covariance[:, _PLACE_AND_SIZE, _PLACE_AND_SIZE] += config.filter.measurement_noise**2
    # Each half is now as likely one person as the whole was several.
    for column in (group.shape.swapaxes(1, 2), group.kinds):
        column[:, [GROUP, PERSON]] = column[:, [PERSON, GROUP]]
    group.usual_size = np.minimum(group.usual_size, config.objects.person_width)
    group.mean[:, :2] -= step
    targets.assign(rows, group)
    group.mean[:, :2] += 2 * step
    group.id[:] = group.serial[:] = 0
    return targets.joined(group)


_PLACE_AND_SIZE = [0, 1, 6, 7]
