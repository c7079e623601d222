"""A table of 2-D detections as a recording."""

import logging
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.limits import MAX_COORDINATE, MAX_DETECTIONS_PER_SCAN
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.recording import WHOLE, Event, Recording, Span
from trwbp_tracker.files.table import read_table
from trwbp_tracker.scan import Scan

_FRAME = "odom"
# No scanner sweeps faster than this, while the points within a sweep follow far more closely.
_SHORTEST_PERIOD_NS = 2_000_000

_log = logging.getLogger(__name__)


def read_detections(*paths: Path, span: Span = WHOLE) -> Recording:
    """Rows with one stamp are one scan, in any order. A row with no x and y marks an empty one."""
    sizes: Counter[int] = Counter()
    tables = [_read(path, sizes) for path in paths]
    stamps, x, y = (
        np.concatenate([t.pop(name) for t in tables]) for name in ("stamp_ns", "x", "y")
    )
    order = np.argsort(stamps, kind="stable")
    stamps = stamps[order]
    bounds = np.r_[0, np.flatnonzero(np.diff(stamps)) + 1, len(stamps)]
    elapsed = stamps[bounds[:-1]] - stamps[0]
    if len(elapsed) > 1 and (step := np.median(np.diff(elapsed))) < _SHORTEST_PERIOD_NS:
        _log.warning(
            f"the stamps of {paths[0]} are {step / 1e6:.3g} ms apart, as if each point had its "
            "own; only rows with the same stamp form a scan, so give each row its scan's stamp"
        )
    chosen = np.flatnonzero([span.holds(each) for each in elapsed.tolist()])
    if not len(chosen):
        raise span.error(elapsed[-1])
    bounds = bounds[chosen[0] : chosen[-1] + 2]
    return Recording(_scans(stamps, x[order], y[order], bounds), len(chosen))


def _read(path: Path, sizes: Counter[int]) -> dict[str, NDArray]:
    def check(batch: dict[str, NDArray]) -> None:
        _check_coordinates(path, batch)
        _check_sizes(path, batch, sizes)

    table = read_table(path, ("stamp", "x", "y"), may_be_empty=("x", "y"), check=check)
    if len(table["line"]) == 0:
        raise InputError(f"{path} has no rows under its header")
    return table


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
