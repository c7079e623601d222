"""Two vehicles that arrive nose to tail may start as one box, until rays pass between them."""

import numpy as np

from trwbp_tracker.common.arrays import as_columns
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.filter.recursion import Claims
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.consensus import Consensus
from trwbp_tracker.tracking.motion import usual_extent
from trwbp_tracker.tracking.outline import OWN_SHARE, PROBE_HEIGHT
from trwbp_tracker.tracking.targets import POSITION, SIZE, Targets

# A box may hold two things from this multiple of the length that its votes give.
OVERLONG = 1.5


def divided(
    targets: Targets, claims: Claims, said: Consensus, scan: Detected, config: Config
) -> Targets:
    """Each such box keeps the side of the gap that has more cells. The other is born anew."""
    is_long = targets.is_rigid & (targets.mean[:, SIZE.start] > OVERLONG * said.size[:, 0])
    for row in (is_long & (said.count > 2)).nonzero()[0]:
        own = claims.pairs.detection[(claims.pairs.object == row) & (claims.shares > OWN_SHARE)]
        if len(own) < 2:
            continue
        centre, direction = targets.centre[row], targets.direction[row]
        along = np.sort(((scan.votes.place[own] - centre) / direction).real)
        cut = int(np.diff(along).argmax()) + 1
        if along[cut] - along[cut - 1] < config.objects.link_distance:
            continue
        # A gap in the cells may be a shadow, unless the rays go through it.
        probe = np.array([centre + direction * along[cut - 1 : cut + 1].mean()])
        z = targets.heights[[row]] @ (1 - PROBE_HEIGHT, PROBE_HEIGHT)
        distance, reach = scan.rays.reach_towards(probe, z)
        shorter, (length, width) = min(np.ptp(along[:cut]), np.ptp(along[cut:])), said.size[row]
        if reach[0] < distance[0] + width or shorter < length / 2:
            continue
        kept = along[:cut] if 2 * cut > len(along) else along[cut:]
        mean, extent = targets.mean.copy(), targets.extent.copy()
        mean[row, POSITION] += as_columns(np.array([direction * (kept[0] + kept[-1]) / 2]))[0]
        mean[row, SIZE.start] = np.ptp(kept)
        extent[row] = usual_extent(mean[:, SIZE], targets.axis, targets.bias)[row]
        targets = targets.replaced(mean=mean, extent=extent)
    return targets
