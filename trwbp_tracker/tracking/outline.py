"""Where the cells of a rigid object end, which places a vehicle far better than its votes do."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats, run_starts
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.filter.recursion import Claims
from trwbp_tracker.tracking.targets import SIZE, Targets

# How far beyond each side the rays are asked whether they pass, as shares of the object's length.
GAPS = np.array([0.06, 0.13, 0.3])
# The height at which they are asked, as a share of the object's: below a car's windows.
PROBE_HEIGHT = 0.3
# The share of a vote that an object needs for the vote's cell to be part of its outline.
OWN_SHARE = 0.6

_OUTWARDS = np.array([1, -1, 1j, -1j])


@dataclass(frozen=True)
class Outline:
    """The front, back, left and right side of N objects.

    reach: (N, 4) m from the predicted centre to the outermost cell; NaN without cells, and
        for an object that is not rigid.
    gap: (N, 4) m by which the object may go on unseen; inf where nothing limits that.
    """

    reach: Floats
    gap: Floats


def outline_of(targets: Targets, claims: Claims, scan: Detected) -> Outline | None:
    """None if no rigid object has cells."""
    pairs = claims.pairs
    own = ((claims.shares > OWN_SHARE) & pairs.spread(targets.is_rigid)).nonzero()[0]
    if not len(own):
        return None
    reach, gap = np.full((len(targets), 4), np.nan), np.full((len(targets), 4), np.inf)
    owner, direction = pairs.object[own], targets.direction
    local = (scan.votes.place[pairs.detection[own]] - targets.centre[owner]) * direction.conj()[
        owner
    ]
    starts = run_starts(owner)
    rows, along, across = owner[starts], local.real, local.imag
    sides = np.maximum.reduceat(np.array([along, -along, across, -across]), starts, 1)

    # Each probe lies beyond its side, at the end of that side which is nearer to the sensor.
    centre, direction, length = (
        targets.centre[rows],
        direction[rows],
        targets.mean[rows, SIZE.start],
    )
    sensor = (scan.rays.origin - centre) * direction.conj()
    middle = 0.5 * (sides[::2] - sides[1::2])
    inner = 0.35 * (sides[::2] + sides[1::2])
    x, y = np.array([sensor.real, sensor.imag]).clip(middle - inner, middle + inner)
    gaps = GAPS[:, None, None] * length
    probes = (sides + gaps) * _OUTWARDS[:, None] + np.array([1j * y, 1j * y, x, x])
    z = targets.heights[rows] @ (1 - PROBE_HEIGHT, PROBE_HEIGHT)
    distances, ranges = scan.rays.reach_towards(centre + direction * probes, z)
    is_free = (ranges > distances) & (distances < scan.rays.reach)
    reach[rows], gap[rows] = sides.T, np.where(is_free, gaps, np.inf).min(0).T
    return Outline(reach, gap)
