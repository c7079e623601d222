"""A table of 2-D detections as a recording."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.recording import Event, Recording
from trwbp_tracker.files.table import read_table
from trwbp_tracker.limits import MAX_COORDINATE, MAX_DETECTIONS_PER_SCAN
from trwbp_tracker.scan import Scan

_FRAME = "odom"


def read_detections(path: Path) -> Recording:
    """Rows with one stamp are one scan, in any order. A row with no x and y marks an empty one."""
    sizes: Counter[int] = Counter()

    def check(batch: dict[str, NDArray]) -> None:
        _check_coordinates(path, batch)
        _check_sizes(path, batch, sizes)

    table = read_table(path, ("stamp", "x", "y"), may_be_empty=("x", "y"), check=check)
    if len(table["line"]) == 0:
        raise InputError(f"{path} has no rows under its header")
    order = np.argsort(table["stamp_ns"], kind="stable")
    stamps = table["stamp_ns"][order]
    bounds = np.r_[0, np.flatnonzero(np.diff(stamps)) + 1, len(stamps)]
    return Recording(_scans(stamps, table["x"][order], table["y"][order], bounds), len(sizes))


def _check_sizes(path: Path, batch: dict[str, NDArray], sizes: Counter[int]) -> None:
    """sizes: rows so far for each stamp; the batch is added to it."""
    stamps, firsts, counts = np.unique(batch["stamp_ns"], return_index=True, return_counts=True)
    for stamp, first, count in zip(stamps.tolist(), firsts, counts.tolist(), strict=True):
        sizes[stamp] += count
        if sizes[stamp] > MAX_DETECTIONS_PER_SCAN:
            raise InputError(
                f"{path}, line {batch['line'][first]}: the detections with this stamp are "
                f"over the limit of {MAX_DETECTIONS_PER_SCAN:,} a scan"
            )


def _check_coordinates(path: Path, table: dict[str, NDArray]) -> None:
    x, y = table["x"], table["y"]
    faults = {
        "only one of x and y is given": np.isnan(x) != np.isnan(y),
        f"a coordinate is over the limit of {MAX_COORDINATE:,.0f} m": (
            np.maximum(np.abs(x), np.abs(y)) > MAX_COORDINATE
        ),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{path}, line {table['line'][rows.argmax()]}: {fault}")


def _scans(stamps: NDArray, x: NDArray, y: NDArray, bounds: NDArray) -> Iterator[tuple[int, Event]]:
    for start, end in pairwise(bounds):
        points = np.column_stack([x[start:end], y[start:end], np.zeros(end - start)])
        points = points[~np.isnan(points[:, 0])]
        stamp_ns = int(stamps[start])
        yield stamp_ns, Scan(stamp_ns, _FRAME, points, "detections", "detections")
