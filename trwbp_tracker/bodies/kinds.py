"""Tell rigid things from people, who must be divided where they touch."""

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Mask, as_columns, as_complex
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.outline import Outline
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.parameters.config import Config

# m/s. Faster things are taken for vehicles or riders.
WALKING_SPEED = 2.3
# In person widths: how near to a walker another thing is in the same crowd.
COMPANY = 4.0
# In vehicle lengths: how far along its lane from a vehicle another is in the same queue.
QUEUE = 3.5
# Metres above the ground: where an adult's chest begins, and where all heads have ended.
CHEST, OVERHEAD = 1.15, 2.1
SOLIDITY_TIME = 1.0


def judge_kinds(
    claims: Claims, outline: Outline, objects: Objects, bodies: Bodies, dt: float, config: Config
) -> None:
    """Update `solidity` and `lengthwise` of the objects in view."""
    rows = claims.rows
    velocity = as_complex(objects.mean[rows, 2:])
    deviation = velocity_deviations(objects)[rows]
    sure_speed = np.abs(velocity) - 1.5 * deviation

    gain = np.minimum((dt + 1e-9) / (np.minimum(objects.age[rows], SOLIDITY_TIME) + dt + 1e-9), 1)
    bodies.solidity[rows] += gain * (_looks_solid(claims, outline, config) - bodies.solidity[rows])

    turned = velocity * outline.axis.conj()
    along = np.abs(turned.real) > np.abs(turned.imag)
    size = np.maximum(bodies.size[rows], outline.spans)
    guess = np.where(bodies.moved[rows], bodies.lengthwise[rows], size[:, 0] >= size[:, 1])
    lengthwise = np.where(sure_speed > config.motion.min_speed, along, guess)
    # Nothing is wider than the limit, whichever way it seems to move.
    is_long = size.max(1) > config.objects.max_size[1]
    bodies.lengthwise[rows] = np.where(is_long, size[:, 0] >= size[:, 1], lengthwise)


def near_walkers(places: Complexes, objects: Objects, bodies: Bodies, config: Config) -> Mask:
    """Which `places` are beside, but not on, a person who is walking."""
    walkers = bodies.under_way & ~bodies.rigid
    near = np.zeros(len(places), bool)
    if walkers.any():
        centres, width = objects.mean[walkers, :2], config.objects.person_width
        walker, place = points_in_boxes(places, centres, np.full(centres.shape, COMPANY * width))
        distances = np.abs(places[place] - as_complex(centres)[walker])
        near[place[(distances > 0.5 * width) & (distances < COMPANY * width)]] = True
    return near


def lane_velocities(
    places: Complexes, objects: Objects, bodies: Bodies, config: Config
) -> Complexes:
    """The velocity of a moving vehicle in whose lane each place lies, a little way off; else 0."""
    length, width = config.objects.vehicle_size
    leads = bodies.under_way & bodies.rigid & bodies.vehicle_sized(config.objects.vehicle_size)
    found = np.zeros(len(places), complex)
    if leads.any():
        centres, velocities = objects.mean[leads, :2], as_complex(objects.mean[leads, 2:])
        headings = velocities / np.maximum(np.abs(velocities), 1e-9)
        half_sides = QUEUE * length * np.abs(as_columns(headings)) + width
        lead, place = points_in_boxes(places, centres, half_sides)
        offsets = (places[place] - as_complex(centres)[lead]) * headings.conj()[lead]
        along, across = np.abs(offsets.real), np.abs(offsets.imag)
        in_lane = (across < 0.6 * width) & (along > 0.5 * length) & (along < QUEUE * length)
        found[place[in_lane]] = velocities[lead[in_lane]]
    return found


def velocity_deviations(objects: Objects) -> Floats:
    return np.sqrt(0.5 * (objects.covariance[:, 2, 2] + objects.covariance[:, 3, 3]))


def _looks_solid(claims: Claims, outline: Outline, config: Config) -> Mask:
    """Long and unbroken, and either straight or not of the height of people."""
    spans, cells = outline.spans, claims.cells
    is_across = spans[:, 1] > spans[:, 0]
    along = np.where(claims.spread(is_across), outline.local[1], outline.local[0])
    unbroken = claims.widest_gap(along)[0] < 1.6 * config.projection.cell_size
    of_people = claims.sum(cells.count * ((cells.top > CHEST) & (cells.top < OVERHEAD)))
    unlike_people = (of_people < 0.5 * claims.sum(cells.count)) & (claims.max(cells.top) > 0)
    is_long = spans.max(1) >= config.objects.solid_length
    return is_long & unbroken & (unlike_people | (outline.straightness > 0.9))
