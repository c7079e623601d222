"""Which objects are reported or forgotten, and how they look as tracks."""

import numpy as np

from trwbp_tracker.arrays import Floats, Integers, Mask
from trwbp_tracker.model.kinds import class_probabilities
from trwbp_tracker.model.targets import SIZE, Targets
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracks import Tracks

# A track is listed until it is dropped for good, which is when it is less likely than this to
# exist, or to be a mover.
LOST, SETTLED = 0.02, 0.2
# Seconds that an unreported object may go unseen, and that a static one must have been followed.
PATIENCE, STATIC_AGE = 0.35, 0.5
# Log-odds from rays with which a hidden track is kept for all of `objects.hidden_time`.
SURE_EVIDENCE = 22.0


def worth_keeping(targets: Targets, sensor: complex, config: Config) -> Mask:
    size, (longest, widest) = targets.mean[:, SIZE], config.objects.max_size
    # What has only just been taken for a mover is not waited for as long.
    sureness = np.minimum(np.maximum(targets.evidence, 0) / SURE_EVIDENCE, 1) ** 2
    hidden_time = np.minimum(
        config.objects.hidden_time * sureness + PATIENCE, config.objects.hidden_time
    )
    is_gone = np.abs(targets.centre - sensor) > config.projection.max_range
    as_track = (targets.existence >= LOST) & (
        targets.unseen <= np.where(is_gone, PATIENCE, hidden_time)
    )
    as_track &= (targets.moving > SETTLED) | config.motion.report_static
    as_candidate = (targets.existence >= config.filter.prune_existence) & (
        targets.unseen <= PATIENCE + config.objects.hidden_time * np.sqrt(targets.moving)
    )
    as_candidate &= (targets.unseen == 0) | (targets.existence > LOST)
    as_candidate &= (size.max(1) <= longest) & (size.min(1) <= widest)
    return np.where(targets.id > 0, as_track, as_candidate)


def worth_reporting(targets: Targets, config: Config) -> Mask:
    wanted = targets.moving >= config.motion.report_probability
    if config.motion.report_static:
        is_small = targets.mean[:, SIZE].max(1) <= config.objects.largest_static[0]
        wanted |= is_small & (targets.age >= STATIC_AGE)
    shown = (targets.existence >= config.filter.report_existence) & (targets.unseen == 0)
    return (targets.id > 0) | (wanted & shown)


def as_tracks(
    targets: Targets, whole: tuple[Floats, Floats], names: Integers, config: Config
) -> Tracks:
    """The objects whose name (N,) is not 0, in its order.

    whole: from `completed`.
    """
    rows = names.nonzero()[0]
    rows = rows[names[rows].argsort()]
    mean, covariance = whole[0][rows], whole[1][rows]
    half = 0.5 * np.maximum(mean[:, SIZE], config.projection.cell_size)
    major = targets.axis[rows] * np.where(half[:, 0] >= half[:, 1], 1, 1j)
    course = targets.course[rows]
    return Tracks(
        ids=names[rows],
        existences=targets.existence[rows],
        states=mean[:, :4],
        covariances=covariance[:, :4, :4],
        semi_axes=np.sort(half, 1)[:, ::-1],
        # Adding zero turns -0.0, whose angle is -pi, into 0.0.
        yaws=0.5 * np.angle(major * major + 0.0),
        heights=targets.heights[rows],
        rates=targets.rate[rows],
        ages=targets.age[rows],
        seen=targets.unseen[rows] == 0,
        class_probabilities=class_probabilities(targets.kinds[rows], config),
        headings=np.angle(np.where(course == 0, major, course) + 0.0),
        turn_rates=targets.turn_rate[rows],
        moving=targets.moving[rows],
    )
