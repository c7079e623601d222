"""What leaves the tracker: the reported tracks of one scan."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

CLASSES = ("unknown", "person", "cyclist", "vehicle")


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
    class_probabilities: of unknown, person, cyclist (any two-wheeler) and vehicle.
    heading: the way it faces, in (-pi, pi]; kept while it rests.
    turn_rate: rad/s, counter-clockwise.
    moving: probability that it is a thing that moves, and not scenery.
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
    class_probabilities: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0)
    heading: float = 0.0
    turn_rate: float = 0.0
    moving: float = 1.0

    @property
    def class_name(self) -> str:
        """The likeliest of "unknown", "person", "cyclist" and "vehicle"."""
        return CLASSES[int(np.argmax(self.class_probabilities))]


@dataclass(frozen=True, eq=False)
class Tracks:
    """T tracks as arrays, in order of id. Iterate or index to get each as a `Track`.

    states: (T, 4) x, y, vx, vy.  covariances: (T, 4, 4).  semi_axes: (T, 2) major, minor.
    heights: (T, 2) z_min, z_max.  class_probabilities: (T, 4).  All others: (T,).
    Left out, the class is unknown, the heading is that of the velocity, and nothing turns.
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
    class_probabilities: NDArray[np.float64] = None  # type: ignore[assignment]
    headings: NDArray[np.float64] = None  # type: ignore[assignment]
    turn_rates: NDArray[np.float64] = None  # type: ignore[assignment]
    moving: NDArray[np.float64] = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        # The fields are frozen, so the defaults go in through the instance's dictionary.
        fields, count = vars(self), len(self.ids)
        if self.class_probabilities is None:
            fields["class_probabilities"] = np.eye(1, len(CLASSES)).repeat(count, 0)
        if self.headings is None:
            fields["headings"] = np.arctan2(self.states[:, 3], self.states[:, 2])
        if self.turn_rates is None:
            fields["turn_rates"] = np.zeros(count)
        if self.moving is None:
            fields["moving"] = np.ones(count)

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
            class_probabilities=tuple(self.class_probabilities[index].tolist()),
            heading=float(self.headings[index]),
            turn_rate=float(self.turn_rates[index]),
            moving=float(self.moving[index]),
        )
