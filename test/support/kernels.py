"""Build the kernels in other ways, record their calls, and compare them with their twins."""

import copy
import inspect
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import trwbp_tracker.lidar_tracker  # noqa: F401  Imports every twin.
from trwbp_tracker.decoding import cloud  # noqa: F401
from trwbp_tracker.kernels import sources
from trwbp_tracker.kernels.binding import TWINS
from trwbp_tracker.simulation import casting  # noqa: F401

WARNINGS = "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"
COMPILER = os.environ.get("CC", "cc")


def build(folder, *flags, files=sources.C_FILES):
    path = Path(folder) / f"{sources.library_name()}.so"
    command = [COMPILER, *sources.compile_flags(), *WARNINGS, *flags, "-shared", "-fPIC"]
    done = subprocess.run([*command, *files, "-lm", "-o", path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return path


def compiled(name):
    """The function that the package calls for this kernel."""
    twin = TWINS[name]
    return twin.__globals__[twin.__name__]


@contextmanager
def recording(calls):
    """Append (name, arguments) for each call of a kernel, as the arguments were beforehand."""
    codes = {compiled(name).__code__: name for name in TWINS}

    def note(frame, event, _):
        if event == "call" and (name := codes.get(frame.f_code)):
            keys = inspect.signature(TWINS[name]).parameters
            calls.append((name, [copy.copy(frame.f_locals[key]) for key in keys]))

    sys.setprofile(note)
    try:
        yield
    finally:
        sys.setprofile(None)


def assert_alike(name, function, arguments):
    """Its results, and what it leaves in its arguments, are those of the twin."""
    with np.errstate(all="ignore"):
        expected = _outcome(name, TWINS[name], arguments)
    for want, got in zip(expected, _outcome(name, function, arguments), strict=True):
        assert (got.shape, got.dtype) == (want.shape, want.dtype), name
        if np.array_equal(got, want):
            continue
        is_wrong = got != want
        if want.dtype.kind in "fc":
            scale = np.nan_to_num(np.abs(want), nan=0).clip(max=10).mean()
            is_wrong = ~np.isclose(got, want, rtol=1e-4, atol=1e-4 * scale, equal_nan=True)
        # A place within a rounding error of a cell's edge may fall on either side.
        allowed = ON_AN_EDGE * want.size + 1 if name in _BINNING and want.size > 100 else 0
        assert is_wrong.sum() <= allowed, (name, got[is_wrong][:5], want[is_wrong][:5])


ON_AN_EDGE = 0.001
_BINNING = {"beyond_beside", "ray_ends", "reach_at", "row_of_beams", "tile_of"}


def _outcome(name, function, arguments):
    arguments = [copy.copy(each) for each in arguments]
    results = function(*arguments)
    results = [] if results is None else list(results) if isinstance(results, tuple) else [results]
    arrays = [each for each in arguments if isinstance(each, np.ndarray)]
    return _unique_form(name, results, arrays)


def _unique_form(name, results, arrays):
    """Take out what a kernel is free to choose."""
    if name == "patch_contents":  # The order of the pairs.
        order = np.lexsort(results[:2])
        return [results[0][order], results[1][order], results[2]]
    if name == "principal_motions":  # The sign of each motion.
        motions, basis, sums = results
        return [motions.T @ (sums[:, :1] * motions), basis @ basis.T, sums[sums[:, 0].argsort()]]
    if name == "fitted_lines":  # The sign of a normal, and the normal of a single place.
        return [results[0] ** 2 * (results[1] - results[2]), *results[1:]]
    if name == "lowest_in_squares":  # Which of two points that are as low.
        return [arrays[0][2][results[0]]]
    if name == "pack_returns":  # What is left behind the returns.
        return [results[0], arrays[0].ravel()[: 3 * results[0].sum()]]
    return results + arrays
