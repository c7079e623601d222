from types import SimpleNamespace

import numpy as np
import pytest

from trwbp_tracker import display
from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result, SensorMotion
from trwbp_tracker.tracks import Tracks


def tracks_of(*states, semi_axes=(0.3, 0.2), **fields):
    """Tracks at these x, y, vx, vy, with their long axes along their courses."""
    states, count = np.reshape(states, (-1, 4)).astype(float), len(states)
    usual = {
        "ids": np.arange(count) + 1,
        "existences": np.full(count, 0.8),
        "states": states,
        "covariances": np.tile(np.diag([0.01, 0.02, 0.03, 0.04]), (count, 1, 1)),
        "semi_axes": np.tile(semi_axes, (count, 1)),
        "yaws": (np.arctan2(states[:, 3], states[:, 2]) + np.pi / 2) % np.pi - np.pi / 2,
        "heights": np.tile([0.2, 1.8], (count, 1)),
        "rates": np.ones(count),
        "ages": np.ones(count),
        "seen": np.ones(count, bool),
    }
    return Tracks(**usual | {name: np.array(value, float) for name, value in fields.items()})


class Builder:
    """Builds messages as plain objects, and keeps the name of each type that it makes."""

    tracks = staticmethod(tracks_of)

    def __init__(self):
        self.made, self.clutter = [], Clutter.unknown(0.001, 16)
        self.topics = display.Topics(self._make, "world")

    def __call__(self, topics, tracks, time=1.0, robot=None, motion=None, target=None, **settings):
        nothing = np.zeros((0, 3)), np.zeros(0, int)
        motion = motion or SensorMotion(covariance=np.eye(3))
        result = Result(
            round(time * 1e9), "odom", tracks, *nothing, None, {}, motion, clutter=self.clutter
        )
        output = Config().updated({f"output.{k}": v for k, v in settings.items()}).output
        robot = robot or display.Robot("base_link")
        return dict(self.topics.messages(result, "points", robot, output, topics, target))

    def _make(self, type_name, **fields):
        self.made.append(type_name)
        return SimpleNamespace(**fields)


@pytest.fixture
def build():
    return Builder()
