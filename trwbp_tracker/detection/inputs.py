"""What the network is told about each cell: its returns, its surroundings and its past."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.detection.grid import Grid
from trwbp_tracker.detection.patches import PAST_SCANS
from trwbp_tracker.lidar.bearings import LEAST_RANGE, bearings_of, polar
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.ray_image import RayImage
from trwbp_tracker.parameters.lidar import ProjectionParameters

# Seconds back to the scans that a new one is compared with. The first shows a fast car and the
# swing of a leg, and the last a slow walker.
AGES = (0.12, 0.4, 1.2)
# Seconds between the scans that are remembered, at least.
KEPT_EVERY = 0.07
# Metres above the ground at which a cell's points are divided into slices.
SLICE_HEIGHT, SLICES = 0.3, 7
# In pitches: how far rays must go beyond an earlier return to show that it has left.
VACATED = 1.5
# The weight of such a return in a cell's position, beside 1 for a present one.
_VACATED_WEIGHT = 1e-4
# The first feature of `_beside`; the number that `_compared` gives for each age, and which of those
# points to the left.
_FIRST_BESIDE, _COMPARISONS, _SIDEWAYS_SHIFT = 4, 12, 7


@dataclass(frozen=True)
class SensorModel:
    """What the detector does differently for a flat laser and a 3-D lidar.

    name: of the file of weights.  pitch: m, the side of a cell.
    widths: the network's channels at each level, from the finest.
    sideways: m to the left and right of a cell at which the range is looked up.
    """

    name: str
    pitch: float
    widths: tuple[int, ...]
    sideways: tuple[float, ...]


FLAT = SensorModel("flat", 0.05, (48, 48, 48, 48), (0.04, 0.08, 0.14, 0.22, 0.35, 0.6, 1.2))
CLOUD = SensorModel("cloud", 0.2, (32, 48, 64, 48), (0.25, 0.6))


def sensor_model(rays: RayImage) -> SensorModel:
    return CLOUD if rays.sees_heights else FLAT


@dataclass(frozen=True)
class Remembered:
    """An earlier scan.  z, top, count: (M,) of its cells; the count is 0 where none returned."""

    time: float
    rays: RayImage
    grid: Grid
    z: Floats
    top: Floats
    count: Floats

    def returns_from(self, origin: complex) -> Complexes:
        """The offsets of the cells that held a return, from another place of the sensor."""
        return self.grid.offsets[self.count > 0] + np.complex64(self.rays.origin - origin)


@dataclass(frozen=True)
class Inputs:
    """The M cells of a scan. Some hold no return, and only mark where one has left.

    features: (F, M).  points: (M,) a row of `View.points` in each cell, or -1.
    z, bottom, top: (M,) the mean, lowest and highest z of the cell's points.
    past: the offsets of the returns of the earlier scans that a patch shows.
    """

    model: SensorModel
    grid: Grid
    features: Floats
    points: Integers
    z: Floats
    bottom: Floats
    top: Floats
    count: Floats
    past: list[Complexes]


class History:
    """The recent scans of one sensor."""

    def __init__(self) -> None:
        self._scans: deque[Remembered] = deque()

    def before(self, time: float, flat: bool) -> list[Remembered]:
        """The scan nearest to each of AGES, or none at all."""
        scans = [
            past
            for past in self._scans
            if 0 < time - past.time < 2 * AGES[-1] and past.rays.sees_heights != flat
        ]
        return [min(scans, key=lambda past: abs(time - past.time - age)) for age in AGES if scans]

    def add(self, time: float, rays: RayImage, inputs: Inputs) -> None:
        scans = self._scans
        if not scans or time - scans[-1].time >= KEPT_EVERY:
            scans.append(Remembered(time, rays, inputs.grid, inputs.z, inputs.top, inputs.count))
        while time - scans[0].time > AGES[-1] + KEPT_EVERY / 2:
            scans.popleft()


def describe(
    view: View, rays: RayImage, time: float, history: History, limits: ProjectionParameters
) -> Inputs | None:
    """None for a scan with no point within the `limits`."""
    model = sensor_model(rays)
    earlier = history.before(time, model is FLAT)
    rows, offsets, ranges, z, heights = _points_within(view, limits)
    if not len(rows):
        return None
    gone, gone_z = _vacated(earlier[1], rays, model) if earlier else (offsets[:0], z[:0])
    weights = np.ones(len(rows) + len(gone), np.float32)
    weights[len(rows) :] = _VACATED_WEIGHT
    offsets = np.concatenate([offsets, gone])
    ranges = np.concatenate([ranges, np.abs(gone) + LEAST_RANGE])
    bearings = bearings_of(offsets.real, offsets.imag, ranges)
    grid = Grid(offsets, ranges, bearings, model.pitch, weights)

    # The last slice counts the returns that have left.
    slices = np.full(len(weights), SLICES)
    slices[: len(rows)] = np.minimum(heights * (1 / SLICE_HEIGHT), SLICES - 1)
    order, starts = grid.grouping.order, grid.grouping.starts
    bins = slices.take(order) * len(grid) + grid.grouping.cell_of_sorted()
    filled = np.bincount(bins, None, (SLICES + 1) * len(grid)).reshape(SLICES + 1, -1)
    filled = filled.astype(np.float32)
    count = filled[:SLICES].sum(0)
    z = np.concatenate([z, gone_z]).take(order)
    bottom, top = np.minimum.reduceat(z, starts), np.maximum.reduceat(z, starts)
    z = 0.5 * (bottom + top)

    features = [np.log1p(count), np.minimum(filled[SLICES], 1), count > 0]
    features += [0.5 * np.log(grid.ranges + 0.1), *_beside(grid, z, rays, model)]
    features.append(0.5 * np.log(rays.expected_returns(grid.ranges, model.pitch)))
    if model is CLOUD:
        floor = z - _middle_heights(heights, grid, len(gone))
        features += [*(filled[:SLICES] / (filled[:SLICES] + 1)), *_upright(bottom, top, floor)]
        features += [*_above(grid, top, rays), _squashed(view.height - z, 2.0)]
    overall = [0.2 * np.log(len(grid)) - 1, _squashed(abs(view.velocity), 3.0)]
    overall += [_squashed(abs(view.turn_rate), 0.5), limits.min_height, limits.max_height - 2]
    past = _compared(grid, z, top, rays.origin, earlier, time, model)

    stacked = np.empty((len(features) + len(overall) + len(past), len(grid)), np.float32)
    stacked[: len(features)] = features
    stacked[len(features) : -len(past)] = np.array(overall).clip(-2, 2)[:, None]
    stacked[-len(past) :] = past
    # The sort is stable, so a cell's present points come before those that have left.
    middle = order.take(starts + (0.5 * count).astype(np.intp))
    points = np.where(count > 0, rows.take(middle, mode="clip"), -1)
    returns = [each.returns_from(rays.origin) for each in earlier[:PAST_SCANS]]
    return Inputs(model, grid, stacked, points, z, bottom, top, count, returns)


def mirror_of_features(model: SensorModel, count: int) -> tuple[Integers, Floats]:
    """(F,) the order and the signs that give the features of a scan's mirror image."""
    order, signs, sideways = np.arange(count), np.ones(count, np.float32), len(model.sideways)
    for scale in range(1 + (model is FLAT)):
        left = _FIRST_BESIDE + 1 + scale * (2 * sideways + 1)
        order[left : left + 2 * sideways] = np.roll(order[left : left + 2 * sideways], sideways)
    signs[count - len(AGES) * _COMPARISONS + _SIDEWAYS_SHIFT :: _COMPARISONS] = -1
    return order, signs


def _points_within(view: View, limits: ProjectionParameters) -> tuple[Floats, ...]:
    """Rows, offsets from the sensor, ranges, z and heights of the points that may be objects'."""
    points, heights = view.points, view.heights
    rows = np.arange(points.shape[1])
    if heights is not None:
        rows = ((heights >= limits.min_height) & (heights <= limits.max_height)).nonzero()[0]
    offsets = np.empty(len(rows), np.complex64)
    offsets.real, offsets.imag = points[0].take(rows), points[1].take(rows)
    ranges = np.abs(offsets)
    kept = ((ranges >= limits.min_range) & (ranges <= limits.max_range)).nonzero()[0]
    rows, offsets, ranges = rows.take(kept), offsets.take(kept), ranges.take(kept) + LEAST_RANGE
    if heights is None:
        return rows, offsets, ranges, np.full(len(rows), view.height), np.zeros(len(rows))
    return rows, offsets, ranges, points[2].take(rows) + np.float64(view.height), heights.take(rows)


def _vacated(past: Remembered, rays: RayImage, model: SensorModel) -> tuple[Floats, Floats]:
    """Offsets and z of the `past` returns through which this scan's rays go."""
    offsets = past.grid.offsets + np.complex64(past.rays.origin - rays.origin)
    ranges, bearings = polar(offsets)
    beyond = rays.ranges_around(ranges, bearings, past.z).min(0) - ranges
    gone = ((beyond > VACATED * model.pitch) & (past.count > 0) & (ranges < rays.reach)).nonzero()
    return offsets.take(gone[0]), past.z.take(gone[0])


def _middle_heights(heights: Floats, grid: Grid, vacated: int) -> Floats:
    """(M,) half way between each cell's lowest and highest point, above the ground."""
    heights = np.concatenate([heights, np.ones(vacated, np.float32)]).take(grid.grouping.order)
    starts = grid.grouping.starts
    return 0.5 * (np.minimum.reduceat(heights, starts) + np.maximum.reduceat(heights, starts))


def _upright(bottom: Floats, top: Floats, floor: Floats) -> list[Floats]:
    return [(bottom - floor).clip(0, 3) - 1, (top - floor).clip(0, 3) - 1]


def _beside(grid: Grid, z: Floats, rays: RayImage, model: SensorModel) -> Floats:
    """How much farther the rays beside each cell go: its outline, and what hides part of it."""
    sideways = np.array([0, *model.sideways, *(-each for each in model.sideways)], np.float32)
    turns = (sideways / np.float32(2 * np.pi))[:, None] / (grid.ranges + np.abs(sideways[:, None]))
    beyond = rays.ranges_towards(grid.ranges, grid.bearings + turns, z) - grid.ranges
    coarse = _squashed(beyond, 0.7)
    return np.concatenate([coarse, _squashed(beyond, 0.08)]) if model is FLAT else coarse


def _above(grid: Grid, top: Floats, rays: RayImage) -> Floats:
    """Whether rays pass over each cell, which tells a low thing from one whose top is unseen."""
    z = top + np.array([[0.25], [0.7]])
    return _squashed(rays.ranges_towards(grid.ranges, grid.bearings, z) - grid.ranges, 0.7)


def _compared(
    grid: Grid,
    z: Floats,
    top: Floats,
    origin: complex,
    earlier: list[Remembered],
    time: float,
    model: SensorModel,
) -> Floats:
    """(12 A, M) what the scan of each age found at each cell; all zero without a past."""
    found = np.zeros((len(AGES), _COMPARISONS, len(grid)), np.float32)
    for rows, past, age in zip(found, earlier, AGES, strict=False):
        offsets = grid.offsets + np.complex64(origin - past.rays.origin)
        ranges, bearings = polar(offsets)
        around = past.rays.ranges_around(ranges, bearings, z)
        # Of three columns, the shortest never passes along a shadow's edge.
        shortest = around.min(0)
        was_seen = (shortest > 0) & (ranges < past.rays.reach)
        shortest -= ranges
        rows[0], rows[1] = _squashed(shortest, 0.5 * model.pitch), _squashed(shortest, 1.0)
        rows[2] = _squashed(around[1] - ranges, model.pitch)
        rows[3] = shortest > past.rays.reach
        rows[:4] *= was_seen
        rows[4] = was_seen

        nearest = past.grid.nearest(offsets, ranges, bearings)
        shift = (offsets - past.grid.offsets.take(nearest)) * grid.inverse * (1 / model.pitch)
        count = past.count.take(nearest)
        rows[5] = closeness = (count > 0) / (1 + shift.real**2 + shift.imag**2)
        rows[6], rows[7] = 2 * closeness * shift.real, 2 * closeness * shift.imag
        rows[8] = closeness * _squashed(top - past.top.take(nearest), 0.3)
        rows[9] = closeness * np.log1p(count)
        rows[10] = np.log((time - past.time) / age)
        # If most of the scan has changed, it is the pose that is wrong.
        rows[11] = 2 * closeness.mean() - 1
    return found.reshape(-1, len(grid))


def _squashed(values: Floats | float, scale: float) -> Floats:
    """From -1 to 1, and half way at `scale`."""
    return values / (np.abs(values) + scale)
