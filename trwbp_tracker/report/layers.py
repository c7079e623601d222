"""Places with a few bytes each, scan by scan, within a fixed size. data.js unpacks them."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers

# Bytes of the five doubles that head each patch.
_HEADING_BYTES = 40
# A scan's key is this many times the count of its sensor's earlier scans, plus that sensor's index.
# Thinning goes by that count, or it would lose one of two sensors that take turns.
SENSOR_SLOTS = 64


def is_kept(key: int, stride: int) -> bool:
    return key // SENSOR_SLOTS % stride == 0


@dataclass(frozen=True)
class _Patch:
    """steps: (M, 2) int16 from `centre`, the most important first.  values: (M, K) uint8."""

    centre: Floats
    step: float
    steps: Integers
    values: Integers

    @property
    def size(self) -> int:
        return _HEADING_BYTES + self.steps.nbytes + self.values.nbytes

    def first(self, count: int) -> "_Patch":
        return replace(self, steps=self.steps[:count].copy(), values=self.values[:count].copy())


class Layer:
    """When it outgrows `budget` bytes, every scan loses its least important places.

    most: how many places a scan keeps; None while none was lost.
    """

    def __init__(self, budget: int) -> None:
        self.most: int | None = None
        self._budget, self._size = budget, 0
        self._patches: dict[int, _Patch] = {}

    def add(self, scan: int, places: Floats, values: Floats) -> None:
        """scan: its key.  places: (M, 2) m, the most important first.  values: (M, K) bytes."""
        places, values = places[: self.most], values[: self.most]
        low, high = (places.min(0), places.max(0)) if len(places) else np.zeros((2, 2))
        centre, step = (low + high) / 2, max((high - low).max() / 65_000, 1e-3)
        steps = np.rint((places - centre) / step).astype(np.int16)
        patch = _Patch(centre, step, steps, np.rint(values).clip(0, 255).astype(np.uint8))
        self._size += patch.size - (self._patches[scan].size if scan in self._patches else 0)
        self._patches[scan] = patch
        while self._size > self._budget and self.most != 0:
            self._shrink()

    def keep_every(self, stride: int) -> None:
        """Of each sensor's scans, keep one in `stride`."""
        self._replace({scan: each for scan, each in self._patches.items() if is_kept(scan, stride)})

    def packed(self) -> dict[str, object]:
        patches = self._patches.values()
        headings = (
            np.array([scan, *each.centre, each.step, len(each.steps)])
            for scan, each in self._patches.items()
        )
        return {
            "headings": as_base64(headings, "<f8"),
            "steps": as_base64((each.steps for each in patches), "<i2"),
            "values": as_base64((each.values for each in patches), "u1"),
            "most": self.most,
        }

    def _shrink(self) -> None:
        most = self.most = max(len(each.steps) for each in self._patches.values()) * 4 // 5
        self._replace({scan: each.first(most) for scan, each in self._patches.items()})

    def _replace(self, patches: dict[int, _Patch]) -> None:
        self._patches, self._size = patches, sum(each.size for each in patches.values())


class SlowLayer(Layer):
    """For what changes slowly: it keeps whole scans, ever further apart."""

    def __init__(self, budget: int, most: int, stride: int = 1) -> None:
        super().__init__(budget)
        self.most, self._stride = most, stride

    def wants(self, scan: int) -> bool:
        return is_kept(scan, self._stride)

    def _shrink(self) -> None:
        self._stride *= 2
        self.keep_every(self._stride)


def as_base64(arrays: Iterable[Floats], dtype: str) -> str:
    return base64.b64encode(b"".join(each.astype(dtype).tobytes() for each in arrays)).decode()
