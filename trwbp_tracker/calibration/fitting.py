"""Lay one sensor's scenery and movers on another's, from a start that is near."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.spatial import cKDTree

from trwbp_tracker.calibration.survey import Movers, Outlines, Scenery, Survey
from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, as_columns

# Metres within which a partner is looked for, in each round, besides a cell.
GATES = (0.8, 0.8, 0.5, 0.5, 0.3, 0.3, 0.2, 0.15, 0.1, 0.1, 0.05, 0.05)
# Metres within which two sensors' tracks are of one mover, once they have been laid together.
MOVER_GATE = 0.35
# m/s. A partner that is a second away counts as so far off: scenery, by the odometry's drift, and
# a mover, whose place can be carried over only a short time.
DRIFT, MOVER_PACE = 0.02, 2.0
# Metres: the least errors of a cell across its surface, and of a track.
LEAST_SURFACE_ERROR, LEAST_TRACK_ERROR = 0.01, 0.03
# Cells count as at most so many independent ones, and a track as one in so many seconds.
INDEPENDENT_CELLS, INDEPENDENT_TIME = 40, 0.7
# Metres, half the length of a person. The middle of anything longer is less sure in proportion.
PERSON_SIZE = 0.4
# Of each kind, which bounds the time.
MOST_ROWS = 2500
# Deviations of the unknowns before the fit: x and y in m, yaw in rad, the clock in s, and the
# metres by which a track lies towards the sensor that sees it.
_PRIOR = np.diag(np.array([10, 10, 3, 3, 0.03]) ** -2.0)
_TICK = 0.01

_Table = TypeVar("_Table", Scenery, Movers)


@dataclass(frozen=True)
class Fit:
    """values: (4,) the second sensor's x, y and yaw in the first's level frame, and the seconds to
        add to its times.  covariance: (4, 4).
    scenery: m of surfaces that agree.  movers: s of tracks that do.
    """

    values: Floats
    covariance: Floats
    scenery: float
    movers: float


class Fitter:
    def __init__(self, first: Survey, second: Survey, cell_size: float) -> None:
        self.first, self.second, self.cell_size = first, second, cell_size
        self._scenery, self._movers = (
            _in_world(first, first.scenery),
            _in_world(first, first.movers),
        )
        self._drift = 0.0 if first.is_fixed else DRIFT
        self._scenery_tree = _tree(self._scenery, self._drift)
        self._mover_tree = _tree(self._movers, MOVER_PACE)
        cells, rows = second.scenery, second.movers
        self.cells = cells.select(np.arange(0, len(cells), 1 + len(cells) // MOST_ROWS))
        self.rows = rows.select(np.arange(0, len(rows), 1 + len(rows) // MOST_ROWS))
        scans = len(np.unique(cells.time))
        self.metres_a_cell = cell_size * len(cells) / max(len(self.cells) * scans, 1)
        period = second.times[-1] / max(len(second.times) - 1, 1)
        self.seconds_a_row = period * len(rows) / max(len(self.rows), 1)

    def placed(self, values: Floats, table: Scenery | Movers | Outlines) -> Complexes:
        """The second sensor's places in the first's world."""
        origins, turns = self.first.pose_at(table.time + values[3])
        return origins + turns * (complex(*values[:2]) + np.exp(1j * values[2]) * table.place)

    def snapshots(self, clock: float) -> tuple[Complexes, Complexes]:
        """Each sensor's scenery in its level frame, at one moment in the middle."""
        first, second = self._scenery, self.second.scenery
        if not len(first) or not len(second):
            return first.place, second.place
        time = second.time[len(second) // 2]
        gaps = np.abs(first.time - time - clock)
        origin, turn = self.first.pose_at(np.array([time + clock]))
        return (first.place[gaps == gaps.min()] - origin) / turn, second.place[second.time == time]

    def mover_partners(self, values: Floats, rows: Movers, gate: float) -> tuple[Mask, Integers]:
        """Which of the second's rows have a partner that goes the same way, and the partners."""
        times = rows.time + values[3]
        found, others = _nearest(
            self._mover_tree, self.placed(values, rows), MOVER_PACE * times, gate
        )
        velocities = rows.velocity * self.first.pose_at(times)[1] * np.exp(1j * values[2])
        agrees = (velocities[found] * self._movers.velocity[others].conj()).real > 0
        found[found] = agrees
        return found, others[agrees]

    def refined(self, start: Floats) -> Fit:
        """Gauss-Newton, with new partners and a narrower gate in each round."""
        values = np.append(start, 0.0)
        for gate in GATES:
            *on_scenery, cells = self._scenery_terms(values, gate + self.cell_size)
            *on_movers, rows = self._mover_terms(values, max(gate, MOVER_GATE))
            normal, sure, pull = (a + b for a, b in zip(on_scenery, on_movers, strict=True))
            pull[4] += _PRIOR[4, 4] * values[4]
            values -= np.linalg.solve(normal + _PRIOR, pull)
        strengths, axes = np.linalg.eigh(sure)
        covariance = np.linalg.inv((axes * np.maximum(strengths, 0)) @ axes.T + _PRIOR)
        return Fit(
            values[:4], covariance[:4, :4], cells * self.metres_a_cell, rows * self.seconds_a_row
        )

    def _slopes(self, values: Floats, table: Scenery | Movers) -> Complexes:
        """(5, N) how each place moves with each unknown."""
        here = self.placed(values, table)
        return (
            np.array([self.placed(values + step, table) - here for step in _TICK * np.eye(5)])
            / _TICK
        )

    def _scenery_terms(self, values: Floats, gate: float) -> tuple[Floats, Floats, Floats, int]:
        """The normal matrix, the part of it that is no noise, the gradient, and the inliers."""
        cells, times = self.cells, self.cells.time + values[3]
        places = self.placed(values, cells)
        found, others = _nearest(self._scenery_tree, places, self._drift * times, gate)
        own = (cells.normal * self.first.pose_at(times)[1] * np.exp(1j * values[2]))[found]
        normals = self._scenery.normal[others]
        # The two faces of a wall or a pillar are not one surface.
        facing = (own * normals.conj()).real
        errors = ((places[found] - self._scenery.place[others]) * normals.conj()).real
        is_used = facing > 0.8
        weights = is_used * _weights(errors, is_used, LEAST_SURFACE_ERROR)
        weights /= 1 + is_used.sum() / INDEPENDENT_CELLS
        slopes = self._slopes(values, cells)[:, found]
        across, own_across = (slopes * normals.conj()).real, (slopes * own.conj()).real
        # Noisy normals seem to face along a bare wall, but the two sensors' noise is independent.
        shared = (across * weights) @ own_across.T
        inliers = int((facing >= 0).sum())
        return (
            (across * weights) @ across.T,
            (shared + shared.T) / 2,
            across @ (weights * errors),
            inliers,
        )

    def _mover_terms(self, values: Floats, gate: float) -> tuple[Floats, Floats, Floats, int]:
        found, others = self.mover_partners(values, self.rows, gate)
        rows, partners = self.rows.select(found), self._movers.select(others)
        times, places = rows.time + values[3], self.placed(values, rows)
        slopes = self._slopes(values, rows)
        slopes[3] -= partners.velocity
        origins = (
            self.placed(values, rows.replaced(place=0 * rows.place)),
            self.first.pose_at(times)[0],
        )
        slopes[4] = (1, -1) @ np.exp(1j * np.angle(places - np.array(origins)))
        errors = places - partners.place - partners.velocity * (times - partners.time)
        errors += values[4] * slopes[4]
        scales = np.maximum(partners.size / PERSON_SIZE, 1)
        weights = _weights(errors / scales, scales > 0, LEAST_TRACK_ERROR) / scales**2
        weighted = slopes.conj() * weights * min(self.seconds_a_row / INDEPENDENT_TIME, 1)
        normal = (weighted @ slopes.T).real
        return normal, normal, (weighted @ errors).real, len(rows)


def _in_world(survey: Survey, table: _Table) -> _Table:
    origins, turns = survey.pose_at(table.time)
    turned = "normal" if isinstance(table, Scenery) else "velocity"
    return table.replaced(
        place=origins + turns * table.place, **{turned: turns * getattr(table, turned)}
    )


def _tree(table: Scenery | Movers, pace: float) -> cKDTree:
    return cKDTree(np.column_stack([as_columns(table.place), pace * table.time]))


def _nearest(tree: cKDTree, places: Complexes, ways: Floats, gate: float) -> tuple[Mask, Integers]:
    queries = np.column_stack([as_columns(places), ways])
    distances, rows = tree.query(queries, distance_upper_bound=gate)
    return distances < gate, rows[distances < gate]


def _weights(errors: Floats | Complexes, is_used: Mask, least: float) -> Floats:
    """Inverse variances under a Cauchy distribution, whose scale is the errors' own."""
    squares = np.abs(errors) ** 2
    variance = max(2 * float(np.median(squares[is_used])) if is_used.any() else 0, least**2)
    return 1 / (variance + squares / 4)
