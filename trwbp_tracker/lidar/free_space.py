"""Motion evidence: places that one scan saw through and another found occupied."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, Mask
from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.imaged_view import ImagedView as View
from trwbp_tracker.lidar.range_image import OPEN_RANGE, RangeImage
from trwbp_tracker.lidar.static_map import MapCells
from trwbp_tracker.parameters.lidar import MotionParameters

# Seconds back to the scans that are compared: recent ones show fast objects, old ones slow ones.
AGES = (0.1, 0.3, 0.7, 1.5)
KEPT_EVERY = 0.07
# Worth of a direction from which nothing came back, which a dark surface also causes.
OPEN_WORTH = 0.4
# Metres. A ray must have passed this near below a point, and none may have ended this near above.
BELOW, ABOVE = 0.35, 0.25
GROUND_CLEARANCE = 0.25
# Points this far apart in height come from several beams, so some ray must have pointed there.
TALL = 0.5
# Share of a distance by which a range, or a small error of heading, may be off.
RANGE_ERROR = 0.01
FASTEST = 35.0


@dataclass(frozen=True)
class Evidence:
    """What earlier scans say about this one.

    appeared: (M,) from 0 to 1, that each cell was seen to be empty before.
    vacated: (K,) likewise, that each of K earlier cells is now seen to be empty.
    holders: (K,) the serial number of the object that had that earlier cell, or 0.
    receded: (R,) surfaces just behind vacated cells that no object had.
    """

    appeared: Floats
    vacated: Floats
    holders: Integers
    receded: Complexes


@dataclass(frozen=True)
class _Memory:
    time: float
    turn_rate: float
    image: RangeImage
    positions: Complexes
    spans: Floats
    holders: Integers


class FreeSpace:
    """The recent scans of one sensor."""

    def __init__(self) -> None:
        self._memories: list[_Memory] = []

    def compare(
        self, view: View, changeable: Mask, time: float, turn_rate: float, motion: MotionParameters
    ) -> Evidence:
        """Compare the `changeable` (M,) cells with earlier scans, and theirs with this one."""
        self._memories = [past for past in self._memories if time - past.time < AGES[-1] + 0.3]
        appeared, margin = np.zeros(len(view.cells)), motion.margin
        if not self._memories:
            return Evidence(appeared, np.zeros(0), np.zeros(0, np.int64), np.zeros(0, complex))
        ages = time - np.array([past.time for past in self._memories])
        nearest = np.abs(ages - np.array(AGES)[:, None]).argmin(1).tolist()
        compared = [self._memories[index] for index in dict.fromkeys(nearest)]

        rows = changeable.nonzero()[0]
        positions, spans = view.cells.position[rows], _spans(view.cells.select(rows))
        found = np.zeros(len(rows), np.float32)
        margins = [
            margin + motion.drift * abs(past.image.origin - view.image.origin) for past in compared
        ]
        # A wrong stamp turns two scans against each other if the turn rate has changed.
        swings = [
            motion.timing_error * abs(past.turn_rate - turn_rate) / margin for past in compared
        ]
        for past, allowed, swing in zip(compared, margins, swings, strict=True):
            empty, gap = _emptiness(past.image, positions, spans, allowed, swing)
            # What was there still earlier only flickers, as leaves and thin poles do.
            found = np.maximum(found * (np.abs(gap) > allowed), empty)
        appeared[rows] = found

        sizes = [len(past.holders) for past in compared]
        positions = np.concatenate([past.positions for past in compared])
        holders = np.concatenate([past.holders for past in compared])
        spans = np.concatenate([past.spans for past in compared], axis=1)
        vacated, gap = _emptiness(
            view.image, positions, spans, *np.repeat([margins, swings], sizes, axis=1)
        )
        reach = np.repeat(
            [min(FASTEST * (time - past.time), 15 * margin) for past in compared], sizes
        )
        left = ((vacated == 1) & (gap < reach) & (holders == 0)).nonzero()[0]
        sight = positions[left] - view.image.origin
        receded = positions[left] + gap[left] * sight / np.maximum(np.abs(sight), 1e-6)
        return Evidence(appeared, vacated, holders, receded)

    def remember(
        self, view: View, changeable: Mask, holders: Integers, time: float, turn_rate: float
    ) -> None:
        """holders: (M,) the serial number of the object that has each cell, or 0."""
        if not self._memories or time - self._memories[-1].time >= KEPT_EVERY:
            cells = view.cells.select(changeable)
            memory = _Memory(
                time, turn_rate, view.image, cells.position, _spans(cells), holders[changeable]
            )
            self._memories.append(memory)


def passed_through(view: View, cells: Cells | MapCells, margin: float) -> Floats:
    """How surely (K,) the scan's rays went through each of these cells."""
    return _emptiness(view.image, cells.position, _spans(cells), margin, 0.0)[0]


def _spans(cells: Cells | MapCells) -> Floats:
    """(4, M): z of the start, middle and end of the heights to search, and the points' spread."""
    middle = 0.5 * (cells.bottom + cells.top)
    start = np.minimum(np.maximum(middle - BELOW, GROUND_CLEARANCE), cells.bottom)
    spans = np.array([start, middle, cells.top + ABOVE, cells.top - cells.bottom], np.float32)
    spans[:3] += cells.floor
    return spans


def _emptiness(
    image: RangeImage,
    positions: Complexes,
    spans: Floats,
    margin: float | Floats,
    swing: float | Floats,
) -> tuple[Floats, Floats]:
    """How surely (Q,) `image` saw through each place, and how far beyond it the rays ended.

    swing: the sideways error at a range of one metre, in margins.
    """
    distances, columns = image.locate(positions)
    rows = image.rows(distances, spans[:3])
    lower, upper = image.nearest(columns, rows[:2], rows[1:])
    ended = np.minimum(lower, upper)
    gap = ended - distances
    # A ray that passed only above a point proves nothing: it may have skimmed a roof.
    empty = ((lower < OPEN_RANGE - 0.5) & (gap > margin + RANGE_ERROR * distances)).astype(
        np.float32
    )
    silent = ((ended > OPEN_RANGE - 0.5) & (image.flat | (spans[3] > TALL))).nonzero()[0]
    if len(silent):
        empty[silent] = OPEN_WORTH * image.in_view(columns[silent], rows[0, silent])
    return empty * (swing * distances < 1), gap
