"""Tracks that wander at random, for comparing one way of counting with another."""

import numpy as np

from trwbp_tracker import Tracks

PLACES = """
lines:
  door: {points: [[0, -3], [0, 3]], left_to_right: in, right_to_left: out}
  bent: {points: [[-3, 1], [1, 0.5], [3, 2]], margin: 0.1}
zones:
  L: [[-2, -2], [2, -2], [2, 0], [0.5, 0], [0.5, 2], [-2, 2]]
"""


def wandering(seed, scans=600, count=25):
    """The stamp and the tracks of each scan. They jitter, hide, jump and change their class."""
    rng = np.random.default_rng(seed)
    times = 0.1 * np.arange(scans)[:, None]
    rates, phases = rng.uniform(0.2, 0.6, (count, 2)), rng.uniform(0, 7, (count, 2))
    angles = times[..., None] * rates + phases
    places = 3 * np.sin(angles) + rng.normal(0, 0.05, angles.shape)
    places[:, :, 0] += (2 * (rng.random((scans, count)) < 0.003)).cumsum(0) % 4
    states = np.concatenate([places, 3 * rates * np.cos(angles)], -1)
    births = rng.uniform(-5, times[-1], count)
    classes = rng.integers(1, 3, count) * (rng.random((scans, count)) < 0.8)
    for scan, time in enumerate(times[:, 0]):
        rows = np.flatnonzero((births <= time) & (time < births + 20))
        ones = np.ones(len(rows))
        tracks = Tracks(
            ids=rows + 1,
            existences=ones,
            states=states[scan, rows].round(6),
            covariances=np.eye(4) * ones[:, None, None],
            semi_axes=np.outer(ones, (0.3, 0.2)),
            yaws=0 * ones,
            heights=np.outer(ones, (0, 1.7)),
            rates=ones,
            ages=time - births[rows],
            seen=np.sin(2 * time + rows) < 0.8,
            class_probabilities=np.eye(4)[classes[scan, rows]],
        )
        yield 1_700_000_000 * 10**9 + scan * 10**8, tracks
