"""The whole `trwbp` command, start-up and reading included, against two yardsticks.

    python test/benchmarks/command.py EARLIER_CHECKOUT [ROUNDS]

The contestants take turns, and each figure is the median of the rounds. Times are CPU times, so a
busy machine does not count against either. TRWBP_TEST_BAGS names a folder of bags to reuse.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import altered
from recordings import baseline

from trwbp_tracker.commands.tables import format_table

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


def baseline_seconds(scans):
    """The median time of a scan, points in to tracks out, as baseline.py prints it."""
    process, seconds = baseline(), []
    for posed in scans:
        start = time.process_time()
        process(posed)
        seconds.append(time.process_time() - start)
    return statistics.median(seconds)


def rows(earlier, rounds, scratch):
    output, scans = ("-o", scratch / "tracks.csv"), altered.load("kitti_street")
    street = "track", road_bag("kitti_street", scratch), *output
    people = "track", altered.folder_of("people") / "scans.bag", "--config", "indoor", *output
    contests = {
        "kitti_street, ms a scan, against baseline.py": lambda: (
            1e3 * command_seconds(CHECKOUT, *street) / len(scans),
            1e3 * baseline_seconds(scans),
        ),
        "laser/people, s, against the earlier release": lambda: (
            command_seconds(CHECKOUT, *people),
            command_seconds(earlier, *people),
        ),
        "a bag of a few scans, s, against the earlier release": lambda: (
            command_seconds(CHECKOUT, *short),
            command_seconds(earlier, *short),
        ),
        "--help, s, against the earlier release": lambda: (
            command_seconds(CHECKOUT, "--help"),
            command_seconds(earlier, "--help"),
        ),
    }
    # As when installed, both run from bytecode, which a first run leaves outside the checkouts.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
    short = "track", altered.SHARED / "data" / "formats" / "luminar_two_topics.bag", *output
    for checkout in (CHECKOUT, earlier):
        command_seconds(checkout, *short)
        command_seconds(checkout, "--help")
    yield ["Command", "Ours", "Theirs", "Ratio"]
    for name, contest in contests.items():
        ours, theirs = map(statistics.median, zip(*(contest() for _ in range(rounds)), strict=True))
        yield [name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"]


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or not (Path(sys.argv[1]) / "trwbp_tracker").is_dir():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        rounds = int(sys.argv[2]) if len(sys.argv) == 3 else 3
        print(format_table(list(rows(Path(sys.argv[1]).resolve(), rounds, Path(scratch)))))
