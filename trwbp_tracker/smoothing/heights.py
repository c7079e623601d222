"""One height for each object's life, and the ground on which it stands.

A scan bounds the height from both sides. The object reaches its highest return, and ends below the
next beam above that. Between the bounds that its scans leave, its class decides.
"""

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Mask, as_complex
from trwbp_tracker.parameters.lidar import ProjectionParameters
from trwbp_tracker.smoothing.labels import CLEARANCE, holders
from trwbp_tracker.smoothing.overlaps import beyond
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.tracks import CLASSES, Tracks

# Metres: an adult, on foot or on a saddle. Of an unknown thing, only what was seen counts.
CLASS_HEIGHTS = {"unknown": 0.0, "person": 1.7, "cyclist": 1.7, "vehicle": 0.0}
# A vehicle's height as a share of its width, which holds from a model car to a van.
VEHICLE_PROPORTION = 0.85
# What seems lower than this share of its class's height had its upper part hidden, or too dark.
LEAST_SHARE = 0.5
# This quantile of an object's lower bounds ignores raised arms and branches, and its counterpart
# among the upper bounds ignores stray returns.
TOP_QUANTILE = 0.75
# Seconds over which the ground under a track is averaged, each way. One scan shows little of it.
GROUND_MEMORY = 0.2
# Metres of empty space that part an object from a roof or a tree above it.
_HEADROOM = 0.35
# Rays may be sparser on an object than the beams suggest. Of n that fall on it at random, the
# highest misses the top by less than this many n-ths of its height, in 19 cases of 20.
_SAMPLING_GAPS = 3.0
# Metres about its box within which a point is the object's.
_MARGIN = 0.1
# Returns are of one beam within so many radians, or so much of their elevation, since deskewing
# shifts the place from which they seem to be seen.
_BEAM_WIDTH, _BEAM_SHARE = 0.005, 0.05
# Metres between the places at which the ground is kept.
_GROUND_SPACING = 1.0
# Where an object hides the ground, its own underside is easily taken for it. Such a place counts
# as much as one 3 m away.
_HIDDEN_GROUND_WEIGHT = 1e-3
# About so many of a scan's points show its beams and its ground.
_SAMPLE_SIZE = 4_000


def height_bounds(
    points: Floats,
    heights: Floats,
    pose: Floats,
    objects: Tracks,
    chosen: Mask,
    settings: ProjectionParameters,
) -> Floats:
    """(K, 3) for each `chosen` object: the least and the most that it is tall, and its points.

    points: (N, 3) in the world frame.  heights: (N,) above the ground.  pose: (4, 4) the sensor's.
    """
    bounds, rows = np.zeros((len(objects), 3)), np.flatnonzero(chosen)
    raised = np.flatnonzero((heights >= settings.min_height) & (heights < CLEARANCE))
    boxes = as_complex(objects.states[rows]), objects.yaws[rows], objects.semi_axes[rows]
    box = holders(as_complex(points[raised]), *boxes, _MARGIN)
    raised, box = raised[box >= 0], box[box >= 0]
    rays = _in_polar(points[_sample(len(points))], pose)
    for index, row in enumerate(rows.tolist()):
        own = raised[box == index]
        own = own[heights[own].argsort()]
        # Up to max_height, the tracker has taken the points for the object's.
        count = heights[own].searchsorted(settings.max_height, "right")
        if count:
            count += np.append(np.diff(heights[own[count - 1 :]]) > _HEADROOM, True).argmax()
            top = own[count - 1]
            gap = max(_to_next_beam(points[top], pose, rays), _SAMPLING_GAPS * heights[top] / count)
            bounds[row] = heights[top], heights[top] + gap, count
    return bounds


def ground_samples(points: Floats, heights: Floats, sensor: Floats) -> Floats:
    """(G, 3) places on the ground, from the sensor (3,), wherever the scan has points."""
    sample = _sample(len(points))
    places = points[sample] - sensor
    places[:, 2] -= heights[sample]
    cells = as_complex(np.floor(places / _GROUND_SPACING))
    return places[np.unique(cells, return_index=True)[1]].astype(np.float32)


def ground_levels(samples: Floats, centres: Complexes, yaws: Floats, semi_axes: Floats) -> Floats:
    """(T,) z under the middle of each box, on a plane through the nearest `samples` (G, 3)."""
    places = as_complex(samples)
    outside = beyond(places, centres[:, None], yaws[:, None], semi_axes[:, None]).clip(min=0)
    weights = (1 + (outside / _GROUND_SPACING) ** 2) ** -3.0
    weights[outside < 0.5 * _GROUND_SPACING] *= _HIDDEN_GROUND_WEIGHT
    weights /= weights.sum(1, keepdims=True)
    offsets = places - centres[:, None]
    terms = np.stack([np.ones(offsets.shape), offsets.real, offsets.imag], 1)
    weighted = terms * weights[:, None]
    # Samples that lie on one line, as those of one beam do, leave the plane level across it.
    normal = weighted @ terms.transpose(0, 2, 1) + np.diag([0, 1, 1]) * (_GROUND_SPACING / 3) ** 2
    return np.linalg.solve(normal, weighted @ samples[:, 2:])[:, 0, 0]


def with_one_height(rows: Rows, least: float) -> Rows:
    """rows: with their final class and size, and with the ground's level as their `heights`.

    least: m; anything lower would have given no detection.
    """
    (lower, upper, counts), firsts = rows.height_bounds.T, rows.firsts()
    # A close view counts for more, but one that is full of snow must not outvote the rest.
    views = np.log1p(counts)
    # Close to a lidar, its highest beam often passes below the top, which only far views show.
    weights = views, views * np.isfinite(upper)
    seen = np.max([rows.quantile(lower, w, TOP_QUANTILE) * (rows.total(w) > 0) for w in weights], 0)
    limit = rows.quantile(upper, views * (upper >= rows.spread(seen)), 1 - TOP_QUANTILE)
    classes = rows.class_probabilities[firsts].argmax(1)
    usual = np.array([CLASS_HEIGHTS[name] for name in CLASSES])[classes]
    usual += (
        (classes == CLASSES.index("vehicle")) * VEHICLE_PROPORTION * 2 * rows.semi_axes[firsts, 1]
    )
    height = np.where(limit < LEAST_SHARE * usual, usual, usual.clip(seen, limit)).clip(min=least)
    ground = rows.averaged(rows.heights[:, 0], GROUND_MEMORY)
    return rows.replaced(heights=np.column_stack([ground, ground + rows.spread(height)]))


def _sample(count: int) -> Floats:
    """Indices that are evenly spread, but in step with no sensor's number of beams."""
    golden_ratio = (1 + 5**0.5) / 2
    shares = np.arange(_SAMPLE_SIZE) * golden_ratio % 1
    return np.arange(count) if count <= _SAMPLE_SIZE else (shares * count).astype(np.int64)


def _in_polar(points: Floats, pose: Floats) -> tuple[Floats, Floats]:
    """Ranges (N,), and elevations (N,) in the sensor's own frame, where each beam has just one."""
    x, y, z = ((points - pose[:3, 3]) @ pose[:3, :3]).T
    return np.sqrt(x**2 + y**2 + z**2), np.arctan2(z, np.hypot(x, y))


def _to_next_beam(point: Floats, pose: Floats, rays: tuple[Floats, Floats]) -> float:
    """Metres above `point` at which the next beam passes, by the `rays` that go further; or inf."""
    step, (ranges, elevations) = 0.01, rays
    (own_range, _), (own, raised) = _in_polar(point + np.array([[0, 0, 0], [0, 0, step]]), pose)
    # The sensor may hang upside down.
    angles = (elevations[ranges > own_range] - own) * np.sign(raised - own)
    angles = angles[angles > max(_BEAM_WIDTH, _BEAM_SHARE * abs(own))]
    return angles.min() * step / abs(raised - own) if len(angles) else np.inf
