"""How clearly one scan shows that each object moves."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, as_complex, max_by, sum_by
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.kinds import WALKING_SPEED, lane_velocities, near_walkers
from trwbp_tracker.bodies.reach import Reach
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.lidar.background import ROBOT_RADIUS
from trwbp_tracker.lidar.patches import shapes
from trwbp_tracker.lidar.surfaces import Surfaces
from trwbp_tracker.parameters.config import Config

# The strength of something new in a crowd or a queue, where others hide the free space.
IN_COMPANY = 0.35
# Points at which an object counts half. A flat laser has only one row of them.
FEW_POINTS, FEW_LASER_POINTS = 10.0, 3.0
# Metres. Flatter things count for less: a single beam slides over whatever is static.
TALL = 0.7
# rad/s by which odometry may turn wrongly at rest, and at most. It moves far things most.
RESTING_DRIFT, DRIVING_DRIFT = 0.005, 0.02


@dataclass(frozen=True)
class Clues:
    """For each of K objects in view, from 0 to about 1.

    strength: of the free-space evidence.  isolation: from cells that are not its own.
    steadiness: of its velocity.  clarity: all these and its number of points, together.
    """

    strength: Floats
    isolation: Floats
    steadiness: Floats
    clarity: Floats


def crowding(reach: Reach, owners: Integers, bodies: Bodies) -> Floats:
    """Cells (N,) beside each object that belong to no mover. A piece of a wall has many."""
    row, cell = reach.surroundings
    owner = owners[cell]
    is_doubtful = ~bodies.moved & (bodies.raced == 0)
    return sum_by(
        row, np.where(owner < 0, 1, 0.3 * is_doubtful[owner] * (owner != row)), len(bodies)
    )


def find_clues(
    claims: Claims,
    objects: Objects,
    bodies: Bodies,
    expected: Complexes,
    crowded: Floats,
    surfaces: Surfaces,
    config: Config,
) -> Clues:
    """expected: (K,) the velocities before this scan.  crowded: (K,) from `crowding`."""
    rows, flat = claims.rows, surfaces.view.image.flat
    strength, surest = _free_space(claims, bodies, surfaces)
    isolation = claims.counts / (claims.counts + 3 * crowded)
    bottom, top = bodies.heights[rows].T
    tallness = 1.0 if flat else np.minimum((top - bottom) / TALL + 0.2, 1)

    centres, velocity = as_complex(objects.mean)[rows], as_complex(objects.mean[rows, 2:])
    # A car that pulls away is surrounded by its own cells, which are still on the static map.
    breadth = np.where(bodies.lengthwise[rows], bodies.size[rows, 1], bodies.size[rows, 0])
    is_broad = (bodies.solidity[rows] > 0.5) & (breadth > 0.65 * config.objects.vehicle_size[1])
    isolation = np.maximum(isolation, 0.7 * is_broad * (not flat))

    freshness = 1 - claims.sum(surfaces.staticness[claims.index]) / claims.counts
    follows = near_walkers(centres, objects, bodies, config)
    follows &= ~bodies.outlined[rows] & (isolation * tallness > 0.6)
    traffic = lane_velocities(centres, objects, bodies, config)
    follows |= (np.abs(velocity - traffic) < 0.5 * np.abs(traffic)) & (isolation > 0.6)
    follows &= freshness > 0.6
    strength, surest = np.maximum(strength, IN_COMPANY * follows), np.maximum(surest, follows)

    speed, least_speed = np.abs(velocity) + 1e-9, config.motion.min_speed
    jolt = np.abs(velocity - expected) / (0.3 * speed + 0.5 * least_speed)
    steadiness = np.where(expected == 0, 0.5, np.exp(-0.5 * jolt**2))

    own_velocity, distance = surfaces.sensor_velocity, np.abs(centres - surfaces.view.image.origin)
    own_speed = abs(own_velocity)
    turning = min(RESTING_DRIFT * (1 + 0.5 * own_speed), DRIVING_DRIFT)
    plausible = speed > least_speed + config.motion.drift * own_speed + turning * distance
    plausible &= bodies.size[rows].max(1) < config.objects.max_size[0]
    # What slides or flickers goes with the sensor, and is seldom faster.
    dragged = np.maximum((velocity * own_velocity.conjugate()).real / speed, 0)
    outruns = np.minimum((speed - dragged) / WALKING_SPEED - 1, 1)
    points = claims.sum(claims.cells.count)
    substance = points / (points + (FEW_LASER_POINTS if flat else FEW_POINTS))
    substance *= np.maximum(tallness, outruns) * np.minimum(
        np.maximum(speed / WALKING_SPEED, 1), 1.5
    )
    if flat:
        # A shelf's edge comes and goes as the robot rocks, and no mover is part of so long a line.
        labels = surfaces.patches.labels
        lengths = shapes(surfaces.cells.position, labels, surfaces.patches.count)[1][:, 0]
        plausible &= claims.max(lengths[labels[claims.index]]) < config.objects.max_size[0]
    else:
        rides_along = (distance < ROBOT_RADIUS) & (
            np.abs(velocity - own_velocity) < 0.4 * own_speed
        )
        substance[rides_along] *= 0.1
    clarity = strength * surest * substance * isolation * steadiness * plausible
    # From a driving sensor, ever new parts of bushes and parked cars come into view.
    clarity *= (isolation * freshness**1.5) ** min(own_speed / WALKING_SPEED, 1)
    return Clues(strength, isolation, steadiness, clarity)


def _free_space(claims: Claims, bodies: Bodies, surfaces: Surfaces) -> tuple[Floats, Floats]:
    """The strength (K,) of what appeared and was vacated, and of the surest single cell."""
    evidence, count = surfaces.evidence, len(bodies)
    held = (evidence.holders * (evidence.vacated > 0)).nonzero()[0]
    # Serial numbers rise with the row.
    holder = np.minimum(bodies.serial.searchsorted(evidence.holders[held]), count - 1)
    vacated = evidence.vacated[held] * (bodies.serial[holder] == evidence.holders[held])
    appeared = surfaces.appeared[claims.index]
    is_speck = (claims.cells.count == 1) & (not surfaces.view.image.flat)
    found = (
        claims.sum(appeared * (1 - 0.5 * is_speck))
        + 0.5 * sum_by(holder, vacated, count)[claims.rows]
    )
    # Directions without a return never add up to certainty: a dark wall looks the same.
    surest = np.maximum(claims.max(appeared), max_by(holder, vacated, count, 0)[claims.rows])
    return np.minimum(found / (2 + 0.2 * np.minimum(claims.counts, 40)), surest), surest
