"""The measurement step of one lidar scan: association, update and existence."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Floats, max_by
from trwbp_tracker.filter.association import Association, count_limit
from trwbp_tracker.filter.existence import detection_evidence, rate_cost, updated_existence
from trwbp_tracker.filter.pairs import PairSums
from trwbp_tracker.filter.recursion import ALMOST_CERTAIN, LEAST_RATE
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.likelihood import Likelihood
from trwbp_tracker.model.motion import CORRELATION_TIME
from trwbp_tracker.model.outline import Claims, Outline, fit_outline, turn_cost
from trwbp_tracker.model.targets import GLIMPSE, Targets
from trwbp_tracker.model.update import updated
from trwbp_tracker.parameters.config import Config

# Detections that an expected count is worth at most, since a view can change at once, and the
# share of that for an object which was hidden.
RATE_WORTH, HIDDEN_WORTH = 10.0, 0.2
# The share of a hidden object that may show all the same, since its place is unsure.
LEAST_VISIBLE = 0.02
# Seconds for which the cause of a miss lasts, as when one pair of legs hides another.
MISS_TIME = 0.4
# Where rays are asked whether they reach a box: in half lengths from its centre, and in heights.
PROBES, PROBE_HEIGHT = np.array([[-0.7], [0], [0.7]]), 0.7


@dataclass(frozen=True)
class Sightings:
    """The K objects that a scan shows, as updated.  surprise: (K,) from `updated`."""

    targets: Targets
    claims: Claims
    outline: Outline
    surprise: Floats


def measure(targets: Targets, seen: Observation, config: Config) -> tuple[Sightings | None, Floats]:
    """Update the existence and the rate of the predicted `targets`, in place.

    Returns those that the scan shows, and how many detections (M,) all expect in each cell.
    """
    model, likelihood = config.filter, Likelihood(targets, seen, config)
    owner, detection, density = likelihood.owner, likelihood.detection, likelihood.density
    pairs = PairSums(owner, detection, (len(targets), len(seen.cells)))
    visible = _visible_share(likelihood.boxes, targets, seen)
    # Misses in quick succession have one cause, and count as one.
    lasting = np.where(targets.unseen > seen.period + GLIMPSE, MISS_TIME, CORRELATION_TIME)
    looks = np.minimum((seen.period or np.inf) / lasting, 1)
    chance = 1 - (1 - np.minimum(model.detection_probability * visible, ALMOST_CERTAIN)) ** looks
    existence = np.minimum(targets.existence, ALMOST_CERTAIN)
    expected = existence * chance + 1e-300
    log_odds = np.log(expected / (1 - expected))
    rate, clutter = targets.rate, seen.clutter[detection]
    weight = np.minimum(targets.rate_weight, RATE_WORTH * np.maximum(visible, HIDDEN_WORTH) / rate)
    solver = Association(pairs, log_odds, rate, weight, count_limit(rate), model.rho_phi)

    belief, sightings, is_claimed = targets, None, np.zeros(len(owner), bool)
    sweeps = model.association_iterations
    for done in range(model.mean_field_iterations):
        shares = solver.solve(np.log(density / clutter), (sweeps + 2) // 3 if done else sweeps)
        is_best = shares == max_by(detection, shares, len(seen.cells))[detection]
        shares /= shares + (1 - shares) * pairs.spread(solver.detected) + 1e-300
        is_best &= shares > 0.5
        if not is_best.any() or (is_best == is_claimed).all():
            break
        is_claimed = is_best
        claims = Claims(owner[is_claimed], detection[is_claimed], seen)
        sightings = _fitted(targets, claims, seen, config)
        belief = _with(targets, sightings)
        # After the first round the boxes hardly move, and existence does not feel it.
        if done < max(model.mean_field_iterations - 1, 1):
            density = likelihood.under(belief)

    new_rate = (rate * weight + pairs.per_object(shares)) / (weight + 1)
    # The first term is what the detections have told about the motion.
    cost = np.log(targets.velocity_variance / belief.velocity_variance)
    cost += rate_cost(rate, weight, new_rate)
    intensity = density * pairs.spread(new_rate)
    guess = np.maximum(expected, solver.detected)
    evidence = detection_evidence(pairs, intensity / clutter, cost, log_odds, guess)
    targets.existence, detected = updated_existence(existence, chance, evidence)
    explained = pairs.per_detection(intensity * pairs.spread(targets.existence * detected))
    explained *= config.projection.cell_size**2

    if sightings is None or not (kept := detected[sightings.claims.rows] > 0.5).any():
        return None, explained
    if not kept.all():
        claimed = is_claimed.nonzero()[0][sightings.claims.spread(kept)]
        sightings = Sightings(
            sightings.targets.select(kept),
            Claims(owner[claimed], detection[claimed], seen),
            sightings.outline.select(kept),
            sightings.surprise[kept],
        )
    shown, rows = sightings.targets, sightings.claims.rows
    shown.existence, shown.rate = targets.existence[rows], np.maximum(new_rate[rows], LEAST_RATE)
    shown.rate_weight, shown.unseen = weight[rows] + 1, np.zeros(len(rows))
    return sightings, explained


def _fitted(targets: Targets, claims: Claims, seen: Observation, config: Config) -> Sightings:
    prior, cell_size = targets.select(claims.rows), config.projection.cell_size
    cost = turn_cost(prior)
    outline = fit_outline(claims, prior.centre, prior.axis, cost, seen, cell_size)
    posterior, surprise = updated(prior, outline, seen.rays.origin, config)
    return Sightings(posterior, claims, outline, surprise)


def _with(targets: Targets, sightings: Sightings) -> Targets:
    rows, shown = sightings.claims.rows, sightings.targets
    mean, covariance, axis = targets.mean.copy(), targets.covariance.copy(), targets.axis.copy()
    mean[rows], covariance[rows], axis[rows] = shown.mean, shown.covariance, shown.axis
    return targets.replaced(mean=mean, covariance=covariance, axis=axis)


def _visible_share(boxes: Boxes, targets: Targets, seen: Observation) -> Floats:
    """(N,) of each box that rays could reach."""
    length, width = boxes.half.T
    longer = boxes.axis * np.where(length > width, length, 1j * width)
    places = boxes.centre + PROBES * longer
    distances, reach = seen.rays.reach(places, targets.heights @ (1 - PROBE_HEIGHT, PROBE_HEIGHT))
    in_view = reach > distances - np.hypot(length, width) - seen.rays.margin
    return np.maximum(in_view.sum(0) / len(places), LEAST_VISIBLE)
