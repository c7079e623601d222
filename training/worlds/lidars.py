"""Lidars as they are sold and mounted. They have fewer columns than the real ones, to be cheap."""

from collections.abc import Mapping
from dataclasses import replace
from math import pi, radians
from typing import TypeVar

import numpy as np

from trwbp_tracker.simulation.lidar import MID_360, Lidar

Random = np.random.Generator
T = TypeVar("T")

LOW_LASER, HIGH_LASER, LIVOX = "laser at legs", "laser at torso", "Mid-360"
# Beams, columns, and the lowest and highest elevation in degrees of the usual models.
_SPINNING: dict[str, tuple[int, int, list[tuple[float, float]]]] = {
    "16 beams": (16, 900, [(-15, 15)]),
    "32 beams": (32, 720, [(-30.7, 10.7), (-25, 15), (-16, 15)]),
    "64 beams": (64, 512, [(-24.8, 2), (-22.5, 22.5), (-16.6, 16.6)]),
    "128 beams": (128, 512, [(-22.5, 22.5), (-25, 15), (-45, 45)]),
}
# How often each is met on a carrier.
_SHARES = {
    "indoor robot": {LOW_LASER: 9, HIGH_LASER: 4, LIVOX: 3, "16 beams": 2, "32 beams": 1},
    "outdoor robot": {LOW_LASER: 3, HIGH_LASER: 2, LIVOX: 4, "16 beams": 3, "32 beams": 2}
    | {"64 beams": 1, "128 beams": 1},
    "car": {LOW_LASER: 1, LIVOX: 1, "16 beams": 3, "32 beams": 5, "64 beams": 4, "128 beams": 2},
    "mast": {"32 beams": 2, "64 beams": 2, "128 beams": 1},
}
# m above the ground, of a 3-D lidar.
_HEIGHTS = {
    "indoor robot": (0.3, 1.3),
    "outdoor robot": (0.4, 1.5),
    "car": (1.6, 2.2),
    "mast": (3.0, 6.0),
}


def random_lidar(rng: Random, carrier: str) -> tuple[str, Lidar]:
    """The kind of sensor, and one of that kind mounted on `carrier`."""
    kind = _pick(rng, _SHARES[carrier])
    if kind in (LOW_LASER, HIGH_LASER):
        lidar = _laser(rng, kind, carrier)
    else:
        lidar = _livox(rng, carrier) if kind == LIVOX else _spinning(rng, kind, carrier)
    ahead, left = rng.uniform((-0.1, -0.1), (0.25, 0.1)) * (4 if carrier == "car" else 1)
    turned = lidar.field_of_view == 2 * pi and not lidar.pitch and rng.random() < 0.4
    return kind, replace(
        lidar,
        ahead=ahead,
        left=left,
        yaw=rng.uniform(-pi, pi) * turned,
        dropouts=_pick(rng, {0.0: 2, rng.uniform(0.005, 0.03): 2, rng.uniform(0.03, 0.15): 1}),
    )


def _laser(rng: Random, kind: str, carrier: str) -> Lidar:
    """Either a cheap one that triangulates all around, or one that times its pulses."""
    if carrier != "car" and rng.random() < 0.4:
        degrees, step, rate = 360, _pick(rng, {1.0: 2, 0.8: 1, 0.5: 1}), rng.uniform(5, 12)
        reach, relative_noise = _pick(rng, {3.5: 1, 8.0: 2, 12.0: 4}), rng.uniform(0.002, 0.008)
    else:
        degrees, step = (
            _pick(rng, {180: 2, 240: 1, 270: 3, 360: 1}),
            _pick(rng, {0.25: 1, 0.36: 1, 0.5: 2}),
        )
        rate, relative_noise = _pick(rng, {7.5: 2, 10.0: 4, 15.0: 3, 25.0: 1, 40.0: 1}), 0.0
        reach = 50.0 if carrier == "car" else _pick(rng, {5.6: 1, 10.0: 3, 20.0: 2, 30.0: 2})
    heights = (
        (0.45, 0.7) if carrier == "car" else (0.14, 0.45) if kind == LOW_LASER else (0.85, 1.3)
    )
    return Lidar(
        beams=1,
        rate=rate,
        height=rng.uniform(*heights),
        roll=pi * (rng.random() < 0.15),
        columns=round(degrees / step),
        field_of_view=radians(degrees),
        range_max=reach,
        range_noise=rng.uniform(0.004, 0.02),
        relative_noise=relative_noise,
        veiling=_pick(rng, {0.0: 1, rng.uniform(0.1, 0.6): 1}),
    )


def _livox(rng: Random, carrier: str) -> Lidar:
    """Level, tipped forwards to see some ground, or upside down as on a walking robot's head."""
    pitch, roll = _pick(rng, {(0.0, 0.0): 5, (rng.uniform(0.15, 0.5), 0.0): 3, (0.0, pi): 1})
    height = rng.uniform(1.1, 1.5) if roll else rng.uniform(*_HEIGHTS[carrier])
    return replace(MID_360, height=height, pitch=pitch, roll=roll)


def _spinning(rng: Random, kind: str, carrier: str) -> Lidar:
    beams, columns, models = _SPINNING[kind]
    low, high = models[rng.integers(len(models))]
    return Lidar(
        beams=beams,
        rate=_pick(rng, {5.0: 1, 10.0: 7, 20.0: 1.5 * (beams <= 32)}),
        height=rng.uniform(*_HEIGHTS[carrier]),
        pitch=rng.uniform(0.1, 0.3) * (carrier == "mast" or rng.random() < 0.1),
        columns=columns,
        elevations=(radians(low), radians(high)),
        range_max=rng.uniform(50, 100),
        range_noise=rng.uniform(0.008, 0.03),
        reflections=_pick(rng, {0.0: 2, rng.uniform(0, 0.003): 1}),
    )


def _pick(rng: Random, weights: Mapping[T, float]) -> T:
    """One of the keys, as likely as its weight."""
    shares = np.array(list(weights.values()), float)
    return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]
