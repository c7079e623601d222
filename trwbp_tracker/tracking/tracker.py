"""One lidar scan from votes to tracks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, expit
from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.detection.inputs import sensor_model
from trwbp_tracker.detection.weights import Weights
from trwbp_tracker.filter.birth import FIRST_BIRTH_WINDOW
from trwbp_tracker.filter.existence import among_clumps
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.filter.recursion import Claims, update
from trwbp_tracker.filter.step import check_object_count
from trwbp_tracker.lidar.placement import MOST_SENSORS
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Reason
from trwbp_tracker.tracking.appearance import described, turned
from trwbp_tracker.tracking.association import claims_on
from trwbp_tracker.tracking.births import Arrivals, arrivals
from trwbp_tracker.tracking.box import LOOK_TIME, box
from trwbp_tracker.tracking.consensus import consensus
from trwbp_tracker.tracking.cues import cues_of
from trwbp_tracker.tracking.division import divided
from trwbp_tracker.tracking.exclusion import exclusive
from trwbp_tracker.tracking.modes import LONGEST_LOOK, judged
from trwbp_tracker.tracking.motion import predicted
from trwbp_tracker.tracking.recurrence import Recurrence
from trwbp_tracker.tracking.reporting import as_tracks, named, reasons
from trwbp_tracker.tracking.targets import Targets
from trwbp_tracker.tracking.visibility import detection_probability, visible_share
from trwbp_tracker.tracks import Tracks

# An object that the scan does not show is forgotten once it is less likely than this to exist.
# Set by hand on the benchmarks: one that is kept longer tends to come back on something else.
LOST = 0.2


@dataclass(frozen=True)
class Tracked:
    """The outcome of one scan, in the world frame.

    targets: all N objects that are held.  objects, reasons: compute them as tracks by serial
        number, and why each is not reported.
    owners: (M,) the object with most of each vote, or -1.  clutter: of this scan's sensor.
    cues, seconds: (N, F) and (N,) what their modes were judged by, which training learns from.
    """

    tracks: Tracks
    targets: Targets
    objects: Callable[[], Tracks]
    reasons: Callable[[], tuple[Reason, ...]]
    owners: Integers
    clutter: Clutter
    cues: Floats
    seconds: Floats


class VoteTracker:
    """Keeps the objects, and each sensor's clutter, from scan to scan."""

    def __init__(self, reporter: Reporter, weights: Weights | None = None) -> None:
        self._weights = weights or Weights()
        self._targets, self._reporter, self._last_serial = Targets.blank(0), reporter, 0
        self._sensors: dict[str, Recurrence] = {}

    def step(self, scan: Detected, dt: float | None, config: Config) -> Tracked:
        """dt: s since the last scan of any sensor. An InputError leaves the state as it was."""
        targets = self._predicted(dt or 0.0, config)
        window = FIRST_BIRTH_WINDOW if dt is None else min(dt, FIRST_BIRTH_WINDOW)
        if new := arrivals(scan.votes, targets, window, config):
            targets = self._joined(targets, new.born)
        sensor = Recurrence.at(scan, self._sensors.get(scan.source), config)
        if len(targets):
            targets, owners, cues, seconds, sensor = self._updated(
                targets, new, scan, sensor, config
            )
            targets = named(targets, scan, self._reporter, config)
        else:
            owners, cues, seconds = np.full(len(scan.votes), -1), np.zeros((0, 0)), np.zeros(0)
            sensor = sensor.without_objects(scan.period)
        self._targets, self._sensors[scan.source] = targets, sensor
        if len(self._sensors) > MOST_SENSORS:
            del self._sensors[next(iter(self._sensors))]
        return Tracked(
            as_tracks(targets, targets.id, config),
            targets,
            partial(as_tracks, targets, targets.serial, config),
            partial(reasons, targets, scan, config),
            owners,
            sensor.clutter,
            cues,
            seconds,
        )

    def _predicted(self, dt: float, config: Config) -> Targets:
        if not len(self._targets):
            return self._targets
        # After a longer silence, nothing says which object is which.
        if dt > max(config.objects.hidden_time, FIRST_BIRTH_WINDOW):
            return Targets.blank(0)
        return predicted(self._targets, dt, config.filter)

    def _joined(self, known: Targets, born: Targets) -> Targets:
        check_object_count(len(known) + len(born))
        serials = self._last_serial + 1 + np.arange(len(born))
        self._last_serial += len(serials)
        return known.joined(born.replaced(serial=serials)) if len(serials) else known

    def _updated(
        self,
        prior: Targets,
        new: Arrivals | None,
        scan: Detected,
        sensor: Recurrence,
        config: Config,
    ) -> tuple[Targets, Integers, Floats, Floats, Recurrence]:
        """The objects that are worth keeping, the fields of `Tracked` on them, and the sensor."""
        visible = visible_share(prior, scan)
        chance = detection_probability(
            prior, visible, scan.period, config.filter.detection_probability
        )
        claims = exclusive(
            claims_on(scan.votes, prior, new, chance, config.filter), prior, chance, config
        )
        said = consensus(scan.votes, claims.pairs, claims.shares)
        cells = sensor.clutter.cells_of(prior.centre + claims.belief.shift @ (1, 1j))
        clumps = sensor.clutter.intensity(cells, said.strength)
        claims = replace(
            claims, evidence=among_clumps(claims.evidence, prior, claims.belief, clumps)
        )

        # The paper's object may be detected and give no point, which tells nothing of its looks.
        has_votes = np.minimum(said.count, 1)
        detected = has_votes * expit(
            claims.evidence + np.log((chance + 1e-9) / (1 + 1e-9 - chance))
        )
        prior = turned(prior, said, detected, scan.period, config)
        after = update(prior, claims, box(prior, claims, said, scan), chance).objects
        after = described(prior, after, said, detected, scan, config)

        sighting = np.array([detected, visible, clumps])
        after, cues = cues_of(prior, after, said, sighting, scan, config)
        after = divided(after, claims, said, scan, config)
        seconds = min(scan.period or LOOK_TIME, LONGEST_LOOK) * np.maximum(detected, visible)
        carried, modes = judged(
            after.carried,
            cues,
            seconds,
            self._weights.layers(f"{sensor_model(scan.rays).name}_modes"),
        )
        # What is not seen stays what it was.
        after = after.replaced(
            carried=carried, modes=np.where((after.unseen == 0)[:, None], modes, after.modes)
        )
        sensor = sensor.after(prior, has_votes, visible, cells, said.strength, scan.period)
        kept = _worth_keeping(after, has_votes, scan, config)
        return after.select(kept), _owners(claims, kept), cues[kept], seconds[kept], sensor


def _owners(claims: Claims, kept: Mask) -> Integers:
    return np.append(kept.cumsum() - 1, -1)[claims.owners(kept)]


def _worth_keeping(targets: Targets, has_votes: Floats, scan: Detected, config: Config) -> Mask:
    """What has left the range of the sensor that saw it is not waited for."""
    reach = np.maximum(targets.reach, scan.rays.reach)
    patience = config.objects.hidden_time * (np.abs(targets.centre - scan.rays.origin) < reach)
    is_awaited = (targets.existence >= LOST) & (targets.unseen <= patience)
    is_seen = (targets.unseen == 0) & (has_votes > 0.5)
    return is_awaited | is_seen & (
        (targets.existence >= config.filter.prune_existence) | (targets.age == 0)
    )
