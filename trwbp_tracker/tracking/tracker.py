"""One lidar scan from votes to tracks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Integers, Mask, expit
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.filter.birth import FIRST_BIRTH_WINDOW
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.filter.step import check_object_count
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracking.births import arrivals
from trwbp_tracker.tracking.division import divided
from trwbp_tracker.tracking.measurement import measured
from trwbp_tracker.tracking.overlap import parted
from trwbp_tracker.tracking.prediction import (
    MISS_TIME,
    detection_probability,
    predicted,
    visible_share,
)
from trwbp_tracker.tracking.reporting import Names, as_tracks
from trwbp_tracker.tracking.targets import Targets
from trwbp_tracker.tracking.update import updated
from trwbp_tracker.tracks import Tracks

# An object that the scan does not show is forgotten once it is less likely than this to exist.
LOST = 0.05


@dataclass(frozen=True)
class Tracked:
    """The outcome of one scan, in the world frame.

    objects: computes all N that are held, by serial number.  serials, ids: (N,), with 0 for no id.
    has_moved: (N,).  owners: (M,) the object with most of each vote, or -1.
    """

    tracks: Tracks
    objects: Callable[[], Tracks]
    serials: Integers
    ids: Integers
    has_moved: Mask
    owners: Integers


class VoteTracker:
    """Keeps the objects from scan to scan."""

    def __init__(self, reporter: Reporter) -> None:
        self.targets, self._names, self._last_serial = Targets.blank(0), Names(reporter), 0

    def step(self, scan: Detected, dt: float | None, config: Config) -> Tracked:
        """dt: s since the last scan of any sensor. An InputError leaves the state as it was."""
        targets = self._predicted(dt or 0.0, config)
        if pairs := divided(targets):
            targets = self._joined(*pairs)
        window = FIRST_BIRTH_WINDOW if dt is None else min(dt, FIRST_BIRTH_WINDOW)
        if new := arrivals(scan.votes, targets, window, config):
            targets = self._joined(targets, new.born)
        owners = np.full(len(scan.votes), -1)
        if len(targets):
            visible = visible_share(targets, scan)
            chance = detection_probability(targets, visible, scan, config)
            posterior = measured(targets, new, scan.votes, chance, config)
            targets = updated(targets, posterior, visible, scan, config)
            kept = _worth_keeping(targets, scan, config)
            owners = np.append(kept.cumsum() - 1, -1)[posterior.owners(kept)]
            targets = parted(targets.select(kept), config)
        self.targets, ids = targets, self._names.given(targets, scan, config)
        return Tracked(
            as_tracks(targets, ids, config),
            partial(as_tracks, targets, targets.serial, config),
            targets.serial,
            ids,
            targets.has_moved > 0,
            owners,
        )

    def _predicted(self, dt: float, config: Config) -> Targets:
        # After a longer silence, nothing says which object is which.
        if dt > max(config.objects.hidden_time, FIRST_BIRTH_WINDOW) or not len(self.targets):
            return Targets.blank(0)
        return predicted(self.targets, dt, config)

    def _joined(self, known: Targets, born: Targets) -> Targets:
        check_object_count(len(known) + len(born))
        serials = self._last_serial + 1 + np.arange(len(born))
        self._last_serial += len(serials)
        return known.joined(born.replaced(serial=serials)) if len(serials) else known


def _worth_keeping(targets: Targets, scan: Detected, config: Config) -> Mask:
    """A hidden object is waited for the longer, the surer it is, and never beyond the range."""
    sureness = targets.settled
    if config.motion.reports_the_unmoved:
        sureness = np.maximum(sureness, expit(targets.is_real))
    hidden_time = config.objects.hidden_time
    patience = np.minimum(MISS_TIME + hidden_time * sureness**2, hidden_time)
    in_range = np.abs(targets.centre - scan.rays.origin) < np.maximum(
        targets.reach, scan.rays.reach
    )
    is_awaited = (targets.existence >= LOST) & (targets.unseen <= patience * in_range)
    is_seen = (targets.unseen == 0) & (targets.existence >= config.filter.prune_existence)
    return is_awaited | is_seen
