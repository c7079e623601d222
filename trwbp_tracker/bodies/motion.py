"""Decide which objects have really moved, and which are to be forgotten."""

import math

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, Mask, as_complex
from trwbp_tracker.bodies.clues import Clues
from trwbp_tracker.bodies.kinds import WALKING_SPEED, velocity_deviations
from trwbp_tracker.bodies.reach import LOST
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.parameters.config import Config

# Seconds of perfect evidence that prove motion, and the time over which proof fades.
PROOF, PROOF_MEMORY = 0.1, 1.5
YOUNGEST_REPORTED = 0.15
# Free-space evidence from which an object is not still.
STIRRING = 0.3
# Seconds at speed after which an object stays a vehicle, however slow it becomes.
RACED_FOR_GOOD = 0.7
# Seconds for which an object may stay still until it is sure: before it has moved, and after.
PROBATION, REPORTED_PROBATION = 1.0, 1.5
# An object whose journey is this many times `min_travel` is sure, and may rest for ever.
SURE_JOURNEY = 3.0


def weigh(
    rows: Integers,
    clues: Clues,
    objects: Objects,
    bodies: Bodies,
    lost_velocity: Complexes,
    dt: float,
    config: Config,
) -> None:
    """Add a scan's `clues` to the bodies in `rows`, and set `moved` where they suffice.

    lost_velocity: (K,) of those that are found again after they were lost; otherwise 0.
    """
    motion = config.motion
    speed = np.hypot(objects.mean[rows, 2], objects.mean[rows, 3])
    deviation, raced = velocity_deviations(objects)[rows], bodies.raced[rows]
    gained = clues.steadiness * (clues.strength > 0)
    gained = np.where(speed - deviation > WALKING_SPEED, gained, -1.0 * (raced < RACED_FOR_GOOD))
    bodies.raced[rows] = np.maximum(raced + dt * gained, 0)

    stirs = (clues.strength > STIRRING) & ((clues.isolation > 0.4) | _is_sure(bodies, config)[rows])
    bodies.still[rows] = (bodies.still[rows] + dt) * ~stirs
    # What is found where a moving object was lost may be something else.
    limit = np.where(np.abs(lost_velocity) > 2 * motion.min_speed, motion.min_travel, np.inf)
    step = speed * dt * stirs * np.minimum(3 * clues.clarity, 2)
    bodies.journey[rows] = np.minimum(bodies.journey[rows], limit) + step

    proof = bodies.proof[rows] * math.exp(-dt / PROOF_MEMORY) + dt * clues.clarity
    travel = np.abs(as_complex(objects.mean)[rows] - bodies.start[rows])
    bodies.proof[rows] = proof
    bodies.moved[rows] |= (
        (proof > PROOF)
        & (travel > motion.min_travel)
        & (speed > deviation)
        & (objects.age[rows] >= YOUNGEST_REPORTED)
    )


def erasable(bodies: Bodies, config: Config) -> Floats:
    """Up to which staticness (N,) each object's cells are taken off the static map."""
    if_sure = np.where(bodies.still == 0, 1.0, 0.5)
    return np.where(bodies.moved, if_sure * _is_sure(bodies, config), -1.0)


def worth_keeping(objects: Objects, bodies: Bodies, config: Config) -> Mask:
    patience = np.where(bodies.moved, REPORTED_PROBATION, PROBATION)
    may_rest = (bodies.still <= patience) | config.motion.report_static
    may_rest |= bodies.moved & _is_sure(bodies, config)
    likely = (objects.existence >= config.filter.prune_existence) & (bodies.unseen <= LOST)
    remembered = (objects.id > 0) & (bodies.unseen <= config.objects.hidden_time)
    return may_rest & (likely | remembered)


def _is_sure(bodies: Bodies, config: Config) -> Mask:
    return bodies.journey > SURE_JOURNEY * config.motion.min_travel
