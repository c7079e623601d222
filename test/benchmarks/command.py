"""The whole `trwbp` command, start-up and reading included, against another commit.

    python test/benchmarks/command.py EARLIER_CHECKOUT [ROUNDS]

The contestants take turns, and each figure is the median of the rounds. Times are CPU times, so a
busy machine does not count against either. TRWBP_TEST_BAGS names a folder of bags to reuse.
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

CHECKOUT = Path(__file__).resolve().parents[2]


def road_bag(name, scratch):
    folder = Path(os.environ.get("TRWBP_TEST_BAGS", scratch))
    if not (folder / name).exists():
        altered.tool("make_bags").write_bag(altered.SHARED / "data" / "road" / name, folder / name)
    return folder / name


def command_seconds(checkout, *arguments):
    """The CPU time of one run of the command in `checkout`."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "trwbp_tracker", *map(str, arguments)]
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def rows(earlier, rounds, scratch):
    output = "-o", scratch / "tracks.csv"
    street = "track", road_bag("kitti_street", scratch), *output
    people = "track", altered.folder_of("people") / "scans.bag", "--config", "indoor", *output
    contests = {"kitti_street": street, "laser/people": people}
    # As when installed, both run from bytecode, which a first run leaves outside the checkouts.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
    short = "track", altered.SHARED / "data" / "formats" / "luminar_two_topics.bag", *output
    for checkout in (CHECKOUT, earlier):
        command_seconds(checkout, *short)
    yield ["CPU seconds", "Now", "Before", "Ratio"]
    for name, arguments in contests.items():
        runs = [
            [command_seconds(c, *arguments) for c in (CHECKOUT, earlier)] for _ in range(rounds)
        ]
        ours, theirs = map(statistics.median, zip(*runs, strict=True))
        yield [name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="a checkout of another commit")
    parser.add_argument("rounds", type=int, nargs="?", default=3)
    parser.add_argument("--write", action="store_true", help="put the table into the manual")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        table = rows(args.earlier.resolve(), args.rounds, Path(scratch))
        manual.publish("command", table, args.write)
