"""The whole `trwbp` command, start-up and reading included, against another commit.

    python benchmarks/command.py EARLIER_CHECKOUT [ROUNDS] [--python OTHER] [--write]

The contestants take turns on one core, and each figure is the median of the rounds. Times are CPU
times, so a busy machine counts little against any. TRWBP_TEST_BAGS names a folder of bags to reuse.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import altered
import manual
import numpy as np
import recordings

from trwbp_tracker.kernels.library import LIBRARY

CHECKOUT = Path(__file__).resolve().parents[1]
ROAD, OTHER_NUMPY = "kitti_street", "Compiled, other NumPy"
# In the order of `Result.stage_seconds`, whose names have changed between releases.
STAGES = "Projection", "Scan matching", "Detector", "Tracker", "Map"


def road_bag(name, scratch):
    folder = Path(os.environ.get("TRWBP_TEST_BAGS", scratch))
    if not (folder / name).exists():
        altered.tool("make_bags").write_bag(altered.SHARED / "data" / "road" / name, folder / name)
    return folder / name


class Run(NamedTuple):
    """CPU seconds: of the whole command, (N,) of each scan's tracking, and (N, S) of its STAGES."""

    whole: float
    scans: np.ndarray
    stages: np.ndarray


def timed(arguments, checkout=CHECKOUT, python=sys.executable, **settings):
    """One run of the command in `checkout`."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [python, Path(__file__).resolve().with_name("staged.py"), *map(str, arguments)]
    environment = {**os.environ, "PYTHONPATH": str(checkout), **settings}
    printed = subprocess.run(command, env=environment, check=True, capture_output=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    whole = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Run(whole, *map(np.array, zip(*json.loads(printed.splitlines()[-1]), strict=True)))


def measured(earlier, other_python, rounds, scratch):
    """For each recording and contestant, the run of the median length."""
    output, indoor = ("-o", scratch / "tracks.csv"), ("--config", "indoor")
    contests = {ROAD: ("track", road_bag(ROAD, scratch), *output)}
    for name in ("nobody", "people"):
        contests[name] = "track", altered.folder_of(name) / "scans.bag", *indoor, *output
    contestants = {
        "Earlier": {"checkout": earlier},
        "Compiled": {},
        "NumPy path": {"TRWBP_KERNELS": "off"},
    }
    # Only a cloud's matrices are large enough for the BLAS to matter.
    on_the_road = contestants | ({OTHER_NUMPY: {"python": other_python}} if other_python else {})
    # As when installed, all run from bytecode, which a first run leaves outside the checkouts.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("PYTHONPYCACHEPREFIX", str(scratch / "bytecode"))
    os.environ["TRWBP_KERNELS"] = str(Path(LIBRARY._name).parent)
    for how in on_the_road.values():
        timed((*contests[ROAD], "--end", 0.15), **how)
    results = {}
    for name, arguments in contests.items():
        runs = defaultdict(list)
        for _, (label, how) in product(
            range(rounds), (on_the_road if name == ROAD else contestants).items()
        ):
            runs[label].append(each := timed(arguments, **how))
            print(f"{name}, {label}: {each.whole:.2f} s", file=sys.stderr)
        results[name] = {
            label: sorted(each, key=lambda one: one.whole)[rounds // 2]
            for label, each in runs.items()
        }
    return results


def baseline_seconds():
    """The CPU time of the loop of ../shared/tools/baseline.py, on scans that are in memory."""
    scans, process = altered.load(ROAD), recordings.baseline()
    start = time.process_time()
    for posed in scans:
        process(posed)
    return time.process_time() - start


def command(results):
    labels = list(results[ROAD])
    yield ["CPU seconds (ratio)", *labels]
    for name, runs in results.items():
        cells = {
            label: f"{each.whole:.1f} ({each.whole / runs['Earlier'].whole:.2f})"
            for label, each in runs.items()
        }
        yield [name, *(cells.get(label, "") for label in labels)]


def stages(results):
    pairs = [(runs["Earlier"], runs["Compiled"]) for runs in results.values()]

    def row(label, seconds):
        return [label, *(" to ".join(f"{1e3 * seconds(r):.1f}" for r in pair) for pair in pairs)]

    yield ["Mean ms a scan, earlier to compiled", *results]
    for index, stage in enumerate(STAGES):
        yield row(stage, lambda each, index=index: each.stages[:, index].mean())
    yield row("Start, reading and the rest", lambda r: (r.whole - r.stages.sum()) / len(r.scans))
    yield row("Points to tracks, median", lambda each: np.median(each.scans))
    yield row("Points to tracks, 99th percentile", lambda each: np.percentile(each.scans, 99))


def baseline(runs, seconds):
    yield [f"Ratio to the plain tracker's {seconds:.1f} s", *runs]
    yield ["The whole command", *(f"{each.whole / seconds:.2f}" for each in runs.values())]
    yield ["Points to tracks", *(f"{each.scans.sum() / seconds:.2f}" for each in runs.values())]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="a checkout of another commit")
    parser.add_argument("rounds", type=int, nargs="?", default=3)
    parser.add_argument("--python", help="an interpreter with another NumPy, such as Debian's")
    parser.add_argument("--write", action="store_true", help="put the tables into the manual")
    args = parser.parse_args()
    if LIBRARY is None:
        parser.error("the kernels have not been built")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as scratch:
        found = measured(args.earlier.resolve(), args.python, args.rounds, Path(scratch))
    manual.publish("command", command(found), args.write)
    manual.publish("stages", stages(found), args.write)
    manual.publish("baseline", baseline(found[ROAD], baseline_seconds()), args.write)
