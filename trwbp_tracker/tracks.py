"""What leaves the tracker: the reported tracks of one scan."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Track:
    """One object, in metres, seconds and radians in the fixed frame.

    id: from 1 up, never reused.
    covariance: (4, 4) of (x, y, vx, vy).
    yaw: direction of the major axis, in (-pi/2, pi/2].
    z_min, z_max: height range of its points when last seen; 0 for 2-D detections.
    rate: expected detections per scan.
    age: time since the track started.
    seen: whether this scan showed it.
    """

    id: int
    existence: float
    x: float
    y: float
    vx: float
    vy: float
    covariance: NDArray[np.float64]
    semi_major: float
    semi_minor: float
    yaw: float
    z_min: float
    z_max: float
    rate: float
    age: float
    seen: bool


@dataclass(frozen=True, eq=False)
class Tracks:
    """T tracks as arrays, in order of id. Iterate or index to get each as a `Track`.

    states: (T, 4) x, y, vx, vy.  covariances: (T, 4, 4).  semi_axes: (T, 2) major, minor.
    heights: (T, 2) z_min, z_max.  All others: (T,).
    """

    ids: NDArray[np.int64]
    existences: NDArray[np.float64]
    states: NDArray[np.float64]
    covariances: NDArray[np.float64]
    semi_axes: NDArray[np.float64]
    yaws: NDArray[np.float64]
    heights: NDArray[np.float64]
    rates: NDArray[np.float64]
    ages: NDArray[np.float64]
    seen: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Track]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Track:
        x, y, vx, vy = self.states[index].tolist()
        semi_major, semi_minor = self.semi_axes[index].tolist()
        z_min, z_max = self.heights[index].tolist()
        return Track(
            id=int(self.ids[index]),
            existence=float(self.existences[index]),
            x=x,
            y=y,
            vx=vx,
            vy=vy,
            covariance=self.covariances[index],
            semi_major=semi_major,
            semi_minor=semi_minor,
            yaw=float(self.yaws[index]),
            z_min=z_min,
            z_max=z_max,
            rate=float(self.rates[index]),
            age=float(self.ages[index]),
            seen=bool(self.seen[index]),
        )
