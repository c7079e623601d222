"""Whole tracks as one table, with a row for each track and scan."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import (
    Complexes,
    Floats,
    Integers,
    Mask,
    Table,
    as_complex,
    ranges,
    run_starts,
)
from trwbp_tracker.smoothing.chain import carried_back
from trwbp_tracker.tracks import CLASSES, Tracks

# Rows in one window of `Rows.windowed`, without its overlap.
WINDOW = 1_400

_TRACK_FIELDS = [field.name for field in fields(Tracks)]
_SHAPES = {
    "states": (4,),
    "covariances": (4, 4),
    "semi_axes": (2,),
    "heights": (2,),
    "class_probabilities": (len(CLASSES),),
    "measured": (2,),
    "information": (2, 2),
    "height_bounds": (3,),
}
_TYPES: dict[str, type] = {
    **dict.fromkeys(("ids", "scans", "serials"), np.int64),
    **dict.fromkeys(("seen", "reported"), bool),
    "growth": complex,
}


@dataclass
class Rows(Table):
    """R rows in order of track and scan, in the world frame. The first fields are as in `Tracks`.

    scans: (R,) from 0.  times: (R,) s.
    serials: (R,) of the filter's object behind the row, or 0.
    reported: (R,) whether the filter reported it then.
    measured, information: (R, 2) and (R, 2, 2), where this scan alone puts the centre, and the
        inverse covariance of that.
    growth: (R,) how the centre would move if both semi-axes were a metre longer.
    height_bounds: (R, 3) the least and the most that the scan shows it to be tall, and how many
        points say so; 0 where that was not measured.
    """

    ids: Integers
    existences: Floats
    states: Floats
    covariances: Floats
    semi_axes: Floats
    yaws: Floats
    heights: Floats
    rates: Floats
    ages: Floats
    seen: Mask
    class_probabilities: Floats
    headings: Floats
    turn_rates: Floats
    moving: Floats
    scans: Integers
    times: Floats
    serials: Integers
    reported: Mask
    measured: Floats
    information: Floats
    growth: Complexes
    height_bounds: Floats

    @staticmethod
    def pack(
        objects: Tracks, scan: int, time: float, reported: Mask, bounds: Floats | None = None
    ) -> Floats:
        """One scan's objects as a single array, which is far quicker to store than many."""
        count = len(objects)
        columns = vars(objects) | {"covariances": objects.covariances.reshape(count, 16)}
        when = np.full((count, 2), (scan, time))
        bounds = np.zeros((count, 3)) if bounds is None else bounds
        return np.column_stack([*(columns[name] for name in _TRACK_FIELDS), when, reported, bounds])

    @classmethod
    def unpacked(cls, packed: Floats) -> "Rows":
        columns: dict[str, Floats] = {}
        start = 0
        for name in (*_TRACK_FIELDS, "scans", "times", "reported", "height_bounds"):
            shape = _SHAPES.get(name, ())
            column = packed[:, start : (start := start + math.prod(shape))]
            columns[name] = column.reshape(-1, *shape).astype(_TYPES.get(name, np.float64))
        return cls(
            **columns,
            serials=columns["ids"],
            measured=columns["states"][:, :2],
            information=np.zeros((len(packed), 2, 2)),
            growth=np.zeros(len(packed), complex),
        )

    def as_records(self) -> NDArray:
        records = np.empty(len(self), _RECORD)
        for name, column in vars(self).items():
            records[name] = column
        return records

    @classmethod
    def from_records(cls, data: bytes) -> "Rows":
        records = np.frombuffer(data, _RECORD)
        return cls(*(records[name].copy() for name in _RECORD.names or ()))

    @classmethod
    def gathered(cls, parts: Sequence["Rows"]) -> "Rows":
        """The rows of all `parts`, put in order. Of equals, the earlier part's comes first."""
        ids, scans = (np.concatenate([getattr(p, n) for p in parts]) for n in ("ids", "scans"))
        order = np.lexsort([scans, ids])
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column)[order] for column in columns))

    def parts(self) -> Iterator["Rows"]:
        """All rows in order, in portions that fit in memory."""
        yield self

    def spans(self) -> Iterator[tuple[slice, "Rows"]]:
        """Each of `parts`, after its place among the rows."""
        end = 0
        for part in self.parts():
            yield slice(end, end := end + len(part)), part

    def with_columns(self, parts: Iterable[Mapping[str, NDArray]]) -> "Rows":
        """As `replaced`, with the new columns given in `parts` that follow each other."""
        held = list(parts)
        return self.replaced(**{n: np.concatenate([part[n] for part in held]) for n in held[0]})

    def windowed(self, step: Callable[["Rows"], Mapping[str, NDArray]], overlap: int = 0) -> "Rows":
        """With the columns that `step` gives, a window at a time, which bounds its temporaries.

        overlap: the rows on either side that `step` needs to see.
        """

        def part(start: int) -> dict[str, NDArray]:
            first, end = max(start - overlap, 0), start + WINDOW
            found = step(self.select(np.arange(first, min(end + overlap, len(self)))))
            return {name: column[start - first : end - first] for name, column in found.items()}

        return self.with_columns(map(part, range(0, len(self), WINDOW)))

    def one_for_each_scan(self) -> "Rows":
        """Put in order. Of a track's several rows in one scan, the one that shows most stays."""
        order = np.lexsort([-self.rates * self.seen, self.scans, self.ids])
        return self.select(order[run_starts((self.ids + 1j * self.scans)[order])])

    def tracks(self) -> Tracks:
        return Tracks(**{name: getattr(self, name) for name in _TRACK_FIELDS})

    def boxes(self, rows: Mask | slice = slice(None)) -> tuple[Complexes, Floats, Floats]:
        """Centres, yaws and semi-axes."""
        return as_complex(self.states[rows]), self.yaws[rows], self.semi_axes[rows]

    def firsts(self) -> Integers:
        return run_starts(self.ids)

    def lasts(self) -> Integers:
        return np.append(self.firsts(), len(self))[1:] - 1

    def spread(self, values: Floats) -> Floats:
        """Each track's value (T, ...) at each of its rows (R, ...)."""
        return values.repeat(np.diff(self.firsts(), append=len(self)), 0)

    def total(self, values: Floats) -> Floats:
        """(T, ...) over each track's rows."""
        return np.add.reduceat(values, self.firsts())

    def largest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.firsts())

    def quantile(self, values: Floats, weights: Floats, share: float) -> Floats:
        """(T,) the value below which that `share` of each track's weight lies."""
        weights, order = weights + 1e-12, np.lexsort([values, self.ids])
        below = (weights / self.spread(self.total(weights)))[order].cumsum()
        return values[order[below.searchsorted(np.arange(len(self.firsts())) + share)]]

    def steps(self) -> Floats:
        """(R,) s to the track's next row, and 0 at its last."""
        return self.times[self.neighbours()[1]] - self.times

    def neighbours(self) -> tuple[Integers, Integers]:
        """The track's rows (R,) before and after each; at its ends, the row itself."""
        index, goes_on = np.arange(len(self)), self.ids[1:] == self.ids[:-1]
        return index - np.append(False, goes_on), index + np.append(goes_on, False)

    def nearest(self, chosen: Mask) -> tuple[Integers, Integers]:
        """The track's `chosen` rows (R,) at or before, and at or after each row.

        Where one of the two is lacking, the other stands in. Every track must have one.
        """
        index, count = np.arange(len(self)), len(self)
        before = np.maximum.accumulate(np.where(chosen, index, -1))
        after = np.minimum.accumulate(np.where(chosen, index, count)[::-1])[::-1]
        before = np.where(before >= self.spread(self.firsts()), before, after)
        return before, np.where(after <= self.spread(self.lasts()), after, before)

    def blended(self, values: Floats, known: Mask) -> Floats:
        """`values` (R, ...) where `known`, and in between changing evenly with time."""
        before, after = self.nearest(known)
        span = self.times[after] - self.times[before]
        share = (self.times - self.times[before]) / np.where(span > 0, span, np.inf)
        share = share.reshape(-1, *[1] * (values.ndim - 1))
        return values[before] + share * (values[after] - values[before])

    def averaged(self, values: Floats, memory: float) -> Floats:
        """The mean of `values` (R,) about each row, with weights that fade over `memory` s."""
        onward = np.exp(-self.steps() / memory)
        onward[self.lasts()] = 0
        backward = np.roll(onward, 1)[::-1]

        def sums(terms: Floats) -> Floats:
            return carried_back(terms, onward) + carried_back(terms[::-1], backward)[::-1] - terms

        return sums(values) / sums(np.ones(len(self)))

    def filled(self, times: Floats) -> "Rows":
        """With an unseen row for every scan that a track skips.  times: of all scans."""
        counts = np.maximum(self.scans[self.neighbours()[1]] - self.scans, 1)
        rows, scans = self.select(np.arange(len(self)).repeat(counts)), ranges(self.scans, counts)
        own = scans == rows.scans
        return rows.replaced(
            scans=scans,
            times=times[scans],
            seen=rows.seen & own,
            serials=rows.serials * own,
            information=rows.information * own[:, None, None],
            height_bounds=np.where(own[:, None], rows.height_bounds, 0),
        )


_RECORD = np.dtype(
    [(f.name, _TYPES.get(f.name, np.float64), _SHAPES.get(f.name, ())) for f in fields(Rows)]
)
