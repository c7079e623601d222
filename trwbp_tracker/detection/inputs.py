"""What the network is told about each cell: its returns, its surroundings and its past."""

import math
from collections import deque
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.detection.features import (
    SLICES,
    cell_contents,
    compare_rays,
    compare_returns,
    points_within,
    squash,
    squashed,
)
from trwbp_tracker.detection.grid import Grid
from trwbp_tracker.detection.patches import PAST_SCANS
from trwbp_tracker.lidar.bearings import polar
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.ray_image import RayImage
from trwbp_tracker.parameters.lidar import ProjectionParameters

# Seconds back to the scans that a new one is compared with. The first shows a fast car and the
# swing of a leg, and the last a slow walker.
AGES = (0.12, 0.4, 1.2)
# Seconds between the scans that are remembered, at least.
KEPT_EVERY = 0.07
# In pitches: how far rays must go beyond an earlier return to show that it has left.
VACATED = 1.5
# Metres of depth at which a feature reaches a half: for an outline, and for the curve of a leg.
_OUTLINE_SCALE, _CURVE_SCALE = 0.7, 0.08
# Metres above a cell's top at which rays are looked up.
_ABOVE = (0.25, 0.7)
# The features that each earlier scan gives, with the rows that they take.
_COMPARISONS = {"rays": 5, "closeness": 1, "shift": 2, "change": 2, "age": 1, "agreement": 1}
_STRAIGHT = np.zeros(1, np.float32)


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


@cache
def layout_of(model: SensorModel) -> dict[str, slice]:
    """The rows that each group of features takes, in order. The weights depend on this.

    A group that is named "left" changes places with "right" in a mirror, and "shift" is a vector.
    """
    sides, upright = len(model.sideways), model is CLOUD
    sizes = {"count": 1, "vacated": 1, "occupied": 1, "range": 1}
    for name in ("outline",) if upright else ("outline", "curve"):
        sizes |= {f"{name} ahead": 1, f"{name} left": sides, f"{name} right": sides}
    sizes["expected count"] = 1
    if upright:
        sizes |= {"slices": SLICES, "bottom": 1, "top": 1, "above": len(_ABOVE), "depression": 1}
    sizes["overall"] = 5
    for age in AGES:
        sizes |= {f"{age} {name}": size for name, size in _COMPARISONS.items()}
    ends = accumulate(sizes.values())
    return {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}


def mirror_of_features(model: SensorModel, count: int) -> tuple[Integers, Floats]:
    """(F,) the order and the signs that give the features of a scan's mirror image."""
    layout, order, signs = layout_of(model), np.arange(count), np.ones(count, np.float32)
    for name, rows in layout.items():
        if name.endswith("left"):
            right = layout[name.replace("left", "right")]
            order[rows], order[right] = np.r_[right], np.r_[rows]
        elif name.endswith("shift"):
            signs[rows][1] = -1
    return order, signs


@dataclass(frozen=True)
class Remembered:
    """An earlier scan.  z, top, log_count: (M,) of its cells; the last is 0 where none returned."""

    time: float
    rays: RayImage
    grid: Grid
    z: Floats
    top: Floats
    log_count: Floats

    def returns_from(self, origin: complex) -> Complexes:
        """The offsets of the cells that held a return, from another place of the sensor."""
        return self.grid.offsets[self.log_count > 0] + np.complex64(self.rays.origin - origin)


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
        ages = np.array([time - past.time for past in scans])
        return [scans[np.abs(ages - age).argmin()] for age in AGES if scans]

    def add(self, time: float, rays: RayImage, inputs: Inputs) -> None:
        scans = self._scans
        if not scans or time - scans[-1].time >= KEPT_EVERY:
            cells = inputs.z, inputs.top, np.log1p(inputs.count)
            scans.append(Remembered(time, rays, inputs.grid, *cells))
        while time - scans[0].time > AGES[-1] + KEPT_EVERY / 2:
            scans.popleft()


def describe(
    view: View, rays: RayImage, time: float, history: History, limits: ProjectionParameters
) -> Inputs | None:
    """None for a scan with no point within the `limits`."""
    model = sensor_model(rays)
    earlier = history.before(time, model is FLAT)
    rows, offsets, z, heights = _object_points(view, limits)
    if not len(rows):
        return None
    if earlier:
        gone, gone_z = _vacated(earlier[1], rays, model)
        offsets, z = np.concatenate([offsets, gone]), np.concatenate([z, gone_z])
    grid = Grid(offsets, *polar(offsets), model.pitch, faint=len(offsets) - len(rows))
    filled, bottom, top, middle = cell_contents(grid.order, grid.starts, z, heights)
    count, z = filled[:SLICES].sum(0), 0.5 * (bottom + top)

    at = layout_of(model)
    features = np.empty((next(reversed(at.values())).stop, len(grid)), np.float32)
    features[at["count"]], features[at["occupied"]] = np.log1p(count), count > 0
    features[at["vacated"]] = np.minimum(filled[SLICES], 1)
    features[at["range"]] = 0.5 * np.log(grid.ranges + 0.1)
    features[at["expected count"]] = 0.5 * np.log(rays.expected_returns(grid.ranges, model.pitch))
    _add_outline(features, grid, z, rays, model)
    if model is CLOUD:
        squash(filled[:SLICES], 1, features[at["slices"]])
        features[at["bottom"]] = (bottom - z + middle).clip(0, 3) - 1
        features[at["top"]] = (top - z + middle).clip(0, 3) - 1
        _add_above(features[at["above"]], grid, top, rays)
        features[at["depression"]] = squashed(view.height - z, 2.0)
    features[at["overall"]] = _overall(view, len(grid), limits)
    if not earlier:
        features[at["overall"].stop :] = 0
    for past, age in zip(earlier, AGES, strict=False):
        out = {name: features[at[f"{age} {name}"]] for name in _COMPARISONS}
        _compare(out, grid, z, top, rays.origin, past)
        out["age"][:] = math.log((time - past.time) / age)

    # The sort is stable, so a cell's present points come before those that have left.
    middle = grid.order.take(grid.starts + (0.5 * count).astype(np.intp))
    points = np.where(count > 0, rows.take(middle, mode="clip"), -1)
    returns = [each.returns_from(rays.origin) for each in earlier[:PAST_SCANS]]
    return Inputs(model, grid, features, points, z, bottom, top, count, returns)


def _object_points(view: View, limits: ProjectionParameters) -> tuple[Floats, ...]:
    """Rows, offsets from the sensor, z and heights of the points that may be objects'."""
    points, heights, ranges = view.points, view.heights, (limits.min_range, limits.max_range)
    if heights is None:
        heights = np.zeros(points.shape[1], np.float32)
        rows, offsets = points_within(points, heights, 0, 0, *ranges)
        return rows, offsets, np.full(len(rows), view.height), heights[: len(rows)]
    rows, offsets = points_within(points, heights, limits.min_height, view.max_height, *ranges)
    return rows, offsets, points[2].take(rows).astype(float) + view.height, heights.take(rows)


def _vacated(past: Remembered, rays: RayImage, model: SensorModel) -> tuple[Floats, Floats]:
    """Offsets and z of the `past` returns through which this scan's rays go."""
    offsets = past.grid.offsets + np.complex64(past.rays.origin - rays.origin)
    ranges, bearings = polar(offsets)
    is_passed = rays.ranges_around(ranges, bearings, past.z)[0] - ranges > VACATED * model.pitch
    gone = (is_passed & (past.log_count > 0) & (ranges < rays.reach)).nonzero()[0]
    return offsets.take(gone), past.z.take(gone)


def _add_outline(
    features: Floats, grid: Grid, z: Floats, rays: RayImage, model: SensorModel
) -> None:
    """How much farther the rays beside each cell go: its outline, and what hides part of it."""
    sideways = np.array([0, *model.sideways, *(-each for each in model.sideways)], np.float32)
    beyond, at = rays.beyond_beside(grid.ranges, grid.bearings, z, sideways), layout_of(model)
    for name, scale in (("outline", _OUTLINE_SCALE), ("curve", _CURVE_SCALE)):
        if f"{name} ahead" in at:
            squash(beyond, scale, features[at[f"{name} ahead"].start : at[f"{name} right"].stop])


def _add_above(out: Floats, grid: Grid, top: Floats, rays: RayImage) -> None:
    """Whether rays pass over each cell, which tells a low thing from one whose top is unseen."""
    for row, rise in zip(out, _ABOVE, strict=True):
        beyond = rays.beyond_beside(grid.ranges, grid.bearings, top + rise, _STRAIGHT)
        squash(beyond, _OUTLINE_SCALE, row[None])


def _overall(view: View, cells: int, limits: ProjectionParameters) -> Floats:
    """(5, 1) what holds for the whole scan: its size, the sensor's motion and the heights."""
    motion = squashed(abs(view.velocity), 3.0), squashed(abs(view.turn_rate), 0.5)
    values = 0.2 * math.log(cells) - 1, *motion, limits.min_height, view.max_height - 2
    return np.array([[min(max(value, -2), 2)] for value in values])


def _compare(
    out: dict[str, Floats], grid: Grid, z: Floats, top: Floats, origin: complex, past: Remembered
) -> None:
    """Write what the `past` scan found at each cell."""
    offsets = grid.offsets + np.complex64(origin - past.rays.origin)
    ranges, bearings = polar(offsets)
    scales = np.array([0.5 * grid.pitch, 1, grid.pitch], np.float32)
    reached = past.rays.ranges_around(ranges, bearings, z)
    compare_rays(ranges, *reached, past.rays.reach, scales, out["rays"])

    now = offsets, grid.inverse, top, past.grid.nearest(offsets, ranges, bearings)
    then, closeness = (past.grid.offsets, past.top, past.log_count), out["closeness"][0]
    compare_returns(*now, *then, grid.pitch, closeness, out["shift"], out["change"])
    # If most of the scan has changed, it is the pose that is wrong.
    out["agreement"][:] = 2 * closeness.sum() / len(grid) - 1
