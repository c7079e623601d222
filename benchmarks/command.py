"""The whole `trwbp` command, start-up and reading included, against another commit.

    python benchmarks/command.py EARLIER_CHECKOUT [ROUNDS] [--python OTHER] [--write]

The contestants take turns on one core, and each figure is the median of the rounds. Times are CPU
times, so a busy machine counts little against any. TRWBP_TEST_BAGS names a folder of bags to reuse.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import altered
import manual

from trwbp_tracker.kernels.library import LIBRARY

CHECKOUT = Path(__file__).resolve().parents[1]


def road_bag(name, scratch):
    folder = Path(os.environ.get("TRWBP_TEST_BAGS", scratch))
    if not (folder / name).exists():
        altered.tool("make_bags").write_bag(altered.SHARED / "data" / "road" / name, folder / name)
    return folder / name


def command_seconds(arguments, checkout=CHECKOUT, python=sys.executable, **settings):
    """The CPU time of one run of the command in `checkout`."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [python, "-m", "trwbp_tracker", *map(str, arguments)]
    environment = {**os.environ, "PYTHONPATH": str(checkout), **settings}
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def rows(earlier, other_python, rounds, scratch):
    output, indoor = ("-o", scratch / "tracks.csv"), ("--config", "indoor")
    contests = {"kitti_street": ("track", road_bag("kitti_street", scratch), *output)}
    for name in ("people", "nobody"):
        contests[name] = "track", altered.folder_of(name) / "scans.bag", *indoor, *output
    contestants = {
        "Earlier": {"checkout": earlier},
        "Compiled": {},
        "NumPy path": {"TRWBP_KERNELS": "off"},
        **({"Compiled, other NumPy": {"python": other_python}} if other_python else {}),
    }
    # As when installed, all run from bytecode, which a first run leaves outside the checkouts.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("PYTHONPYCACHEPREFIX", str(scratch / "bytecode"))
    os.environ["TRWBP_KERNELS"] = str(Path(LIBRARY._name).parent)
    for how in contestants.values():
        for name in ("kitti_street", "nobody"):
            command_seconds((*contests[name], "--end", 0.3), **how)
    yield ["CPU seconds (ratio)", *contestants]
    for name, arguments in contests.items():
        runs = [
            [command_seconds(arguments, **how) for how in contestants.values()]
            for _ in range(rounds)
        ]
        medians = [statistics.median(each) for each in zip(*runs, strict=True)]
        yield [name, *(f"{each:.2f} ({each / medians[0]:.2f})" for each in medians)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="a checkout of another commit")
    parser.add_argument("rounds", type=int, nargs="?", default=3)
    parser.add_argument("--python", help="an interpreter with another NumPy, such as Debian's")
    parser.add_argument("--write", action="store_true", help="put the table into the manual")
    args = parser.parse_args()
    if LIBRARY is None:
        parser.error("the kernels have not been built")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as scratch:
        table = rows(args.earlier.resolve(), args.python, args.rounds, Path(scratch))
        manual.publish("command", table, args.write)
