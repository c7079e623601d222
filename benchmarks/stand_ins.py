"""arrays.py and quaternions.py against SciPy: python benchmarks/stand_ins.py

All times are CPU times, and the least of three.
"""

import subprocess
import sys
import time
import timeit
from functools import partial

import numpy as np
from scipy import ndimage, special
from scipy.spatial.transform import Rotation, Slerp

from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.common import arrays, quaternions

IMPORT = "import numpy, time; t = time.process_time(); import {}; print(time.process_time() - t)"


def import_seconds(module):
    command = [sys.executable, "-c", IMPORT.format(module)]
    return min(float(subprocess.check_output(command)) for _ in range(3))


def call_seconds(call, calls=100):
    return min(timeit.repeat(call, timer=time.process_time, number=calls, repeat=3)) / calls


def cases():
    """Each function's name, our call and SciPy's."""
    rng = np.random.default_rng(0)
    log_odds = rng.normal(size=40)
    yield "expit, 40 values", partial(arrays.expit, log_odds), partial(special.expit, log_odds)
    for size, count in (500, 40), (20_000, 1000):
        group, values = rng.integers(count, size=size), rng.random(size)
        for ours, theirs in (
            (arrays.sum_by, ndimage.sum_labels),
            (arrays.max_by, ndimage.maximum),
            (arrays.min_by, ndimage.minimum),
        ):
            yield (
                f"{ours.__name__}, {size:,} values",
                partial(ours, group, values, count),
                partial(theirs, values, group, np.arange(count)),
            )
    start, end = (0.6, 0.0, 0.0, 0.8), (0.0, 0.0, 0.6, 0.8)
    pose = quaternions.pose_of((1, 2, 3), start)
    yield (
        "pose_of",
        lambda: quaternions.pose_of((1, 2, 3), start),
        lambda: Rotation.from_quat(start).as_matrix(),
    )
    yield (
        "quaternion_of",
        lambda: quaternions.quaternion_of(pose),
        lambda: Rotation.from_matrix(pose[:3, :3]).as_quat(),
    )
    yield (
        "between",
        lambda: quaternions.between(start, end, 0.3),
        lambda: Slerp([0, 1], Rotation.from_quat([start, end]))(0.3).as_quat(),
    )


if __name__ == "__main__":
    modules = "scipy.special", "scipy.ndimage", "scipy.spatial.transform"
    rows = [[module, f"{import_seconds(module):.2f}"] for module in modules]
    print(format_table([["Import, after NumPy", "s"], *rows]), end="\n\n")
    times = [(name, call_seconds(ours), call_seconds(theirs)) for name, ours, theirs in cases()]
    rows = [[name, f"{1e6 * ours:.1f}", f"{theirs / ours:.1f}"] for name, ours, theirs in times]
    print(format_table([["Call", "Ours, us", "SciPy's time over ours"], *rows]))
