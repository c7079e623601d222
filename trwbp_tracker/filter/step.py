"""One whole scan of the recursion, for input that is already detections."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, sum_by
from trwbp_tracker.common.limits import MAX_TRACKS
from trwbp_tracker.errors import InputError
from trwbp_tracker.filter.birth import FIRST_BIRTH_WINDOW, propose
from trwbp_tracker.filter.objects import Objects, Reporter
from trwbp_tracker.filter.pairs import Pairs, within_gate
from trwbp_tracker.filter.prediction import LONGEST_STEP, predict
from trwbp_tracker.filter.recursion import (
    LEAST_CLUTTER,
    Posterior,
    associate,
    point_covariance,
    update,
)
from trwbp_tracker.filter.recursion import points as point_model
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.tracking import FilterParameters
from trwbp_tracker.result import Workings
from trwbp_tracker.tracks import Tracks


class DetectionFilter:
    """Keeps the objects from scan to scan, and reports the likely ones.

    workings: computes all that the last step held, reported or not.
    """

    def __init__(self, reporter: Reporter) -> None:
        self._reporter, self._objects = reporter, Objects.none()
        self._serials, self._last_serial = np.zeros(0, np.int64), 0
        self.workings: Callable[[], Workings] | None = None

    def step(
        self, points: Complexes, clutter: Floats | None, dt: float | None, config: Config
    ) -> tuple[Tracks, Callable[[], Integers]]:
        """The tracks, and a function that gives the id (M,) that claimed each point, or 0."""
        model = config.filter
        if clutter is None:
            clutter = np.full(len(points), model.clutter_rate / model.area)
        posterior = step(self._objects, points, clutter, dt, config)
        objects = posterior.objects
        reported = objects.existence >= model.report_existence
        heights = np.zeros((len(objects), 2))
        tracks = self._reporter.report(objects, reported, posterior.detected > 0.5, heights)
        kept = objects.existence >= model.prune_existence
        self._objects = objects if kept.all() else objects.select(kept)
        # Survivors keep their order, and candidates follow them.
        known = self._serials[: len(self._serials) if (dt or 0) <= LONGEST_STEP else 0]
        serials = np.append(known, self._last_serial + 1 + np.arange(len(objects) - len(known)))
        self._serials, self._last_serial = (
            serials[kept],
            int(serials.max(initial=self._last_serial)),
        )
        self.workings = partial(_workings, posterior, serials, objects.id * reported)
        return tracks, lambda: np.append(objects.id, 0)[posterior.claims.owners(reported)]


def _workings(posterior: Posterior[Objects], serials: Integers, track_ids: Integers) -> Workings:
    count, objects = len(serials), replace(posterior.objects, id=serials)
    every = np.ones(count, bool)
    return Workings(
        Reporter().report(objects, every, posterior.detected > 0.5, np.zeros((count, 2))),
        track_ids,
        np.append(serials, 0)[posterior.claims.owners(every)],
        lambda: np.zeros((0, 3)),
        lambda: (np.zeros((0, 3)), np.zeros(0)),
    )


def step(
    objects: Objects, points: Complexes, clutter: Floats, dt: float | None, config: Config
) -> Posterior[Objects]:
    """Predict by `dt` seconds (None for the first scan), add candidates, and update.

    points, clutter: (M,) detections, and the clutter intensity at each in 1/m^2.
    """
    model = config.filter
    prior = predict(objects, dt or 0.0, model)
    paired = _gated(points, prior, model)
    owner, detection, _, log_density = paired
    intensity = np.exp(log_density) * (prior.existence * prior.rate)[owner]
    background = np.maximum(clutter, LEAST_CLUTTER) + sum_by(detection, intensity, len(points))
    born = propose(points, background, FIRST_BIRTH_WINDOW if dt is None else dt, config)
    if born is not None:
        check_object_count(len(prior) + len(born))
        added = _gated(points, born, model)
        added[0] += len(prior)
        paired = [np.concatenate(both) for both in zip(paired, added, strict=True)]
        prior = prior.joined(born)
    owner, detection, offset, log_density = paired
    pairs = Pairs(owner, detection, offset, (len(prior), len(points)))
    claims = associate(prior, pairs, log_density, clutter, model.detection_probability, model)
    return update(prior, claims, point_model(prior, claims), model.detection_probability)


def _gated(points: Complexes, objects: Objects, model: FilterParameters) -> list[Floats]:
    spread = point_covariance(objects, model)
    return list(within_gate(points, objects.mean[:, :2], spread, model.gate))


def check_object_count(count: int) -> None:
    if count > MAX_TRACKS:
        raise InputError(f"the scan would bring {count:,} tracks; the limit is {MAX_TRACKS:,}")
