"""Choose among the fits of one sensor to another, or say why the recording cannot decide."""

import math
from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.calibration.fitting import MOVER_GATE, Fit, Fitter
from trwbp_tracker.calibration.starts import are_apart, from_movers, from_scenery
from trwbp_tracker.calibration.survey import Survey
from trwbp_tracker.calibration.timing import sharpened
from trwbp_tracker.common.arrays import Complexes, Floats, Mask, min_by
from trwbp_tracker.intake.clocks import AGREEMENT
from trwbp_tracker.odometry.planar import matrix_of

# The evidence for a fit is in metres of shared surface. A second of a shared track is worth so
# many, and whatever lies where the other sensor sees free space counts so many times against.
SECOND_OF_TRACK, CONTRADICTION = 2.0, 2.0
# The least evidence for a fit, and the share of it from which another fit is a rival.
LEAST_EVIDENCE, RIVAL = 3.0, 0.75
# Metres and degrees from the guess within which a fit is preferred to its rivals.
NEAR_GUESS = 1.0, 20.0
# Deviations beyond which a value is not known: m, rad and s.
WORST_PLACE, WORST_YAW, WORST_CLOCK = 0.1, math.radians(1.5), 0.05
# Sectors in which a sensor's free space is kept, and m before a surface at which it ends.
SECTORS, FREE_MARGIN = 180, 0.4


class UndecidedError(Exception):
    """Its text completes "the recording cannot place this sensor, since"."""


@dataclass(frozen=True)
class Registration:
    """second: the survey that was fitted, which is mirrored if the laser hangs upside down."""

    first: Survey
    second: Survey
    fit: Fit

    @property
    def matrix(self) -> Floats:
        """(4, 4) from the second sensor's level frame to the first's."""
        return matrix_of(self.fit.values[:3])

    @property
    def clock_offset(self) -> float:
        """Seconds to add to the second sensor's stamps."""
        return float(self.fit.values[3]) - _head_start(self.first, self.second)

    @property
    def deviations(self) -> Floats:
        """(3,) m in the worst direction, rad and s."""
        covariance = self.fit.covariance
        return np.sqrt([np.linalg.eigvalsh(covariance[:2, :2])[-1], *covariance.diagonal()[2:]])


def register(first: Survey, second: Survey, guess: Floats | None, cell_size: float) -> Registration:
    """guess: (3,) the second's x, y and yaw in the first's level frame."""
    clock = _head_start(first, second) + _expected_offset(first, second)
    scored = []
    for each in [second, second.mirrored()] if second.is_flat and guess is None else [second]:
        fitter = Fitter(first, each, cell_size)
        starts = [*from_movers(fitter, clock), *from_scenery(fitter, clock)]
        for start in starts if guess is None else [np.append(guess, clock), *starts]:
            fit = fitter.refined(start)
            scored.append((_evidence(fitter, fit), Registration(first, each, fit)))
    scored.sort(key=lambda each: -each[0])
    if not scored or scored[0][0] < LEAST_EVIDENCE:
        raise UndecidedError(
            f"it shares too little with {first.source}; walk through the area that both see"
        )
    rivals = [each for evidence, each in scored if evidence > RIVAL * scored[0][0]]
    if guess is not None:
        rivals = [r for r in rivals if not are_apart(r.fit.values, guess, *NEAR_GUESS)] or rivals
    best, (place, yaw, _) = rivals[0], rivals[0].deviations
    if place > WORST_PLACE or yaw > WORST_YAW:
        raise UndecidedError(
            f"what it shares with {first.source} leaves its place open by {place:.2f} m and "
            f"{math.degrees(yaw):.1f} degrees; walk through the area that both see, in several "
            "directions"
        )
    if any(r.second is not best.second or are_apart(r.fit.values, best.fit.values) for r in rivals):
        raise UndecidedError(
            f"it fits {first.source} about as well in several places; walk through the area that "
            "both see, or give a guess in input.mounts"
        )
    return replace(best, fit=sharpened(Fitter(first, best.second, cell_size), best.fit))


def _expected_offset(first: Survey, second: Survey) -> float:
    """Seconds to add to the second's stamps by the times of arrival, if it has its own clock."""
    lag = second.latency - first.latency
    return lag if abs(lag) > AGREEMENT / 1e9 else 0.0


def _head_start(first: Survey, second: Survey) -> float:
    return (second.first.scan.stamp_ns - first.first.scan.stamp_ns) / 1e9


def _evidence(fitter: Fitter, fit: Fit) -> float:
    shift, turn = complex(*fit.values[:2]), np.exp(1j * fit.values[2])
    first, second = fitter.snapshots(fit.values[3])
    cells = (
        _are_free(shift + turn * second, first).sum()
        + _are_free((first - shift) / turn, second).sum()
    )
    against = fitter.cell_size * cells
    if fitter.first.is_fixed:
        is_shared = fitter.mover_partners(fit.values, fitter.rows, 2 * MOVER_GATE)[0]
        unseen = _are_free(fitter.placed(fit.values, fitter.rows)[~is_shared], first).sum()
        # A tracker misses some of what is in view, so these count for less.
        against += unseen * fitter.seconds_a_row * SECOND_OF_TRACK / CONTRADICTION**2
    return float(fit.scenery + SECOND_OF_TRACK * fit.movers - CONTRADICTION * against)


def _are_free(places: Complexes, scenery: Complexes) -> Mask:
    """Whether a sensor at the origin, which sees that scenery, sees past each place."""

    def sectors(offsets: Complexes) -> np.ndarray:
        return np.floor(np.angle(offsets) * SECTORS / math.tau).astype(np.intp) % SECTORS

    nearest = min_by(sectors(scenery), np.abs(scenery), SECTORS)
    nearest[np.isinf(nearest)] = 0
    reach = np.min([np.roll(nearest, step) for step in (-1, 0, 1)], 0)
    return np.abs(places) < reach[sectors(places)] - FREE_MARGIN
