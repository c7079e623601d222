"""The layers that show why something was not tracked. Each gives places and their bytes."""

import numpy as np

from trwbp_tracker.common.arrays import Floats, Mask, as_columns, as_complex, sum_by
from trwbp_tracker.common.clutter import BLINDING, Clutter
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.report.overview import plane_to_frame
from trwbp_tracker.result import Reason, Result, Workings
from trwbp_tracker.tracks import Tracks

# Metres. The ground is shown by one point in each square of this side.
_GROUND_SQUARE = 0.4
# Cells that are less likely than this to be static are left out.
_LEAST_STATIC = 0.1
# Of the clutter that blinds a sensor. Squares nearer than this to the prior are left out.
_LEAST_CLUTTER = 0.01
_REASON_BYTES = {reason: index for index, reason in enumerate(Reason)}


def ground(workings: Workings, sensor: Floats, min_height: float) -> tuple[Floats, Floats]:
    """The highest point in each square that was too low to detect, and its share of the limit."""
    points, heights = workings.points()
    low = np.flatnonzero(heights < min_height)
    squares = np.floor((points[low, :2] - sensor) / _GROUND_SQUARE).astype(np.int64)
    names, square = np.unique(squares[:, 0] * 2**32 + squares[:, 1], return_inverse=True)
    highest, rising = np.zeros(len(names), np.int64), heights[low].argsort()
    highest[square[rising]] = low[rising]
    shares = heights[highest] / max(min_height, 1e-3)
    return _nearest_first(points[highest], shares, sensor)


def static_cells(workings: Workings, sensor: Floats) -> tuple[Floats, Floats]:
    """The map's cells, and the probability that each is static."""
    cells = workings.static_map()
    cells = cells[cells[:, 2] >= _LEAST_STATIC]
    return _nearest_first(cells, cells[:, 2], sensor)


def clutter_squares(clutter: Clutter) -> tuple[Floats, Floats]:
    """Their middles, the worst first, and the root of each one's share of what blinds a sensor."""
    corner, intensities = clutter.grid()
    x, y = np.nonzero(intensities > clutter.prior + _LEAST_CLUTTER * BLINDING)
    order = np.argsort(-intensities[x, y], kind="stable")
    places = corner + clutter.side * (x + 0.5 + 1j * (y + 0.5))
    return as_columns(places[order]), 255 * np.sqrt(intensities[x, y] / BLINDING)[order, None]


def reason_texts(config: Config) -> list[str]:
    """By the byte that `candidates` gives."""
    asked = {
        Reason.UNCONFIRMED: ("filter.report_existence", config.filter.report_existence),
        Reason.UNSURE: ("The threshold", config.motion.report_probability),
    }
    texts = {reason: reason.value for reason in Reason}
    texts[Reason.REPORTED] = "The filter reported it, and smoothing dropped or trimmed that track."
    for reason, (name, share) in asked.items():
        texts[reason] += f" {name} is {100 * share:g}%."
    return list(texts.values())


def candidates(result: Result, workings: Workings, config: Config) -> tuple[Floats, Floats]:
    """Objects that no track stands for, the likeliest movers first, in the result's frame.

    The bytes: moving and existence in 1/255, both semi-axes in 4 cm, yaw in pi/255, speed in
    0.1 m/s, and the tracker's reason.
    """
    objects, plane = workings.objects, plane_to_frame(result)
    places = objects.states[:, :2] @ plane[:, :2].T + plane[:, 2]
    rows = np.flatnonzero((workings.track_ids == 0) & ~_on_tracks(result, workings))
    too_still = objects.moving < config.motion.report_probability
    # A mover that touches a track is that track as the filter had it.
    reach = np.where(too_still, 0, objects.semi_axes[:, 0] + config.motion.margin)
    rows = rows[~_inside(result.tracks, places[rows], reach[rows])]
    rows = rows[np.argsort(-(objects.moving * objects.existences)[rows], kind="stable")]
    moving, existence = objects.moving[rows], objects.existences[rows]
    x, y = plane[:, :2] @ [np.cos(objects.yaws[rows]), np.sin(objects.yaws[rows])]
    reasons = workings.reasons()
    values = [
        # Rounded down, so that a figure below its threshold never reads as if it had reached it.
        np.floor(255 * moving),
        np.floor(255 * existence),
        objects.semi_axes[rows] / 0.04,
        255 * (np.arctan2(y, x) / np.pi % 1),
        np.hypot(*objects.states[rows, 2:].T) / 0.1,
        [_REASON_BYTES[reasons[row]] for row in rows.tolist()],
    ]
    return places[rows], np.column_stack(values)


def _on_tracks(result: Result, workings: Workings) -> Mask:
    """(K,) the objects whose detections mostly lie on a track.

    Smoothing joins and lengthens tracks, which then cover objects of other serial numbers.
    """
    serials, index = np.unique(workings.detection_objects, return_inverse=True)
    votes = sum_by(index, np.where(result.detection_ids > 0, 1.0, -1.0), len(serials))
    return np.isin(workings.objects.ids, serials[votes > 0])


def _inside(tracks: Tracks, places: Floats, reach: Floats) -> Mask:
    """Which of `places` (N, 2) lie within their `reach` (N,) m of the box of a track."""
    offsets = (as_complex(places)[:, None] - as_complex(tracks.states)) * np.exp(-1j * tracks.yaws)
    along, across = tracks.semi_axes.T[:, None] + reach[:, None]
    return ((np.abs(offsets.real) <= along) & (np.abs(offsets.imag) <= across)).any(1)


def _nearest_first(places: Floats, shares: Floats, sensor: Floats) -> tuple[Floats, Floats]:
    order = np.abs(as_complex(places[:, :2] - sensor)).argsort(kind="stable")
    return places[order, :2], 255 * shares[order, None]
