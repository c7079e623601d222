"""Whole tracks on disk, to be read a few tracks or a few scans at a time."""

from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np

from trwbp_tracker.common.arrays import Integers, Mask, run_starts
from trwbp_tracker.smoothing.long_rows import PART, LongRows
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.spool import Spool

# A piece on disk holds one track's rows in one block of this many scans.
BLOCK = 64
# Whole tracks of about this many rows are worked on together, which bounds the temporary arrays.
ROWS_AT_ONCE = 1_500
# A batch of more rows than this, which a long track makes, stays on disk.
MOST_IN_MEMORY = 3_000


class Store:
    """Memory holds only the id, block and length of each piece.

    Tracks come out in order of id. Where a track has several rows in one scan, the one that shows
    most of it stands for them.
    """

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._pieces: Spool[bytes] = Spool(folder)
        # An id of 0 marks a piece that was dropped.
        self._ids, self._blocks, self._lengths = array("q"), array("q"), array("q")

    def __bool__(self) -> bool:
        return any(self._ids)

    def close(self) -> None:
        self._pieces.close()

    def add(self, rows: Rows) -> None:
        for part in rows.parts():
            self._add_part(part)

    def _add_part(self, rows: Rows) -> None:
        records = rows.as_records()[np.lexsort([rows.scans, rows.ids])]
        ids, blocks = records["ids"], records["scans"] // BLOCK
        for start, end in pairwise([*run_starts(ids + 1j * blocks).tolist(), len(rows)]):
            self._pieces.append(records[start:end].tobytes())
            self._ids.append(ids[start])
            self._blocks.append(blocks[start])
            self._lengths.append(end - start)

    def apply(self, *steps: Callable[[Rows], Rows]) -> None:
        """Take every track through steps that treat each track alone."""
        self.refill(reduce(_stepped, steps, rows) for rows in self.batches())

    def refill(self, parts: Iterable[Rows]) -> None:
        """Replace all rows by `parts`, which may be read from this store meanwhile."""
        with closing(Store(self._folder)) as other:
            for rows in parts:
                other.add(rows)
            self.__dict__, other.__dict__ = vars(other), vars(self)

    def batches(self) -> Iterator[Rows]:
        """A few whole tracks at a time."""
        ids = np.array(self._ids)
        order = ids.argsort(kind="stable")[np.count_nonzero(ids == 0) :]
        firsts, rows_before = run_starts(ids[order]), np.append(0, np.take(self._lengths, order))
        starts = firsts[run_starts(rows_before.cumsum()[firsts] // ROWS_AT_ONCE)]
        for start, end in pairwise([*starts, len(order)]):
            is_long = rows_before[start + 1 : end + 1].sum() > MOST_IN_MEMORY
            yield (self._long_rows if is_long else self._rows)(order[start:end])

    def picked(self, *choices: Callable[[Rows], Integers]) -> list[Rows]:
        """For each choice, such as `Rows.firsts`, the row that it picks of each track."""
        parts = [[rows.select(choose(rows)) for choose in choices] for rows in self.batches()]
        return [Rows.gathered(each) for each in zip(*parts, strict=True)]

    def blocks(self) -> Iterator[Rows]:
        """All tracks' rows, one block of scans at a time."""
        pieces = self._by_block()
        return (self._rows(pieces(block)) for block in sorted(set(self._blocks)))

    def by_scan(self) -> Callable[[int], Rows]:
        """A reader of one scan's rows as they are now. It is quickest with the scans in order."""
        pieces, current, rows = self._by_block(), -1, self._rows(np.zeros(0, np.int64))

        def rows_of(scan: int) -> Rows:
            nonlocal current, rows
            if scan // BLOCK != current:
                current = scan // BLOCK
                rows = self._rows(pieces(current))
            return rows.select(rows.scans == scan)

        return rows_of

    def rename(self, ids: Integers, new_ids: Integers) -> None:
        """ids: (T,) all of them, in order.  new_ids: (T,); tracks that get the same become one."""
        table = np.append(0, new_ids).astype(np.int64)
        self._ids = array("q", table[np.append(0, ids).searchsorted(self._ids)].tobytes())

    def keep(self, ids: Integers, is_kept: Mask) -> None:
        self.rename(ids, ids * is_kept)

    def unite(self, ids: Integers, pairs: Iterable[tuple[int, int]]) -> None:
        """Make one track of each pair, given by their places in `ids`."""
        leaders = list(range(len(ids)))

        def leader(track: int) -> int:
            while leaders[track] != track:
                track = leaders[track]
            return track

        for first, second in pairs:
            leaders[leader(second)] = leader(first)
        self.rename(ids, ids[[leader(track) for track in range(len(ids))]])

    def _by_block(self) -> Callable[[int], Integers]:
        blocks = np.where(self._ids, self._blocks, -1)
        order = blocks.argsort(kind="stable")
        blocks = blocks[order]
        return lambda block: order[slice(*blocks.searchsorted([block, block + 1]))]

    def _long_rows(self, pieces: Integers) -> Rows:
        ids, blocks = np.take(self._ids, pieces), np.take(self._blocks, pieces)
        groups = blocks * BLOCK // PART
        order = np.lexsort([groups, ids])
        starts = run_starts((ids + 1j * groups)[order])[1:]
        return LongRows.of(map(self._rows, np.split(pieces[order], starts)), self._folder)

    def _rows(self, pieces: Integers) -> Rows:
        chosen = pieces.tolist()
        rows = Rows.from_records(b"".join(self._pieces[piece] for piece in chosen))
        ids = np.array([self._ids[piece] for piece in chosen], np.int64)
        rows.ids = ids.repeat([self._lengths[piece] for piece in chosen])
        return rows.one_for_each_scan()


def _stepped(rows: Rows, step: Callable[[Rows], Rows]) -> Rows:
    return step(rows) if len(rows) else rows
