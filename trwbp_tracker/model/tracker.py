"""One lidar scan from detections to tracks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from trwbp_tracker.arrays import Floats, Integers
from trwbp_tracker.filter.birth import FIRST_BIRTH_WINDOW
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.filter.step import check_object_count
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.births import candidates
from trwbp_tracker.model.boxes import Boxes
from trwbp_tracker.model.division import divided
from trwbp_tracker.model.features import learn_features
from trwbp_tracker.model.kinds import completed
from trwbp_tracker.model.motion import doubt_identity, weigh_motion
from trwbp_tracker.model.overlap import absorb
from trwbp_tracker.model.recursion import measure
from trwbp_tracker.model.reporting import as_tracks, worth_keeping, worth_reporting
from trwbp_tracker.model.targets import Targets, predict
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracks import Tracks

# A cell may start an object where the known ones expect fewer detections than this.
UNEXPLAINED = 0.002


@dataclass(frozen=True)
class Tracked:
    """The outcome of one scan, in the world frame.

    objects: computes all that the filter holds, by serial number.  object_ids: their ids, or 0.
    serials, ids: (M,) of the object on each of the observation's cells, or 0.
    moving: (M,) the probability that the cell lies on a mover.  parked: (M,) as in `Targets`.
    """

    tracks: Tracks
    objects: Callable[[], Tracks]
    object_ids: Integers
    serials: Integers
    ids: Integers
    moving: Floats
    parked: Floats


class SurfaceTracker:
    """Keeps the objects from scan to scan."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter, self._last_serial = reporter, 0
        self._targets = Targets.blank(0)

    def step(self, seen: Observation, dt: float | None, config: Config) -> Tracked:
        """dt: s since the last scan of any sensor. An InputError leaves the state as it was."""
        targets, owners = self._predicted(dt or 0.0, config), np.full(len(seen.cells), -1)
        sightings, explained = None, np.zeros(len(seen.cells))
        if len(targets):
            sightings, explained = measure(targets, seen, config)
        if sightings is not None:
            shown, claims = sightings.targets, sightings.claims
            doubt_identity(
                shown,
                (targets.unseen - seen.period)[claims.rows] * np.abs(targets.velocity[claims.rows]),
            )
            learn_features(shown, sightings.outline, seen, config)
            weigh_motion(shown, claims, sightings.surprise, seen, config)
            targets.assign(claims.rows, shown)
            owners[claims.detection] = claims.spread(claims.rows)

        free = (explained < UNEXPLAINED) & (owners < 0)
        if new := candidates(seen, free, FIRST_BIRTH_WINDOW if dt is None else dt, config):
            born, claims = new
            check_object_count(len(targets) + len(born))
            owners[claims.detection] = claims.spread(len(targets) + np.arange(len(born)))
            targets = targets.joined(born)
        tracked, kept = self._reported(targets, owners, seen, config)
        self._targets = divided(kept, seen.rays, config)
        return tracked

    def _predicted(self, dt: float, config: Config) -> Targets:
        # After a longer silence, nothing says which object is which.
        longest = max(config.objects.hidden_time, FIRST_BIRTH_WINDOW)
        if dt > longest or not len(self._targets):
            return Targets.blank(0)
        return predict(self._targets.copy(), dt, config)

    def _reported(
        self, targets: Targets, owners: Integers, seen: Observation, config: Config
    ) -> tuple[Tracked, Targets]:
        """Also gives the objects that are kept.  owners: (M,) each cell's row, or -1."""
        whole = completed(targets)
        kept = worth_keeping(targets, seen.rays.origin, config)
        absorb(targets, Boxes.of(whole[0], targets.axis), kept, config)
        new = (kept & (targets.serial == 0)).nonzero()[0]
        targets.serial[new] = self._last_serial + 1 + np.arange(len(new))
        self._last_serial += len(new)
        self._reporter.name(targets.id, kept & worth_reporting(targets, config))

        rows = kept.nonzero()[0]
        ids, serials, moving = targets.id * kept, targets.serial * kept, targets.moving * kept
        tracks_named = partial(as_tracks, targets, whole, config=config)
        tracked = Tracked(
            tracks_named(ids),
            partial(tracks_named, serials),
            ids[rows[serials[rows].argsort()]],
            *(
                np.concatenate([each, [0]])[owners]
                for each in (serials, ids, moving, targets.parked * kept)
            ),
        )
        return tracked, targets.select(rows)
