"""One scan of the recursion on the surfaces that a lidar sees."""

from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, Mask, as_columns, as_complex
from trwbp_tracker.bodies import motion, regroup
from trwbp_tracker.bodies.births import find_births
from trwbp_tracker.bodies.boxes import follow_edges, place_box
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.gaps import across_gaps
from trwbp_tracker.bodies.kinds import judge_kinds
from trwbp_tracker.bodies.outline import fit_outline
from trwbp_tracker.bodies.reach import find_reach
from trwbp_tracker.bodies.sight import visibility
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.filter.matrices import IDENTITY, from_axes
from trwbp_tracker.filter.objects import Objects, Reporter
from trwbp_tracker.filter.pairs import Pairs
from trwbp_tracker.filter.prediction import predict
from trwbp_tracker.filter.recursion import measure
from trwbp_tracker.filter.step import check_object_count
from trwbp_tracker.lidar.surfaces import Surfaces
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracks import Tracks

# People change their velocity less than vehicles do: their share of `filter.process_noise`.
WALKER_AGILITY = 0.2
# Detections that a rate and a shape are worth at most, since a view can change at once.
RATE_WORTH, SHAPE_WORTH, PERSON_SHAPE_WORTH = 4.0, 5.0, 15.0
# The existence at which a reported object waits to be seen again.
DORMANT = 0.01
STATIC_REPORT_AGE = 0.5


@dataclass(frozen=True)
class Followed:
    """ids, holders: (M,) the reported id and the serial number of each cell's object, or 0.

    moving: (M,) the cell belongs to an object that has moved.  movers: (T,) likewise for tracks.
    """

    tracks: Tracks
    ids: Integers
    holders: Integers
    moving: Mask
    movers: Mask


class Follower:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self._objects, self._bodies = Objects.none(), Bodies.none()
        self._last_serial = 0

    def step(self, surfaces: Surfaces, dt: float, config: Config) -> Followed:
        """An InputError leaves the state as it was."""
        prior, bodies = self._predicted(dt, config)
        reach = find_reach(prior, bodies, surfaces, config)
        owner, cell, inside = reach.object, reach.detection, reach.inside
        in_view = visibility(as_complex(prior.mean), bodies, surfaces.view.image, config)
        if births := find_births(surfaces, reach, prior, bodies, dt, config):
            check_object_count(len(prior) + len(births.objects))
            owner = np.concatenate([owner, births.object + len(prior)])
            cell = np.concatenate([cell, births.detection])
            inside = np.concatenate([inside, np.zeros(len(births.object), bool)])
            in_view = np.concatenate([in_view, np.ones(len(births.objects))])
            prior, bodies = prior.joined(births.objects), bodies.joined(births.bodies)
            self._number(bodies)

        view_offset = _view_offsets(prior, bodies, surfaces, config)
        seen_part = _part_in_view(prior, bodies, view_offset, in_view, config)
        offsets = surfaces.cells.position[cell] - as_complex(seen_part.mean)[owner]
        used, slot = np.unique(cell, return_inverse=True)
        pairs = Pairs(owner, slot, offsets, (len(prior), len(used)))
        chance = config.filter.detection_probability * np.maximum(in_view, 0.02)
        posterior = measure(seen_part, pairs, surfaces.clutter(used, config), chance, config.filter)

        seen = (posterior.detected > 0.5) & (posterior.objects.existence > 0.5)
        owners = np.full(len(surfaces.cells), -1)
        owners[used] = posterior.owners(seen)
        spare = reach.belongs & seen[reach.object] & (owners[reach.detection] < 0)
        owners[reach.detection[spare]] = reach.object[spare]
        claimed = owners[cell] == owner
        # A static cell may be a part that has long stood still, but it must not set the outline.
        shaping = (claimed & (surfaces.staticness[cell] < 1)).nonzero()[0]
        objects = replace(
            posterior.objects, mean=prior.mean.copy(), covariance=prior.covariance.copy()
        )
        halves = np.zeros(len(objects), complex)
        if len(shaping):
            claims = Claims(owner[shaping], cell[shaping], surfaces.cells, as_complex(prior.mean))
            given_up = across_gaps(claims, prior, bodies, surfaces.view.image, config)
            if given_up.any():
                claimed[shaping[given_up]] = False
                shaping = shaping[~given_up]
                claims = Claims(owner[shaping], cell[shaping], surfaces.cells, as_complex(prior.mean))
            returned = bodies.unseen[claims.rows] - dt
            _update(claims, objects, posterior.objects, bodies, view_offset, surfaces, dt, config)
            crowding = motion.crowding(reach, owners, bodies)
            motion.weigh_evidence(claims, prior, objects, bodies, crowding, returned, surfaces, config)
            motion.confirm(objects, bodies, surfaces, config)
            halves = regroup.half_gaps(claims, objects, bodies, dt, config)

        if halves.any():
            objects, bodies = regroup.divided(objects, bodies, halves, config)
            self._number(bodies)
        kept = ~regroup.absorb_parts(objects, bodies, surfaces.view.image.flat, config)
        kept &= motion.worth_keeping(objects, bodies, config)
        tracks, reported = self._report(objects, bodies, kept, config)

        ids, holders = np.zeros((2, len(surfaces.cells)), np.int64)
        ids[cell[claimed]] = (objects.id * reported)[owner[claimed]]
        holders[cell[claimed]] = bodies.serial[owner[claimed]]
        moving = np.zeros(len(ids), bool)
        erasable = surfaces.staticness[cell] <= motion.erasable(bodies, config)[owner]
        moving[cell[claimed & inside & erasable]] = True
        movers = bodies.moved[reported][objects.id[reported].argsort()]
        objects.existence = np.maximum(objects.existence, DORMANT * (objects.id > 0))
        self._objects, self._bodies = objects.select(kept), bodies.select(kept)
        return Followed(tracks, ids, holders, moving, movers)

    def _predicted(self, dt: float, config: Config) -> tuple[Objects, Bodies]:
        objects, bodies = self._objects, self._bodies
        # An object's own copy, so that a refused scan changes nothing.
        kept = (bodies.unseen + dt <= max(config.objects.hidden_time, 1.0)).nonzero()[0]
        objects, bodies = objects.select(kept), bodies.select(kept)
        bodies.unseen += dt
        bodies.still += dt
        agility = np.where(bodies.rigid | ~bodies.moved, 1.0, WALKER_AGILITY)
        return predict(objects, dt, config.filter, agility), bodies

    def _number(self, bodies: Bodies) -> None:
        new = (bodies.serial == 0).nonzero()[0]
        bodies.serial[new] = self._last_serial + 1 + np.arange(len(new))
        self._last_serial += len(new)

    def _report(
        self, objects: Objects, bodies: Bodies, kept: Mask, config: Config
    ) -> tuple[Tracks, Mask]:
        wanted = bodies.moved | (config.motion.report_static & (objects.age >= STATIC_REPORT_AGE))
        reported = kept & wanted & (objects.existence >= config.filter.report_existence)
        reported &= bodies.unseen <= np.minimum(config.objects.coast_time, 0.3 * objects.age)
        whole = replace(objects, extent=from_axes(0.25 * bodies.box**2, np.angle(bodies.axis)))
        return self._reporter.report(whole, reported, bodies.unseen == 0, bodies.heights), reported


def _view_offsets(prior: Objects, bodies: Bodies, surfaces: Surfaces, config: Config) -> Complexes:
    """From each centre to where its points are expected. A person shows only the near side."""
    towards = surfaces.view.image.origin - as_complex(prior.mean)
    depth = (0.08 if surfaces.view.image.flat else 0.18) * config.objects.person_width
    near_side = depth * towards / np.maximum(np.abs(towards), 1e-9) * (prior.age > 0)
    return np.where(bodies.outlined, bodies.view_offset, near_side)


def _part_in_view(
    prior: Objects, bodies: Bodies, view_offset: Complexes, in_view: Floats, config: Config
) -> Objects:
    """The densities that the association sees."""
    outlined = bodies.outlined[:, None, None]
    person = (0.55 * config.objects.person_width) ** 2 * IDENTITY
    mean, covariance = prior.mean.copy(), prior.covariance.copy()
    mean[:, :2] += as_columns(view_offset)
    extent = np.where(outlined, prior.extent + 0.5 * person, person)
    covariance[:, :2, :2] += outlined * 0.05 * extent
    rate = np.maximum(prior.rate * np.maximum(in_view, 0.5), 2)
    return replace(
        prior,
        rate=rate,
        rate_weight=np.minimum(prior.rate_weight, RATE_WORTH / rate),
        mean=mean,
        covariance=covariance,
        extent=extent,
        extent_weight=np.where(
            bodies.outlined, np.minimum(prior.extent_weight, SHAPE_WORTH), PERSON_SHAPE_WORTH
        ),
    )


def _update(
    claims: Claims,
    objects: Objects,
    seen_part: Objects,
    bodies: Bodies,
    view_offset: Complexes,
    surfaces: Surfaces,
    dt: float,
    config: Config,
) -> None:
    """Turn the predicted `objects` and `bodies` into updated ones, for those in `claims`."""
    rows, width = claims.rows, config.objects.person_width
    bodies.unseen[rows], bodies.heights[rows] = 0, claims.heights()
    outline = fit_outline(claims, objects, bodies, surfaces.view.image, dt, config)
    shift, covariance = follow_edges(rows, outline, objects, bodies, dt, config)
    predicted = as_complex(objects.mean)[rows]
    by_points = seen_part.mean[rows]
    by_points[:, :2] -= as_columns(view_offset[rows])
    by_edges = bodies.outlined[rows] & (objects.age[rows] > 0)
    objects.mean[rows] = np.where(by_edges[:, None], objects.mean[rows] + shift, by_points)
    objects.covariance[rows] = np.where(
        by_edges[:, None, None], covariance, seen_part.covariance[rows]
    )
    bodies.axis[rows] = outline.axis
    judge_kinds(claims, outline, objects, bodies, dt, config)

    centres = as_complex(objects.mean)[rows]
    moved_by = as_columns((centres - predicted) * outline.axis.conj())[:, :, None]
    bodies.edges[rows] = np.where(by_edges[:, None, None], bodies.edges[rows], outline.edges - moved_by)
    largest = outline.spans.max(1)
    outlined = bodies.rigid[rows] | ((largest > 2 * width) & ~bodies.moved[rows] & bodies.outlined[rows])
    middle = predicted + claims.sum(claims.offset) / claims.counts
    to_box = place_box(rows, outline, bodies, dt, config)
    recentring = np.where(outlined, to_box, (middle - centres) * bodies.outlined[rows])
    objects.mean[rows, :2] = as_columns(centres + recentring)
    bodies.start[rows] += recentring
    bodies.view_offset[rows] = middle - centres - recentring
    bodies.outlined[rows] = outlined
    people = rows[~outlined]
    bodies.edges[people] += as_columns(((to_box - recentring) * outline.axis.conj())[~outlined])[:, :, None]
    bodies.size[people] = outline.spans[~outlined]
    bodies.box[people] = np.clip(bodies.size[people], width, 1.4 * width)
