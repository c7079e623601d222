"""The speed reference: the paper's schedule, with every object against every point.

It is a working tracker, so that it is timed on as many objects as ours. For that, its messages are
damped, new objects take the messages of old ones, and existence is weighed against the other
objects as well as clutter. Nothing in the two main loops runs per object or per point in Python.
"""

import numpy as np
from scipy.special import expit, gammaln, pdtrik

from trwbp_tracker.benchmarks import ggiw
from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.simulation import paper
from trwbp_tracker.tracks import Tracks

MESSAGE_ITERATIONS = 30
MEAN_FIELD_ITERATIONS = 20

_RHO = 0.8
_DAMPING = 0.5
_AREA = (2 * paper.HALF_SIDE) ** 2
_CLUTTER = paper.CLUTTER_RATE / _AREA
# 0.01 births a scan, times the share of the area that a new object's position prior covers.
_BIRTH_EXISTENCE = 0.01 * 2 * np.pi * 10**2 / _AREA
# A point is free where known objects are less than this many times denser than clutter.
_EXPLAINED = 100.0
_GROUP_RADIUS = 8.0
_FEWEST_IN_GROUP = 3
_EXISTENCE_SWEEPS = 3
_REPORT, _PRUNE = 0.5, 1e-5
# Far pairs stop here, short of the denormal numbers that would slow the reference unfairly.
_LEAST_LOG_RATIO = -60.0


class DenseFilter:
    def __init__(self, detection_probability: float) -> None:
        self._detection_probability = detection_probability
        self._objects = ggiw.born(np.zeros(0, np.int64), np.zeros((0, 2)), 0.0)
        self._last_id = 0

    def step(self, scan: paper.PaperScan) -> Tracks:
        """Reads only the scan's points."""
        prior, points = ggiw.predicted(self._objects), scan.points
        log_ratio = _log_ratio(prior, points, predictive=True)
        explained = (prior.existence * prior.alpha / prior.beta) @ np.exp(log_ratio)
        centres = _group_centres(points[explained < _EXPLAINED])
        if len(centres):
            ids = self._last_id + 1 + np.arange(len(centres))
            self._last_id += len(centres)
            new = ggiw.born(ids, centres, _BIRTH_EXISTENCE)
            prior = prior.joined(new)
            log_ratio = np.vstack([log_ratio, _log_ratio(new, points, predictive=True)])
        if not len(prior):
            return ggiw.as_tracks(prior)
        shares = associate(log_ratio, prior, self._detection_probability)
        posterior = ggiw.updated(prior, shares, points, MEAN_FIELD_ITERATIONS)
        posterior.existence = _existence(prior, posterior, points, self._detection_probability)
        self._objects = posterior.select(posterior.existence >= _PRUNE)
        return ggiw.as_tracks(posterior.select(posterior.existence > _REPORT))


def associate(log_ratio: Floats, prior: ggiw.Densities, detection_probability: float) -> Floats:
    """The share (N, M) of each point that each object claims, by the paper's rescaled messages."""
    slots = np.ceil(pdtrik(1 - 1e-5, prior.alpha / prior.beta))
    counts = np.arange(slots.max())
    log_taken, log_empty = _count_weights(prior, detection_probability, slots, counts)
    ratio = np.exp(log_ratio)
    to_point = log_ratio - np.log1p(ratio.sum(axis=1, keepdims=True) - ratio)
    for _ in range(MESSAGE_ITERATIONS):
        powered = np.exp(_RHO * to_point)
        to_slot = (_RHO - 1) * to_point - np.log(1 + slots @ powered - powered)
        offers = np.exp(log_ratio + _RHO * to_slot)
        total = offers.sum(axis=1, keepdims=True)
        tilt = counts * np.log(total + 1e-300)
        taken, empty = log_taken + tilt, log_empty + tilt
        top = empty.max(axis=1, keepdims=True)
        reluctance = (np.exp(empty - top).sum(axis=1) / np.exp(taken - top).sum(axis=1))[:, None]
        target = (_RHO - 1) * to_slot + log_ratio - np.log(total - offers + reluctance)
        to_point += (1 - _DAMPING) * (target - to_point)
    shares = offers * (slots[:, None] / (reluctance + total))
    # Thirty iterations stop short of the fixed point, where no point is claimed more than once.
    return shares / np.maximum(shares.sum(axis=0), 1)


def _count_weights(
    prior: ggiw.Densities, detection_probability: float, slots: Floats, counts: Floats
) -> tuple[Floats, Floats]:
    """ln(f1(e + 1) / e!) and ln(f0(e) / e!), each (N, E), for the `counts` e of other slots."""
    alpha, beta, limit = prior.alpha[:, None], prior.beta[:, None], slots[:, None]
    shown = detection_probability * prior.existence[:, None]
    common = np.log(shown / limit) - alpha * np.log1p(1 / beta) - gammaln(alpha)
    common = common - counts * np.log1p(beta) - gammaln(counts + 1) + gammaln(counts + alpha)
    taken = common + np.log((counts + alpha) / (1 + beta))
    empty = common + np.log(np.maximum(limit - counts, 1))
    empty[:, :1] = np.log(1 - shown + np.exp(empty[:, :1]))
    return np.where(counts < limit, taken, -np.inf), np.where(counts < limit, empty, -np.inf)


def _log_ratio(objects: ggiw.Densities, points: Floats, predictive: bool) -> Floats:
    """(N, M) likelihood over the clutter intensity: the predictive one, or the mean-field one."""
    position = objects.covariance[:, :2, :2]
    spread = paper.SOURCE_SCALE * objects.scale / (objects.nu - 3)[:, None, None] + ggiw.NOISE
    if predictive:
        spread = spread + position
    precision = ggiw.inverse(spread)
    peak = -np.log(2 * np.pi * _CLUTTER * np.sqrt(ggiw.determinant(spread)))
    if not predictive:
        peak -= 0.5 * (precision * position).sum(axis=(1, 2))
    offsets = points.T - objects.mean[:, :2, None]
    squared = np.einsum("nim,nim->nm", offsets, precision @ offsets)
    return np.maximum(peak[:, None] - 0.5 * squared, _LEAST_LOG_RATIO)


def _group_centres(free: Floats) -> Floats:
    """The centre of each group of unexplained points, fullest first."""
    near = np.square(free[:, None] - free).sum(axis=2) < _GROUP_RADIUS**2
    centres = []
    while len(free) and (sizes := near.sum(axis=1)).max() >= _FEWEST_IN_GROUP:
        group = near[sizes.argmax()].copy()
        centres.append(free[group].mean(axis=0))
        near[group], near[:, group] = False, False
    return np.reshape(centres, (-1, 2))


def _existence(
    prior: ggiw.Densities, posterior: ggiw.Densities, points: Floats, detection_probability: float
) -> Floats:
    rate = posterior.alpha / posterior.beta
    intensity = rate[:, None] * np.exp(_log_ratio(posterior, points, predictive=False))
    before, after = prior.covariance[:, :2, :2], posterior.covariance[:, :2, :2]
    shift = (posterior.mean - prior.mean)[:, :2]
    moved = (ggiw.inverse(before) * (after + shift[:, :, None] * shift[:, None])).sum(axis=(1, 2))
    cost = rate + 0.5 * (moved - 2 + np.log(ggiw.determinant(before) / ggiw.determinant(after)))
    detected = shown = detection_probability * prior.existence
    for _ in range(_EXISTENCE_SWEEPS):
        others = np.maximum(detected @ intensity - detected[:, None] * intensity, 0) + 1
        evidence = np.log1p(intensity / others).sum(axis=1) - cost
        detected = (detected + expit(np.log(shown / (1 - shown)) + evidence)) / 2
    support = 1 - detection_probability + detection_probability * np.exp(evidence.clip(max=200))
    return prior.existence * support / (1 - prior.existence + prior.existence * support)
