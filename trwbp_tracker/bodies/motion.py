"""Decide which objects have really moved, and which are to be forgotten."""

import math

import numpy as np

from trwbp_tracker.arrays import Floats, Mask, as_complex, sum_by
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.kinds import velocity_deviations
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.lidar.background import ROBOT_RADIUS
from trwbp_tracker.lidar.surfaces import Surfaces
from trwbp_tracker.parameters.config import Config

# Seconds over which evidence of motion is averaged, and the average that is convincing.
STIRRING_TIME = 0.4
CONVINCING = 0.35
YOUNGEST_REPORTED = 0.15
# Share of the sensor's speed at which bad odometry can make the world seem to move.
DRIFT = 0.04
# Seconds for which an object that has not yet moved may stay still, or unseen.
PROBATION, UNSEEN_PROBATION = 1.0, 0.35
# An object that has gone this many times `min_travel` is surely real, and may rest for ever.
SURE_TRAVEL = 3.0


def weigh_evidence(claims: Claims, bodies: Bodies, surfaces: Surfaces, dt: float) -> None:
    """Update `stirring` and `still` of the objects in view."""
    rows, evidence = claims.rows, surfaces.evidence
    # Serial numbers rise with the row.
    holder = np.minimum(bodies.serial.searchsorted(evidence.holders), len(bodies) - 1)
    vacated = sum_by(holder, evidence.vacated * (bodies.serial[holder] == evidence.holders), len(bodies))
    found = claims.sum(surfaces.appeared[claims.index]) + 0.5 * vacated[rows]
    strength = np.minimum(found / (3 + 0.2 * claims.counts), 1)
    bodies.stirring[rows] += (1 - math.exp(-dt / STIRRING_TIME)) * (strength - bodies.stirring[rows])
    bodies.still[rows] *= strength < CONVINCING


def confirm(objects: Objects, bodies: Bodies, surfaces: Surfaces, config: Config) -> None:
    """Set `moved` where free space, speed and travel all agree."""
    motion, centres = config.motion, as_complex(objects.mean)
    from_sensor = (centres - surfaces.view.image.origin) * surfaces.view.facing.conjugate()
    is_new = objects.age == 0
    bodies.start_from_sensor[is_new] = from_sensor[is_new]
    on_robot = (np.abs(from_sensor) < ROBOT_RADIUS) & (
        np.abs(from_sensor - bodies.start_from_sensor) < 0.5 * motion.min_travel
    )
    travel = np.abs(centres - bodies.start)
    speed = np.hypot(objects.mean[:, 2], objects.mean[:, 3])
    in_view = bodies.unseen == 0
    bodies.farthest = np.maximum(bodies.farthest, travel * (in_view & (bodies.still == 0)))
    bodies.moved |= (
        in_view
        & ~on_robot
        & (objects.age >= YOUNGEST_REPORTED)
        & (bodies.stirring > CONVINCING)
        & (travel > motion.min_travel)
        & (speed > motion.min_speed + DRIFT * surfaces.sensor_speed)
        & (speed > velocity_deviations(objects))
    )


def worth_keeping(objects: Objects, bodies: Bodies, config: Config) -> Mask:
    is_sure = bodies.farthest > SURE_TRAVEL * config.motion.min_travel
    patience: Floats = np.where(bodies.moved, np.where(is_sure, np.inf, 3 * PROBATION), PROBATION)
    may_rest = (bodies.still <= patience) | config.motion.report_static
    likely = (objects.existence >= config.filter.prune_existence) & (
        bodies.unseen <= UNSEEN_PROBATION
    )
    remembered = (objects.id > 0) & (bodies.unseen <= config.objects.hidden_time)
    return may_rest & (likely | remembered)
