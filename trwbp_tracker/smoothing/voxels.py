"""One point for each voxel of a scene that may be larger than memory."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, run_starts
from trwbp_tracker.smoothing.spool import Spool

# A point's key holds, for each axis, these many bits of its tile about the sensor's, of its voxel
# in the tile, and of its place in the voxel. So one sort orders points by tile and by voxel.
_TILE_BITS, _VOXEL_BITS, _PLACE_BITS = 9, 8, 4
_IN_TILE_BITS = _VOXEL_BITS + _PLACE_BITS
_AXES = np.arange(3)[:, None]
# Points that wait in memory before their tiles go to disk.
_MOST_WAITING = 1_000_000

Tile = tuple[int, ...]


class Voxels:
    """reach: m, the largest coordinate so far."""

    def __init__(self, size: float, folder: Path | None) -> None:
        self.reach, self._step = 0.0, size / 2**_PLACE_BITS
        self._spool: Spool[Integers] = Spool(folder)
        self._waiting: defaultdict[Tile, list[Integers]] = defaultdict(list)
        self._stored: defaultdict[Tile, list[int]] = defaultdict(list)
        self._waiting_count = 0

    def close(self) -> None:
        self._spool.close()

    def add(self, points: Floats) -> None:
        """points: (N, 3). Those more than 60,000 voxels from the first are left out."""
        if not len(points):
            return
        self.reach = max(self.reach, points.max(), -points.min())
        steps = np.floor(np.ascontiguousarray(points.T) / self._step).astype(np.int64)
        corner = (steps[:, :1] >> _IN_TILE_BITS) - 2 ** (_TILE_BITS - 1)
        tiles = (steps >> _IN_TILE_BITS) - corner
        keys = _packed(tiles, _TILE_BITS) << 3 * _IN_TILE_BITS
        keys |= _packed(steps >> _PLACE_BITS, _VOXEL_BITS) << 3 * _PLACE_BITS
        keys |= _packed(steps, _PLACE_BITS)
        keys = _thinned(keys[~(tiles >> _TILE_BITS).any(0)])
        starts = run_starts(keys >> 3 * _IN_TILE_BITS)
        names = (_unpacked(keys[starts] >> 3 * _IN_TILE_BITS, _TILE_BITS) + corner).T.tolist()
        parts = np.split(keys & 2 ** (3 * _IN_TILE_BITS) - 1, starts[1:])
        for name, part in zip(names, parts, strict=True):
            self._waiting[tuple(name)].append(part)
        # A short array costs about as much as twenty keys.
        self._waiting_count += len(keys) + 20 * len(parts)
        if self._waiting_count > _MOST_WAITING:
            self._store()

    def finish(self) -> tuple[int, Iterator[Floats]]:
        """How many points there are, and those (N, 3) of each tile."""
        self._store()
        count, merged = 0, {}
        for tile, indices in sorted(self._stored.items()):
            keys = np.zeros(0, np.int64)
            for index in indices:
                keys = _thinned(np.concatenate([keys, self._spool[index]]))
            count, merged[tile] = count + len(keys), len(self._spool)
            self._spool.append(keys)
        return count, (self._points(tile, self._spool[index]) for tile, index in merged.items())

    def _store(self) -> None:
        for tile, parts in self._waiting.items():
            self._stored[tile].append(len(self._spool))
            self._spool.append(_thinned(np.concatenate(parts)))
        self._waiting.clear()
        self._waiting_count = 0

    def _points(self, tile: Tile, keys: Integers) -> Floats:
        steps = _unpacked(keys >> 3 * _PLACE_BITS, _VOXEL_BITS) << _PLACE_BITS
        steps |= _unpacked(keys, _PLACE_BITS)
        return (steps.T + (np.array(tile) << _IN_TILE_BITS) + 0.5) * self._step


def _thinned(keys: Integers) -> Integers:
    """The middle one of each voxel's."""
    keys = np.sort(keys)
    starts = run_starts(keys >> 3 * _PLACE_BITS)
    return keys[(starts + np.append(starts[1:], len(keys))) // 2]


def _packed(numbers: Integers, bits: int) -> Integers:
    """The lowest `bits` of each of three rows (3, N), side by side in one number (N,)."""
    x, y, z = numbers & 2**bits - 1
    return x | y << bits | z << 2 * bits


def _unpacked(keys: Integers, bits: int) -> Integers:
    return keys >> bits * _AXES & 2**bits - 1
