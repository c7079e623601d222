"""One scan of the recursion on the surfaces that a lidar sees."""

from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.arrays import Integers, Mask, as_complex
from trwbp_tracker.bodies import motion, regroup
from trwbp_tracker.bodies.association import Association, associate
from trwbp_tracker.bodies.births import find_births
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.clues import crowding, find_clues
from trwbp_tracker.bodies.gaps import across_gaps
from trwbp_tracker.bodies.reach import LOST, Reach, find_reach
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.bodies.update import update
from trwbp_tracker.filter.matrices import from_axes
from trwbp_tracker.filter.objects import Objects, Reporter
from trwbp_tracker.filter.prediction import predict
from trwbp_tracker.filter.step import check_object_count
from trwbp_tracker.lidar.surfaces import Surfaces
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracks import Tracks

# People change their velocity less than vehicles do: their share of `filter.process_noise`.
WALKER_AGILITY = 0.2
# The existence at which a reported object waits to be seen again.
DORMANT = 0.01
# The share of its age for which an object is still reported while hidden.
COASTING = 0.3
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
        self._kept = np.zeros(0, bool)
        self._last_serial = 0

    def step(self, surfaces: Surfaces, dt: float, config: Config) -> Followed:
        """An InputError leaves the state as it was."""
        prior, bodies = self._predicted(dt, config)
        reach = find_reach(prior, bodies, surfaces, config)
        if births := find_births(surfaces, reach, prior, bodies, dt, config):
            check_object_count(len(prior) + len(births.objects))
            reach = reach.extended(births.object + len(prior), births.detection)
            prior, bodies = (
                prior.joined(births.objects),
                self._numbered(bodies.joined(births.bodies)),
            )
        association = associate(prior, bodies, reach, surfaces, config)
        objects = replace(association.objects, mean=prior.mean, covariance=prior.covariance)

        if claims := _claims(association.owners, objects, bodies, reach, surfaces, config):
            _observe(claims, association, objects, bodies, reach, surfaces, dt, config)
            halves = regroup.half_gaps(claims, objects, bodies, dt, config)
            if halves.any():
                objects, bodies = regroup.divided(objects, bodies, halves, config)
                bodies = self._numbered(bodies)
        regroup.reclaim_ids(objects, bodies, config)
        kept = ~regroup.absorb_parts(objects, bodies, surfaces.view.image.flat, config)
        kept &= motion.worth_keeping(objects, bodies, config)
        followed = self._report(objects, bodies, kept, association.owners, reach, surfaces, config)

        objects.existence = np.maximum(objects.existence, DORMANT * (objects.id > 0))
        self._objects, self._bodies, self._kept = objects, bodies, kept
        return followed

    def _predicted(self, dt: float, config: Config) -> tuple[Objects, Bodies]:
        """Copies, so that a refused scan changes nothing."""
        longest = max(config.objects.hidden_time, 1.0)
        rows = (self._kept & (self._bodies.unseen + dt <= longest)).nonzero()[0]
        objects, bodies = self._objects.select(rows), self._bodies.select(rows)
        bodies.unseen += dt
        agility = np.where(bodies.rigid | ~bodies.moved, 1.0, WALKER_AGILITY)
        return predict(objects, dt, config.filter, agility), bodies

    def _numbered(self, bodies: Bodies) -> Bodies:
        new = (bodies.serial == 0).nonzero()[0]
        bodies.serial[new] = self._last_serial + 1 + np.arange(len(new))
        self._last_serial += len(new)
        return bodies

    def _report(
        self,
        objects: Objects,
        bodies: Bodies,
        kept: Mask,
        owners: Integers,
        reach: Reach,
        surfaces: Surfaces,
        config: Config,
    ) -> Followed:
        wanted = bodies.moved
        if config.motion.report_static:
            is_small = bodies.size.max(1) <= config.objects.largest_static[0]
            wanted = wanted | (is_small & (objects.age >= STATIC_REPORT_AGE))
        reported = kept & wanted & (objects.existence >= config.filter.report_existence)
        reported &= bodies.unseen <= np.minimum(config.objects.coast_time, COASTING * objects.age)
        whole = replace(objects, extent=from_axes(0.25 * bodies.box**2, np.angle(bodies.axis)))
        tracks = self._reporter.report(whole, reported, bodies.unseen == 0, bodies.heights)

        owner, cell = reach.object, reach.detection
        erased = (owners[cell] == owner) & (reach.inside | reach.belongs)
        erased &= surfaces.staticness[cell] <= motion.erasable(bodies, config)[owner]
        moving = np.zeros(len(owners), bool)
        moving[cell[erased]] = True
        ids, holders = (
            np.append(each, 0)[owners] for each in (objects.id * reported, bodies.serial)
        )
        movers = bodies.moved[reported][objects.id[reported].argsort()]
        return Followed(tracks, ids, holders, moving, movers)


def _claims(
    owners: Integers,
    objects: Objects,
    bodies: Bodies,
    reach: Reach,
    surfaces: Surfaces,
    config: Config,
) -> Claims | None:
    """The cells that give each object its outline. Those that it gives up lose their owner."""
    # A static cell may be a part that has long stood still, but it must not set the outline.
    shaping = (owners[reach.detection] == reach.object) & (surfaces.staticness[reach.detection] < 1)
    if not shaping.any():
        return None
    cells, centres = reach.detection[shaping], as_complex(objects.mean)
    claims = Claims(owners[cells], cells, surfaces.cells, centres)
    given_up = across_gaps(claims, objects, bodies, surfaces.view.image, config)
    if not given_up.any():
        return claims
    owners[cells[given_up]] = -1
    return Claims(owners[cells[~given_up]], cells[~given_up], surfaces.cells, centres)


def _observe(
    claims: Claims,
    association: Association,
    objects: Objects,
    bodies: Bodies,
    reach: Reach,
    surfaces: Surfaces,
    dt: float,
    config: Config,
) -> None:
    """Update the state and the evidence of the objects in view, in place."""
    rows = claims.rows
    expected, was_lost = as_complex(objects.mean[rows, 2:]), bodies.unseen[rows] - dt > LOST
    update(claims, objects, association.objects, bodies, surfaces.view.image, dt, config)
    crowded = crowding(reach, association.owners, bodies)[rows]
    clues = find_clues(claims, objects, bodies, expected, crowded, surfaces, config)
    motion.weigh(rows, clues, objects, bodies, expected * was_lost, surfaces.period, config)
