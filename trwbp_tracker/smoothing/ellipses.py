"""Smoothing where the input is detections, and objects are the paper's ellipses."""

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.filter.matrices import ellipses, from_axes
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.smoothing.chain import carried_back
from trwbp_tracker.smoothing.motion import transitions
from trwbp_tracker.smoothing.rows import Rows

# Of the predicted information. A scan that may have missed the object can even take some away.
_LEAST_GAIN = 1e-3


def with_measurements(rows: Rows, config: Config) -> Rows:
    """Recover each scan's measurement by dividing the filter's posterior by its prediction."""
    return rows.windowed(lambda window: _measurements(window, config), overlap=1)


def _measurements(rows: Rows, config: Config) -> dict[str, Floats]:
    transition, noise = transitions(rows.steps(), config.filter.process_noise)
    before, firsts = rows.neighbours()[0], rows.firsts()
    moved = transition[:, :2]
    predicted = (moved @ rows.states[:, :, None])[before, :, 0]
    spread = moved @ rows.covariances @ moved.transpose(0, 2, 1) + noise[:, :2, :2]
    prior, posterior = np.linalg.inv(spread)[before], np.linalg.inv(rows.covariances[:, :2, :2])
    prior[firsts] = 0
    values, vectors = np.linalg.eigh(posterior - prior)
    values = np.maximum(values, _LEAST_GAIN * np.linalg.eigvalsh(prior)[:, :1])
    information = vectors * values[:, None] @ vectors.transpose(0, 2, 1)
    weighted_shift = prior @ (rows.states[:, :2] - predicted)[:, :, None]
    measured = rows.states[:, :2] + np.linalg.solve(information, weighted_shift)[:, :, 0]
    return {"measured": measured, "information": information}


def with_shapes(rows: Rows, config: Config) -> Rows:
    """A shape and a rate reach as far back as the filter remembers them forwards."""
    model = config.filter
    extents = _remembered(rows, from_axes(rows.semi_axes**2, rows.yaws), model.extent_memory)
    semi_axes, yaws = ellipses(extents)
    rates = _remembered(rows, rows.rates, model.rate_memory)
    return rows.replaced(semi_axes=semi_axes, yaws=yaws, rates=rates)


def _remembered(rows: Rows, filtered: Floats, memory: float) -> Floats:
    kept = np.exp(-rows.steps() / memory)
    kept[rows.lasts()] = 0
    return carried_back((filtered.T * (1 - kept)).T, kept)
