"""One thing for each object: divide groups of people, and boxes that rays pass through."""

import numpy as np

from trwbp_tracker.arrays import Floats, Integers, Mask, as_columns
from trwbp_tracker.lidar.ray_image import RayImage
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.kinds import GROUP, PERSON
from trwbp_tracker.model.targets import SIZE, Targets
from trwbp_tracker.parameters.config import Config

# m/s^2 below which a pace is steady, and the seconds that it takes to measure that.
STEADY, STEADY_TIME = 0.5, 0.85
# m/s above which people do not keep abreast.
BRISK = 2.2
# The length, in usual vehicles, from which a box may hold two in a row.
QUEUE = 1.7
# Where along a face, as shares of it, rays are asked for a gap. Two in a row make one.
PROBES = np.linspace(0.2, 0.8, 9)
CUTS = 0.5 * (PROBES[1:] + PROBES[:-1])

_PLACE_AND_SIZE = [0, 1, 6, 7]


def divided(targets: Targets, rays: RayImage, config: Config) -> Targets:
    """With each object that holds several things cut in two. The recursion sorts out the rest."""
    is_shown = (targets.unseen == 0) & (targets.moving > 0.5)
    if len(rows := _groups(targets, is_shown)):
        # Each half is as likely one person as the whole was several.
        for column in (targets.shape.swapaxes(1, 2), targets.kinds):
            column[rows[:, None], [GROUP, PERSON]] = column[rows[:, None], [PERSON, GROUP]]
        targets.usual_size[rows] = config.objects.person_width
        sides = targets.mean[rows, SIZE].argmax(1)
        return _cut(targets, rows, sides, np.full(len(rows), 0.5), rays.origin, config)
    size, objects = targets.mean[:, SIZE], config.objects
    holds_two = (size.min(1) > objects.max_size[1]) | (
        size.max(1) > QUEUE * objects.vehicle_size[0]
    )
    if len(rows := (is_shown & holds_two).nonzero()[0]):
        large = targets.select(rows)
        is_gap = (_passed(large, rays) & _empty(large, rays)).reshape(len(rows), -1)
        places, cuts = np.divmod(is_gap.argmax(1), 2)
        found = is_gap.any(1)
        return _cut(targets, rows[found], cuts[found], CUTS[places[found]], rays.origin, config)
    return targets


def _groups(targets: Targets, is_shown: Floats) -> Integers:
    rows = (is_shown & (targets.kinds[:, GROUP] > 0.5)).nonzero()[0]
    # A car that pulls away has a walker's speed too, but not for long.
    is_steady = np.abs(targets.acceleration[rows]) < STEADY
    is_steady &= np.abs(targets.velocity[rows]) < BRISK
    return rows[is_steady & (targets.age[rows] > STEADY_TIME)]


def _passed(targets: Targets, rays: RayImage) -> Mask:
    """(K, C, 2) whether rays pass through each of CUTS, just inside the near side and near end."""
    boxes = Boxes.of(targets.mean, targets.axis)
    toward = np.sign(boxes.local(slice(None), rays.origin))
    inside = (toward * np.maximum(boxes.half - 2 * rays.margin, 0))[:, None]
    along = (2 * PROBES[:, None] - 1) * boxes.half[:, None]
    local = np.stack([along[..., 0] + 1j * inside[..., 1], inside[..., 0] + 1j * along[..., 1]], -1)
    places = boxes.centre[:, None, None] + local * boxes.axis[:, None, None]
    is_free = rays.look(places, targets.heights.mean(1)[:, None, None])[0] == 1
    return is_free[:, 1:] & is_free[:, :-1]


def _empty(targets: Targets, rays: RayImage) -> Mask:
    """(K, C, 2) whether no detection lies about each cut. Rays also pass under a lorry's load."""
    boxes = Boxes.of(targets.mean, targets.axis)
    box, cell = boxes.around(rays.cells.position, rays.margin)
    shares = 0.5 + 0.5 * boxes.local(box, rays.cells.position[cell]) / (boxes.half[box] + 1e-9)
    is_empty = np.ones((len(boxes), len(PROBES) + 1, 2), bool)
    is_empty[box[:, None], PROBES.searchsorted(shares), [0, 1]] = False
    return is_empty[:, 1:-1]


def _cut(
    targets: Targets,
    rows: Integers,
    sides: Integers,
    shares: Floats,
    sensor: complex,
    config: Config,
) -> Targets:
    """Cut the side 0 or 1 of each of `rows` at that share. The nearer part keeps the id."""
    parts, each = [targets.select(rows), targets.select(rows)], np.arange(len(rows))
    along = targets.mean[rows, 6 + sides] * targets.axis[rows] * 1j**sides
    outward = (along.conj() * (targets.centre[rows] - sensor)).real > 0
    side = as_columns(np.where(outward, along, -along))
    shares = np.where(outward, shares, 1 - shares)
    for part, share, way in zip(parts, (shares, 1 - shares), (-1, 1), strict=True):
        part.mean[each, 6 + sides] *= share
        part.mean[:, :2] += 0.5 * way * (1 - share)[:, None] * side
        part.rate = np.maximum(share * part.rate, 1)
        part.covariance[:, _PLACE_AND_SIZE, _PLACE_AND_SIZE] += config.filter.measurement_noise**2
    targets.assign(rows, parts[0])
    # A cut may be wrong, so the new part has to show some motion of its own.
    parts[1].evidence = np.minimum(parts[1].evidence, -parts[1].prior_odds)
    parts[1].id[:] = parts[1].serial[:] = 0
    return targets.joined(parts[1])
