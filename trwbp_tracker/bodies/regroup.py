"""Divide a track that covers several people, and join tracks that follow one object."""

from dataclasses import replace

import numpy as np

from trwbp_tracker.arrays import Complexes, Integers, Mask, as_columns, as_complex, bounding_sizes
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.kinds import velocity_deviations
from trwbp_tracker.bodies.reach import LOST
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.parameters.config import Config

# In person widths: the most that one person measures, and the most along a stride.
WIDEST, LONGEST_STRIDE = 1.45, 2.3
# Seconds for which a track must be too wide.
SPLIT_TIME = 0.25
MUCH_LOWER = 0.7
# Standard deviations of position and velocity within which a new mover may be a lost one.
RECLAIM_GATE = 3.0
# m/s. The last, partial views of an object spoil its velocity by about this much.
LAST_GLIMPSE = 0.6


def half_gaps(
    claims: Claims, objects: Objects, bodies: Bodies, dt: float, config: Config
) -> Complexes:
    """For each object (N,), half the step between the two people in it, or 0."""
    rows, cells = claims.rows, claims.cells
    halves = np.zeros(len(objects), complex)
    walks = (bodies.moved & ~bodies.rigid & (bodies.solidity < 0.25))[rows]
    if not walks.any():
        return halves
    # Legs swing and luggage trails, so only the upper body is measured where there is one.
    tallest = claims.max(cells.top)
    upper = cells.top >= 0.6 * claims.spread(tallest)
    centred = claims.offset - claims.spread(
        claims.sum(claims.offset * upper) / claims.sum(1.0 * upper)
    )
    centred *= upper
    direction = np.exp(0.5j * np.angle(claims.sum(centred * centred)))
    along = (centred * claims.spread(direction.conj())).real
    span = claims.max(along) - claims.min(along)
    heading = np.exp(1j * np.arctan2(objects.mean[rows, 3], objects.mean[rows, 2]))
    striding = (direction * heading.conj()).real ** 2 * np.where(tallest > 0, 0.3, 1.0)
    limit = config.objects.person_width * (WIDEST + (LONGEST_STRIDE - WIDEST) * striding)
    too_wide = np.maximum(
        bodies.too_wide[rows]
        + np.where(walks & (span > limit) & (bodies.still[rows] == 0), dt, -dt),
        0,
    )
    divided = too_wide > SPLIT_TIME
    bodies.too_wide[rows] = too_wide * ~divided
    halves[rows] = divided * direction * span / 4
    return halves


def divided(
    objects: Objects, bodies: Bodies, halves: Complexes, config: Config
) -> tuple[Objects, Bodies]:
    """Each object with a half gap becomes two. The second has no id and no serial number yet."""
    rows = halves.nonzero()[0]
    centres = as_complex(objects.mean)[rows] + bodies.view_offset[rows]
    objects.rate[rows] = np.maximum(objects.rate[rows] / 2, 1)
    bodies.outlined[rows], bodies.view_offset[rows] = False, 0
    bodies.journey[rows] = np.minimum(bodies.journey[rows], config.motion.min_travel)
    bodies.size[rows] = bodies.box[rows] = config.objects.person_width
    twins, twin_bodies = objects.select(rows), bodies.select(rows)
    objects.mean[rows, :2] = as_columns(centres - halves[rows])
    twins.mean[:, :2] = as_columns(centres + halves[rows])
    nothing = np.zeros(len(rows), np.int64)
    twins, twin_bodies = replace(twins, id=nothing), replace(twin_bodies, serial=nothing)
    return objects.joined(twins), bodies.joined(twin_bodies)


def absorb_parts(objects: Objects, bodies: Bodies, flat: bool, config: Config) -> Mask:
    """Which objects (N,) are only part of another. That one takes over an older id."""
    parts = np.zeros(len(objects), bool)
    if len(objects) < 2:
        return parts
    settings, centres = config.objects, as_complex(objects.mean)
    radius = 0.5 * np.hypot(*bodies.box.T) + 1.5 * settings.person_width
    radius += bodies.rigid * 0.5 * settings.vehicle_size[0]
    seen_at = centres + bodies.view_offset
    whole, part = points_in_boxes(seen_at, objects.mean[:, :2], radius[:, None].repeat(2, 1))
    # The one that stays is in view if either is, then a mover, then the larger or the older.
    standing = np.lexsort(
        (-bodies.serial, bodies.rigid * bodies.box.prod(1), bodies.moved, bodies.unseen == 0)
    ).argsort()
    ranked = standing[whole] > standing[part]
    whole, part = whole[ranked], part[ranked]
    if not len(whole):
        return parts

    local = np.abs(as_columns((seen_at[part] - centres[whole]) * bodies.axis[whole].conj()))
    in_box = (local < 0.5 * bodies.box[whole] + 0.5 * config.motion.margin).all(1)
    velocity, deviation = as_complex(objects.mean[:, 2:]), velocity_deviations(objects)
    allowed = 2 * (deviation[whole] + deviation[part]) + 0.15 * np.abs(velocity[whole])
    together = np.abs(velocity[whole] - velocity[part]) < allowed
    is_wide = bodies.vehicle_sized(settings.vehicle_size)
    both_race = np.minimum(bodies.raced[whole], bodies.raced[part]) > SPLIT_TIME
    touching = _touching(whole, part, centres, bodies, config) & together
    touching &= is_wide[whole] | both_race
    in_vehicle = (in_box & (together | ~bodies.moved[part])) | (touching & bodies.rigid[part])
    in_vehicle &= bodies.rigid[whole] & bodies.moved[whole]

    heading = velocity[whole] / np.maximum(np.abs(velocity[whole]), 1e-9)
    step = (centres[part] - centres[whole]) / settings.person_width
    along, across = np.abs(as_columns(step * heading.conj())).T
    one_person = np.abs(step) < np.where(bodies.moved[part], 0.55, 0.8)
    if flat:
        one_person |= ~bodies.moved[part] & (along < 1.5) & (across < 0.7)
    one_person &= bodies.unseen[part] == 0
    # A wheel or a suitcase: much lower than its owner, and in line with the motion.
    trails = (along < 2) & (across < 0.5) & together
    trails &= bodies.heights[part, 1] < bodies.heights[whole, 1] - MUCH_LOWER
    joined = in_vehicle | ((one_person | (trails & bodies.moved[whole])) & ~bodies.outlined[part])
    parts[part[joined]] = True

    whole, part = whole[joined], part[joined]
    own, other = objects.id[whole], objects.id[part]
    older = (other > 0) & ((own == 0) | (other < own)) & bodies.moved[whole] & ~parts[whole]
    # One heir for each id.
    first = np.unique(part[older], return_index=True)[1]
    objects.id[whole[older][first]] = other[older][first]
    return parts


def reclaim_ids(objects: Objects, bodies: Bodies, config: Config) -> None:
    """Move the id of a lost object to a new mover that is about where it should be."""
    new = (bodies.moved & (objects.id == 0) & (bodies.unseen == 0)).nonzero()[0]
    lost = ((objects.id > 0) & (bodies.unseen > LOST)).nonzero()[0]
    if not (len(new) and len(lost)):
        return
    reach = 0.5 * bodies.box.max(1)
    spread = objects.covariance[lost] + (reach[lost, None, None] ** 2 * np.diag([1, 1, 0, 0]))
    spread += LAST_GLIMPSE**2 * np.diag([0, 0, 1, 1])
    half_sides = RECLAIM_GATE * np.sqrt(spread.diagonal(0, 1, 2)[:, :2])
    old, young = points_in_boxes(as_complex(objects.mean)[new], objects.mean[lost, :2], half_sides)
    spread, old, young = spread[old], lost[old], new[young]
    gaps = (objects.mean[young] - objects.mean[old])[:, :, None]
    distances = (gaps * np.linalg.solve(spread + objects.covariance[young], gaps)).sum((1, 2))
    is_large = bodies.vehicle_sized(config.objects.vehicle_size)
    # One that was there while the other was still in view is not the same.
    fits = (is_large[old] == is_large[young]) & (objects.age[young] < bodies.unseen[old] + LOST)
    order = distances.argsort()
    order = order[(fits & (distances < RECLAIM_GATE**2))[order]]
    for side in (old, young):
        order = order[np.sort(np.unique(side[order], return_index=True)[1])]
    objects.id[young[order]], objects.id[old[order]] = objects.id[old[order]], 0


def _touching(
    whole: Integers, part: Integers, centres: Complexes, bodies: Bodies, config: Config
) -> Mask:
    """Whether two boxes meet, and together are still of the size of one vehicle."""
    to_local = bodies.axis[whole].conj()
    apart = np.abs(as_columns((centres[part] - centres[whole]) * to_local))
    own = 0.5 * bodies.box[whole]
    other = 0.5 * bounding_sizes(bodies.box[part], bodies.axis[part] * to_local)
    slack = bodies.oriented((config.objects.link_distance, config.projection.cell_size))[whole]
    joint = np.maximum(own, apart + other) + np.maximum(own, other - apart)
    fits = joint <= bodies.oriented(config.objects.max_size)[whole]
    meets = (apart < own + other + slack) & fits
    return meets[:, 0] & meets[:, 1]
