"""Cast rays at thousands of parts, testing each only against the rays that can reach it."""

from itertools import product

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.kernels.binding import kernel
from trwbp_tracker.simulation.shapes import FREE_PATH, LENGTH, PITCH, SHAPE, YAW, X

# What `cast` gives for a ray that meets no part.
GROUND = -1

# Over how many of its axes a box, a cylinder and an ellipsoid are round.
_ROUND_AXES = np.array([0, 2, 3])
# A ray that gains less than this on a face, in half sizes for each metre, is parallel to it.
_PARALLEL = 1e-12
# m. Keeps the elevations of a part above or below the sensor finite.
_NEAREST = 1e-3
_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
# A part that straddles the seam at pi meets rays at both ends of the sweep.
_TURNS = np.array([0, 2 * np.pi, -2 * np.pi])


def cast(
    parts: Floats,
    pose: Floats,
    rays: Floats,
    ranges: Floats,
    seed: int,
    slopes: Floats | None = None,
) -> Integers:
    """Shorten `ranges` (N,) in place, and return the part that each ray ends on, or GROUND.

    parts: (S, 11), as in shapes.py.  seed: below 2**32, of the depths to which rays enter leaves.
    rays: (N, 3) of length 1 in the frame of the sensor at `pose` (4, 4), in order of azimuth.
    slopes: (S,) rise for each metre of x, by which a part is sheared to follow the ground.
    """
    yaws, pitches, halves = parts[:, YAW], parts[:, PITCH], parts[:, LENGTH : LENGTH + 3].T / 2
    cos, sin, level, dip = np.cos(yaws), np.sin(yaws), np.cos(pitches), np.sin(pitches)
    turns = np.array(
        [[cos * level, -sin, cos * dip], [sin * level, cos, sin * dip], [-dip, 0 * dip, level]]
    )
    # Both are (3, 3, S), by the world's axis and the part's. One is the other's inverse.
    axes, inverses = turns * halves, turns / halves
    if slopes is not None:
        axes[2] += slopes * axes[0]
        inverses[0] -= slopes * inverses[2]
    to_sensor = pose[:3, :3].T
    axes, inverses = (
        (to_sensor @ each.reshape(3, -1)).reshape(each.shape) for each in (axes, inverses)
    )
    centres = to_sensor @ (parts[:, X : X + 3] - pose[:3, 3]).T
    bearings, sines = _windows(centres, axes)
    azimuths = np.arctan2(rays[:, 1], rays[:, 0])
    spans = azimuths.searchsorted(bearings.T[:, None] + _TURNS[:, None])
    rounded, starts = (
        _ROUND_AXES[parts[:, SHAPE].astype(int)],
        -(inverses * centres[:, None]).sum(0),
    )
    return _nearest_parts(
        rays, rounded, parts[:, FREE_PATH], starts.T, inverses.T, spans, sines.T, ranges, seed
    )


def _windows(centres: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """(2, S) the azimuths, and (2, S) the sines of the elevations, between which each box lies."""
    (x, y, z), (dx, dy) = centres, _CORNERS @ axes[:2]
    distance = np.sqrt(x * x + y * y)
    angles = np.arctan2(x * dy - y * dx, distance**2 + x * dx + y * dy)
    bearings = np.array([angles.min(0), angles.max(0)])
    is_around = (bearings[1] - bearings[0] >= np.pi) | (distance == 0)
    bearings += np.arctan2(y, x)
    bearings[:, is_around] = [[-np.pi], [np.pi + 1e-6]]
    radius, rise = np.sqrt((dx * dx + dy * dy).max(0)), np.abs(axes[2]).sum(0)
    near, far = np.maximum(distance - radius, _NEAREST), distance + radius
    heights = np.array([z - rise, z + rise])
    reaches = np.where([heights[0] < 0, heights[1] > 0], near, far)
    return bearings, heights / np.sqrt(heights**2 + reaches**2)


@kernel
def _nearest_parts(
    rays: Floats,
    rounded: Integers,
    free_paths: Floats,
    starts: Floats,
    inverses: Floats,
    spans: Integers,
    sines: Floats,
    ranges: Floats,
    seed: int,
) -> Integers:
    """Each part has its own frame, in which it fills the cube from -1 to 1.

    starts: (S, 3) the sensor in that frame.  inverses: (S, 3, 3) take rays into it.
    spans: (S, 3, 2) where three runs of rays begin and end.  sines: (S, 2), from `_windows`.
    """
    hits, random = np.full(len(rays), GROUND), np.random.RandomState(seed)
    for part, run in zip(*(spans[..., 0] < spans[..., 1]).nonzero(), strict=True):
        (first, end), (low, high) = spans[part, run], sines[part]
        rises = rays[first:end, 2]
        rows = first + ((rises >= low) & (rises <= high)).nonzero()[0]
        if not len(rows):
            continue
        enter, leave = _crossings(rounded[part], starts[part], inverses[part] @ rays[rows].T)
        if free_paths[part] > 0:
            is_met = enter < leave
            enter[is_met] += random.exponential(free_paths[part], is_met.sum())
        is_hit = (enter > 0) & (enter < leave) & (enter < ranges[rows])
        ranges[rows[is_hit]], hits[rows[is_hit]] = enter[is_hit], part
    return hits


def _crossings(rounded: int, start: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """The ranges at which rays along `steps` (3, N) enter and leave. A miss leaves no later."""
    paces = np.where(np.abs(steps[rounded:]) > _PARALLEL, steps[rounded:], _PARALLEL)
    middle, half = -start[rounded:, None] / paces, 1 / np.abs(paces)
    enter, leave = (middle - half).max(0, initial=-np.inf), (middle + half).min(0, initial=np.inf)
    if not rounded:
        return enter, leave
    start, steps = start[:rounded], steps[:rounded]
    square, along = np.maximum((steps**2).sum(0), _PARALLEL**2), start @ steps
    root = np.sqrt(np.maximum(along**2 - square * (start @ start - 1), 0))
    return np.maximum(enter, (-along - root) / square), np.minimum(leave, (-along + root) / square)
