"""Counts depend on where an object went, and not on how often its position was written down."""

import contextlib
import io
import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from trwbp_tracker.cli import main

# Straight lines and convex zones. Within one step, a path can get clear of a bent line or a
# concave zone and come back, which only a row in between would show. No two places touch, so that
# the order of events is never left to rounding.
PLACES = """
lines:
  door: [[0, -2], [0, 2]]
  slant: [[-3, 2.5], [3, 3.5]]
zones:
  desk: [[1, -2], [3, 0]]
  corner: [[-3, -3], [-1, -1], [-2, 2]]
"""
# On a grid, so that rows often lie exactly on an edge and steps pass exactly through a corner.
COORDINATES = st.integers(-16, 16).map(lambda quarters: quarters / 4)
# Each corner of a path, with the number of rows into which the step to it is divided.
PATHS = st.lists(st.tuples(COORDINATES, COORDINATES, st.integers(1, 7)), min_size=2, max_size=8)


def count(folder, paths, margin, resampled):
    """The totals, turns and events of paths that take a second from corner to corner."""
    lines = ["stamp,id,x,y"]
    for number, path in enumerate(paths, start=1):
        x, y, parts = np.transpose(path)
        corners = np.arange(len(path))
        times = [k - part / parts[k] for k in corners[1:] for part in np.arange(parts[k])]
        for time in sorted([0, *times]) if resampled else corners:
            position = (float(np.interp(time, corners, axis)) for axis in (x, y))
            # The paths start apart, so that no two events are simultaneous.
            lines.append(f"{time + number * 0.0137:.9f},{number},{','.join(map(repr, position))}")
    (folder / "tracks.csv").write_text("\n".join(lines) + "\n")
    (folder / "places.yaml").write_text(f"{PLACES}margin: {margin}\n")
    outputs = {name: folder / f"{name}.json" for name in ("output", "turns", "events")}
    flags = [f"--{name}={path}" for name, path in outputs.items()]
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["count", str(folder / "tracks.csv"), str(folder / "places.yaml"), *flags]) == 0
    sections = (rows for path in outputs.values() for rows in json.loads(path.read_text()).values())
    return [row for rows in sections for row in rows]


@given(st.lists(PATHS, min_size=1, max_size=3), st.sampled_from([0, 0.3, 1.1]))
@example([[(-2, -1, 1), (4, -1, 6), (-1, 0, 5), (-1, 4, 4)]], 0.3)
def test_more_rows_along_the_same_path_change_no_count(folder, paths, margin):
    coarse, fine = (count(folder, paths, margin, resampled) for resampled in (False, True))
    for before, after in zip(coarse, fine, strict=True):
        # Times and speeds are written with three decimals.
        assert after == pytest.approx(before, abs=0.002)
