"""Time and memory, as ratios within one run."""

import time
import tracemalloc
from collections.abc import Sequence

import numpy as np

from trwbp_tracker.benchmarks.dense import DenseFilter
from trwbp_tracker.benchmarks.paper import Step, score_trial, tracker_step
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.simulation.paper import (
    CLUTTER_RATE,
    HALF_SIDE,
    PaperScan,
    field_half_side,
    simulate_field,
    simulate_scenario,
)

# Objects, and points on each.
MORE_OBJECTS = ((40, 10), (400, 10), (4000, 10))
MORE_POINTS = ((40, 10), (40, 100), (40, 1000))
_REPEATS = 3
_FIELD_SCANS, _SETTLING_SCANS = 20, 6


def reference_rows(config: Config, seeds: range) -> list[list[str]]:
    """Our filter and the dense reference take turns on scenario 2.

    Each scan counts with the least of its times, which leaves out what else the machine did.
    """
    config = config.updated({"filter.detection_probability": 0.95})
    makers = (lambda: DenseFilter(0.95).step, lambda: tracker_step(config))
    gospas, seconds = [], []
    for seed in seeds:
        scans = simulate_scenario(2, 0.95, seed)
        gospas.append([score_trial(scans, make()).gospa for make in makers])
        repeats = [[_seconds(scans, make()) for make in makers] for _ in range(_REPEATS)]
        seconds.append(np.min(repeats, axis=0).mean(1))
    (dense_gospa, our_gospa), (dense, ours) = np.mean(gospas, 0), np.mean(seconds, 0)
    return [
        ["Scenario 2, p_D 0.95", "GOSPA", "ms a scan", "Times faster"],
        ["Dense reference", f"{dense_gospa:.0f}", f"{1e3 * dense:.2f}", "1.0"],
        ["Ours", f"{our_gospa:.0f}", f"{1e3 * ours:.2f}", f"{dense / ours:.1f}"],
    ]


def scaling_rows(config: Config, sizes: Sequence[tuple[int, int]]) -> list[list[str]]:
    rows = [["Objects", "Points each", "Tracks", "ms a scan", "Growth", "Peak MB", "Growth"]]
    earlier = None
    for objects, points in sizes:
        scans = simulate_field(objects, points, _FIELD_SCANS, seed=0)
        fitted = _fitted(config, objects, points)
        seconds = float(np.median(_seconds(scans, tracker_step(fitted))[_SETTLING_SCANS:]))
        tracks, peak = _tracks_and_peak(scans, tracker_step(fitted))
        growth = (
            [f"{seconds / earlier[0]:.1f}", f"{peak / earlier[1]:.1f}"] if earlier else ["", ""]
        )
        counts = [f"{count:,}" for count in (objects, points, tracks)]
        rows.append([*counts, f"{1e3 * seconds:.2f}", growth[0], f"{peak / 1e6:.2f}", growth[1]])
        earlier = seconds, peak
    return rows


def _fitted(config: Config, objects: int, points: int) -> Config:
    """The same model for each square metre, and the right number of points."""
    scale = (field_half_side(objects) / HALF_SIDE) ** 2
    return config.updated(
        {
            "filter.area": (2 * HALF_SIDE) ** 2 * scale,
            "filter.clutter_rate": CLUTTER_RATE * scale,
            "birth.rate": config.birth.rate * scale,
            "birth.measurement_rate": points,
        }
    )


def _seconds(scans: Sequence[PaperScan], step: Step) -> list[float]:
    marks = [time.perf_counter()]
    for scan in scans:
        step(scan)
        marks.append(time.perf_counter())
    return np.diff(marks).tolist()


def _tracks_and_peak(scans: Sequence[PaperScan], step: Step) -> tuple[int, int]:
    """The tracks at the end, and the most bytes in use during any scan."""
    tracemalloc.start()
    try:
        counts = [len(step(scan)) for scan in scans]
        return counts[-1], tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
