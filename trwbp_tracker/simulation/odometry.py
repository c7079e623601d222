"""The pose that a robot tells its tracker, when that is not the true one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.simulation.lidar import Frame
from trwbp_tracker.simulation.motion import STEP, TIMES, Route
from trwbp_tracker.simulation.world import rotation


@dataclass(frozen=True)
class OdometryErrors:
    """scale, turn_scale: shares by which travel and turns are overstated.  drift: rad/s.

    shake, turn_shake: m and rad, the deviation of each pose by itself.  delay: s.
    """

    scale: float = 0.05
    turn_scale: float = 0.0
    drift: float = np.radians(1)
    shake: float = 0.02
    turn_shake: float = np.radians(0.2)
    delay: float = 0.05


def without_odometry(frames: Iterable[Frame]) -> Iterator[Frame]:
    """Only the mounting is told, so tracks come in base_link, with velocities over the ground."""
    for frame in frames:
        mount = np.linalg.inv(frame.base_pose) @ frame.pose
        yield replace(frame, told_pose=mount, has_odometry=False)


def with_poor_odometry(
    frames: Iterable[Frame], platform: Route, errors: OdometryErrors, seed: int = 0
) -> Iterator[Frame]:
    """Wheel odometry, which also knows nothing of height and tilt."""
    rng = np.random.default_rng(seed)
    places, headings = platform.poses(TIMES)
    excess = errors.turn_scale * (headings - headings[0]) + errors.drift * TIMES
    steps = (1 + errors.scale) * np.diff(places, prepend=places[0]) * np.exp(1j * excess)
    places, headings = places[0] + steps.cumsum(), headings + excess
    for frame in without_odometry(frames):
        # Before the first sample it goes on in a straight line, so that it is late from the start.
        at = (frame.time - errors.delay) / STEP
        index = int(np.clip(at, 0, len(TIMES) - 2))
        place, heading = (
            each[index] + (at - index) * (each[index + 1] - each[index])
            for each in (places, headings)
        )
        base = np.eye(4)
        base[:3, :3] = rotation(0, 0, heading + rng.normal(0, errors.turn_shake))
        base[:2, 3] = rng.normal((place.real, place.imag), errors.shake)
        yield replace(frame, told_pose=base @ frame.posed.pose, has_odometry=True)
