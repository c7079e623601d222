"""p_D: how likely a scan is to show each object, wherever that may be by now."""

import math

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.tracking.motion import PASSING_TIME
from trwbp_tracker.tracking.targets import SIZE, Targets

# The share of an object's height at which rays are asked whether they reach it.
PROBE_HEIGHT = 0.7
# The share of a hidden object that may show all the same, between the probes.
LEAST_VISIBLE = 0.02

# Nine places that sample a round Gaussian of deviation 1 evenly, along a sunflower's spiral, and
# the part of the object's length that each stands for.
_RANKS = np.arange(9)[:, None]
_SCATTER = np.sqrt(-2 * np.log1p(-(_RANKS + 0.5) / 9)) * np.exp(2.4j * _RANKS)
_ALONG = (_RANKS % 3 - 1) / 3


def visible_share(targets: Targets, scan: Detected) -> Floats:
    """(N,) of each object that the rays could reach, averaged over its uncertain position."""
    rays, (length, width) = scan.rays, targets.mean[:, SIZE].T
    places = targets.centre + _SCATTER * np.sqrt(targets.position_variance)
    places += _ALONG * (targets.direction * length)
    z = targets.heights @ (1 - PROBE_HEIGHT, PROBE_HEIGHT)
    distances, reach = rays.reach_towards(places, z)
    in_view = reach > np.maximum(distances - (0.5 * np.hypot(length, width) + rays.margin), 0)
    in_view &= ~scan.is_blind(places)
    return np.maximum(in_view.sum(0) / len(_RANKS), LEAST_VISIBLE)


def detection_probability(
    targets: Targets, visible: Floats, period: float, in_plain_view: float
) -> Floats:
    """(N,). Misses in quick succession have one cause, so the later ones each count for less."""
    was_missed = targets.unseen > 1.5 * period
    looks = np.where(was_missed, min((period or math.inf) / PASSING_TIME, 1), 1)
    return 1 - (1 - in_plain_view * visible) ** looks
