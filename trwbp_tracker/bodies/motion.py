"""Decide which objects have really moved, and which are to be forgotten."""

import numpy as np

from trwbp_tracker.arrays import Floats, Integers, Mask, as_complex, max_by, sum_by
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.kinds import near_walkers, velocity_deviations
from trwbp_tracker.bodies.reach import LOST, Reach
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.lidar.background import ROBOT_RADIUS
from trwbp_tracker.lidar.surfaces import Surfaces
from trwbp_tracker.parameters.config import Config

# Seconds of perfect evidence that prove motion, and the time over which proof fades.
PROOF, PROOF_MEMORY = 0.1, 1.5
# Free-space evidence, from 0 to 1, from which an object is not still.
STIRRING = 0.3
IN_COMPANY = 0.35
# Points at which an object's evidence counts half. A flat laser has only one row of them.
FEW_POINTS, FEW_LASER_POINTS = 10.0, 3.0
# Metres. Flatter things count for less: a single beam slides over whatever is static.
TALL = 0.7
# rad/s by which odometry may turn wrongly at rest, which moves far things most.
HEADING_DRIFT = 0.005
YOUNGEST_REPORTED = 0.15
# m/s. Faster things are taken for vehicles or riders; for good, once it has lasted this long.
WALKING_SPEED = 2.3
RACED_FOR_GOOD = 0.7
# Seconds for which an object that has not yet moved may stay still, or unseen.
PROBATION, UNSEEN_PROBATION = 1.0, 0.35
# An object that has gone this many times `min_travel` is surely real, and may rest for ever.
SURE_JOURNEY = 2.5


def crowding(reach: Reach, owners: Integers, bodies: Bodies) -> Floats:
    """Cells (N,) beside each object that belong to no mover. A piece of a wall has many."""
    row, cell = reach.surroundings
    owner = owners[cell]
    weight = np.where(owner < 0, 1.0, 0.3 * ~bodies.moved[owner] * (owner != row))
    return sum_by(row, weight, len(bodies))


def weigh_evidence(
    claims: Claims,
    prior: Objects,
    objects: Objects,
    bodies: Bodies,
    crowded: Floats,
    absence: Floats,
    surfaces: Surfaces,
    config: Config,
) -> None:
    """Update `proof`, `journey`, `still` and `raced` of the objects in view, after `absence` (K,) s."""
    rows, evidence, dt = claims.rows, surfaces.evidence, surfaces.period
    # Serial numbers rise with the row.
    holder = np.minimum(bodies.serial.searchsorted(evidence.holders), len(bodies) - 1)
    is_known = bodies.serial[holder] == evidence.holders
    appeared, left = surfaces.appeared[claims.index], evidence.vacated * is_known
    found = claims.sum(appeared) + 0.5 * sum_by(holder, left, len(bodies))[rows]
    # Directions without a return never add up to certainty: a dark wall looks the same.
    surest = np.maximum(claims.max(appeared), max_by(holder, left, len(bodies), 0)[rows])
    strength = np.minimum(found / (2 + 0.2 * np.minimum(claims.counts, 40)), surest)

    points, height = claims.sum(claims.cells.count), np.ptp(bodies.heights[rows], axis=1)
    tallness = 1.0 if surfaces.view.image.flat else np.clip(height / TALL, 0.35, 1)
    few = FEW_LASER_POINTS if surfaces.view.image.flat else FEW_POINTS
    substance = points / (points + few)
    isolation = claims.counts / (claims.counts + 3 * crowded[rows])

    # In a crowd, people hide each other's free space. There it must do that the cells are new.
    centres = as_complex(objects.mean)[rows]
    follows = claims.sum(surfaces.staticness[claims.index]) < 0.4 * claims.counts
    follows &= ~bodies.outlined[rows] & (isolation * tallness > 0.6)
    follows &= near_walkers(centres, objects, bodies, config)
    strength = np.maximum(strength, IN_COMPANY * follows)
    surest = np.maximum(surest, follows)

    velocity, expected = as_complex(objects.mean[rows, 2:]), as_complex(prior.mean[rows, 2:])
    speed, least_speed = np.abs(velocity), config.motion.min_speed
    jolt = np.abs(velocity - expected) / (0.3 * speed + 0.5 * least_speed + 1e-9)
    steadiness = np.where(expected == 0, 0.5, np.exp(-0.5 * jolt**2))
    distance, own_speed = np.abs(centres - surfaces.view.image.origin), abs(surfaces.sensor_velocity)
    turning = min(HEADING_DRIFT * (1 + 0.5 * own_speed), 4 * HEADING_DRIFT)
    moves = speed > least_speed + config.motion.drift * own_speed + turning * distance
    # What slides or flickers is seldom fast, unless the sensor is.
    outruns = np.clip((speed - own_speed) / WALKING_SPEED - 1, 0, 1)
    substance *= np.maximum(tallness, outruns) * np.clip(speed / WALKING_SPEED, 1, 1.5)
    fits = bodies.size[rows].max(1) < config.objects.max_size[0]
    rides_along = (distance < ROBOT_RADIUS) & (
        np.abs(velocity - surfaces.sensor_velocity) < 0.4 * own_speed
    )

    clarity = strength * surest * substance * isolation * steadiness * (moves & fits)
    if not surfaces.view.image.flat:
        clarity *= np.where(rides_along, 0.15, 1.0)
    is_fast = speed - velocity_deviations(objects)[rows] > WALKING_SPEED
    raced = bodies.raced[rows]
    gained = np.where(is_fast, steadiness * (strength > 0), -1.0 * (raced < RACED_FOR_GOOD))
    bodies.raced[rows] = np.maximum(raced + dt * gained, 0)
    bodies.proof[rows] = bodies.proof[rows] * np.exp(-dt / PROOF_MEMORY) + dt * clarity
    stirs = (strength > STIRRING) & ((isolation > 0.4) | _is_sure(bodies, config)[rows])
    bodies.still[rows] *= ~stirs
    # What is found where a moving object was lost may be something else.
    doubted = (absence > LOST) & (np.abs(expected) > 2 * least_speed)
    journey = np.minimum(bodies.journey[rows], np.where(doubted, config.motion.min_travel, np.inf))
    bodies.journey[rows] = journey + speed * dt * stirs * np.minimum(3 * clarity, 1)


def confirm(objects: Objects, bodies: Bodies, surfaces: Surfaces, config: Config) -> None:
    """Set `moved` where free space, speed and travel all agree."""
    centres, velocity = as_complex(objects.mean), as_complex(objects.mean[:, 2:])
    bodies.moved |= (
        (bodies.proof > PROOF)
        & (bodies.unseen == 0)
        & (objects.age >= YOUNGEST_REPORTED)
        & (np.abs(centres - bodies.start) > config.motion.min_travel)
        & (np.abs(velocity) > velocity_deviations(objects))
    )


def erasable(bodies: Bodies, config: Config) -> Floats:
    """Up to which staticness (N,) each object's cells are taken off the static map."""
    if_sure = np.where(bodies.still == 0, 1.0, 0.5)
    return np.where(bodies.moved, if_sure * _is_sure(bodies, config), -1.0)


def worth_keeping(objects: Objects, bodies: Bodies, config: Config) -> Mask:
    patience = np.where(bodies.moved, 2 * PROBATION, PROBATION)
    may_rest = (bodies.still - bodies.unseen <= patience) | config.motion.report_static
    may_rest |= bodies.moved & _is_sure(bodies, config)
    likely = objects.existence >= config.filter.prune_existence
    likely &= bodies.unseen <= UNSEEN_PROBATION
    remembered = (objects.id > 0) & (bodies.unseen <= config.objects.hidden_time)
    return may_rest & (likely | remembered)


def _is_sure(bodies: Bodies, config: Config) -> Mask:
    return bodies.journey > SURE_JOURNEY * config.motion.min_travel
