"""The measurement step of one lidar scan: association, update and existence."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Floats, as_complex
from trwbp_tracker.filter.association import Association, count_limit
from trwbp_tracker.filter.existence import detection_evidence, updated_existence
from trwbp_tracker.filter.pairs import Pairs
from trwbp_tracker.filter.recursion import ALMOST_CERTAIN, LEAST_RATE
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.kinds import Kinds
from trwbp_tracker.model.likelihood import Likelihood
from trwbp_tracker.model.motion import CORRELATION_TIME
from trwbp_tracker.model.outline import Claims, Outline, fit_outline, turn_cost
from trwbp_tracker.model.targets import Targets
from trwbp_tracker.model.update import updated
from trwbp_tracker.parameters.config import Config

# Detections that an expected count is worth at most, since a view can change at once.
RATE_WORTH = 3.0
# Seconds over which unseen parts are forgotten: of scenery, which may never have had them, and of
# a mover.
PARTS_MEMORY = 0.2, 10.0


@dataclass(frozen=True)
class Measured:
    """claims, outline: of the objects that the scan shows; None if there is none."""

    targets: Targets
    claims: Claims | None
    outline: Outline | None


def measure(prior: Targets, likelihood: Likelihood, seen: Observation, config: Config) -> Measured:
    kinds, owner, detection, density = (
        likelihood.kinds,
        likelihood.owner,
        likelihood.detection,
        likelihood.density,
    )
    model = config.filter
    pairs = Pairs(owner, detection, np.zeros(len(owner), complex), (len(prior), len(seen.cells)))
    visible = np.where(prior.age > 0, _visible_share(likelihood.boxes, prior, seen), 1)
    looks = min(seen.period / CORRELATION_TIME, 1) or 1
    chance = 1 - (1 - np.minimum(model.detection_probability * visible, ALMOST_CERTAIN)) ** looks
    existence = np.minimum(prior.existence, ALMOST_CERTAIN)
    expected = existence * chance + 1e-300
    log_odds = np.log(expected / (1 - expected))
    rate = prior.rate
    weight = np.minimum(prior.rate_weight, RATE_WORTH / rate)
    solver = Association(pairs, log_odds, rate, weight, count_limit(rate), model.rho_phi)
    clutter = seen.clutter[detection]

    belief, claims, outline = prior, None, None
    rounds, sweeps = model.mean_field_iterations, model.association_iterations
    for done in range(rounds):
        shares = solver.solve(np.log(density / clutter), (sweeps + 2) // 3 if done else sweeps)
        given_detected = shares / (shares + (1 - shares) * pairs.spread(solver.detected) + 1e-300)
        claimed = (given_detected > 0.5).nonzero()[0]
        if not len(claimed):
            belief, claims, outline = prior, None, None
            break
        claims = Claims(owner[claimed], detection[claimed], seen)
        belief, outline = _fitted(prior, kinds, claims, seen, config)
        density = Likelihood(belief, kinds, seen, config, likelihood).density

    count = pairs.per_object(given_detected)
    new_rate = (rate * weight + count) / (weight + 1)
    growth = new_rate / rate
    cost = rate * weight * (growth - 1 - np.log(growth)) + new_rate
    cost += 0.5 * np.log(prior.velocity_variance / belief.velocity_variance) * 2
    intensity = density / clutter * pairs.spread(new_rate)
    first_guess = np.maximum(expected, solver.detected)
    evidence = detection_evidence(pairs, intensity, cost, log_odds, first_guess)
    existence, detected = updated_existence(existence, chance, evidence)

    posterior = prior
    shown = np.zeros(len(prior), bool)
    if claims is not None:
        shown[claims.rows] = detected[claims.rows] > 0.5
    posterior.existence = existence
    for name in ("mean", "covariance", "axis"):
        getattr(posterior, name)[shown] = getattr(belief, name)[shown]
    posterior.rate = np.where(shown, np.maximum(new_rate, LEAST_RATE), rate)
    posterior.rate_weight = weight + shown
    posterior.unseen[shown] = 0
    if not shown.any():
        return Measured(posterior, None, None)
    kept = shown[claims.rows]
    claimed = claimed[shown[owner[claimed]]]
    outline = Outline(*[column[kept] for column in vars(outline).values()])
    return Measured(posterior, Claims(owner[claimed], detection[claimed], seen), outline)


def _fitted(
    prior: Targets, kinds: Kinds, claims: Claims, seen: Observation, config: Config
) -> tuple[Targets, Outline]:
    rows = claims.rows
    part = prior.select(rows)
    # A young box has no axis to keep to.
    time = np.maximum(part.unseen, 0.05) / np.minimum(part.age / 0.5 + 0.01, 1)
    cost = turn_cost(part.axis, part.velocity, part.velocity_variance, time)
    outline = fit_outline(
        claims, as_complex(part.mean), part.axis, cost, seen, config.projection.cell_size
    )
    noise = 0.5 * config.filter.measurement_noise**2 + kinds.wobble[rows] ** 2
    moving = kinds.moving[rows]
    fading = 1 - np.exp(-part.unseen * ((1 - moving) / PARTS_MEMORY[0] + moving / PARTS_MEMORY[1]))
    part = updated(part, outline, noise, kinds.unseen[rows], fading)
    belief = Targets(*vars(prior).values())
    for name in ("mean", "covariance", "axis"):
        column = getattr(prior, name).copy()
        column[rows] = getattr(part, name)
        setattr(belief, name, column)
    return belief, outline


def _visible_share(boxes: Boxes, targets: Targets, seen: Observation) -> Floats:
    """(N,) of each box that rays could reach."""
    rays = seen.rays
    longer = boxes.axis * np.where(boxes.half[:, 0] > boxes.half[:, 1], 1, 1j) * boxes.half.max(1)
    places = boxes.centre + np.array([[-0.7], [0], [0.7]]) * longer
    z = np.tile(targets.heights @ (0.3, 0.7), 3)
    distances, reach = rays.reach(places.ravel(), z)
    depth = np.tile(np.hypot(*boxes.half.T), 3) + rays.margin
    return np.maximum((reach > distances - depth).reshape(3, -1).mean(0), 0.02)
