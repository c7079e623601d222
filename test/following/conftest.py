import numpy as np
import pytest

from trwbp_tracker.following.snapshot import Snapshot
from trwbp_tracker.result import Result, SensorMotion
from trwbp_tracker.tracks import CLASSES, Tracks


def result_of(time, people, hidden=(), classes=None, robot=0j, yaw=0.0, velocity=0j):
    """In a frame that rides on the robot. people: each id's place and velocity in the world."""
    ids, turn = sorted(people), np.exp(-1j * yaw)
    states = np.array([((people[i][0] - robot) * turn, people[i][1] * turn) for i in ids], complex)
    count, names = len(ids), [(classes or {}).get(i, "person") for i in ids]
    tracks = Tracks(
        np.array(ids, int),
        np.ones(count),
        states.reshape(-1, 2).view(float),
        np.tile(0.01 * np.eye(4), (count, 1, 1)),
        np.full((count, 2), 0.2),
        np.zeros(count),
        np.tile([0.2, 1.8], (count, 1)),
        np.ones(count),
        np.ones(count),
        np.array([i not in hidden for i in ids], bool),
        np.eye(4)[[CLASSES.index(name) for name in names]],
    )
    to_frame, shift = np.eye(4), -robot * turn
    to_frame[:2] = (turn.real, -turn.imag, 0, shift.real), (turn.imag, turn.real, 0, shift.imag)
    motion = SensorMotion(to_frame=to_frame, velocity=np.array([velocity.real, velocity.imag, 0]))
    return Result(round(time * 1e9), "base_link", tracks, None, None, None, {}, motion)


@pytest.fixture
def result():
    return result_of


@pytest.fixture
def snapshot():
    return lambda *given, **named: Snapshot.of(result_of(*given, **named), np.eye(4))
