"""Counts against the truth on a simulated doorway and a simulated junction.

python benchmarks/counts.py [doorway] [junction] [--seeds N] [--keep FOLDER]
"""

import argparse
import os
import sys
import time
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "test"))

from support import flows
from tqdm import tqdm

from trwbp_tracker import load_config
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.counting.counter import FlowCounter
from trwbp_tracker.counting.paths import rows_of
from trwbp_tracker.counting.totals import Totals
from trwbp_tracker.files.tracks_table import TracksTable
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.smoothing.smoother import Smoother

SCENES = {"doorway": flows.doorway, "junction": flows.junction}
HEADINGS = [
    *("Scene", "Tracks", "True crossings", "Counted", "Error of the total", "Miscounted"),
    *("By class", "True turns", "Turns miscounted", "Error of the mean speed"),
]
LEGEND = """\
Miscounted: the sum of the absolute errors of each seed, line and direction, as a share of the true
crossings, so that errors cannot cancel. By class: the same, for each class apart."""


def tracked(flow, seed):
    """The stamp and the tracks of each scan, as the node gives them and as --smooth does."""
    config, plain = load_config(flow.preset), []
    pipeline = Pipeline(config)
    with Smoother(config) as smoother:
        for frame in simulate(flow.scene, flow.lidar, seed):
            result = pipeline.process(frame.posed)
            plain.append((result.stamp_ns, result.tracks))
            smoother.add(result, False, None)
        smoothed = [(result.stamp_ns, result.tracks) for result, _ in smoother.results()]
    return {"plain": plain, "smoothed": smoothed}


def add_truth(sums, flow, seed):
    for class_name, crossings in flow.true_crossings():
        for line, direction, speed in crossings:
            _add(sums, (seed, line.name, direction), class_name, 1, speed)
        for (first, *_), (second, *_) in pairwise(crossings):
            sums["turns"][seed, first.name, second.name] += first is not second


def add_counts(sums, flow, seed, scans):
    counter = FlowCounter(totals := Totals(flow.lines))
    counter.add(row for scan in scans for row in rows_of(*scan))
    counter.close()
    for each in totals.records():
        key = seed, each["place"].name, each["direction"]
        _add(sums, key, each["class"], each["crossings"], each["mean_speed"] or 0)
    for each in totals.turn_records():
        sums["turns"][seed, each["from"].name, each["to"].name] += each["turns"]


def _add(sums, key, class_name, count, speed):
    sums["crossings"][key] += count
    sums["by class"][key, class_name] += count
    sums["speeds"][key] += count * speed


def figures(truth, found):
    def miscounted(name):
        errors = (truth[name] - found[name]) + (found[name] - truth[name])
        return f"{errors.total() / truth[name].total():.1%}" if truth[name].total() else ""

    true_count, count = truth["crossings"].total(), found["crossings"].total()
    speed_ratio = found["speeds"].total() / count / (truth["speeds"].total() / true_count)
    return [
        *(str(true_count), str(count), f"{count / true_count - 1:+.1%}"),
        *(miscounted("crossings"), miscounted("by class")),
        *(str(truth["turns"].total() or ""), miscounted("turns"), f"{speed_ratio - 1:+.1%}"),
    ]


def keep(path, scans):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        table = TracksTable(file)
        for scan in scans:
            table.add(*scan)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help="doorway or junction")
    parser.add_argument("--seeds", type=int, default=20, help="how many, from 0")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write each run's tracks there")
    args = parser.parse_args()
    rows = [HEADINGS]
    for name in args.scenes or SCENES:
        truth, found = defaultdict(Counter), defaultdict(lambda: defaultdict(Counter))
        for seed in tqdm(range(args.seeds), name, disable=None, leave=False):
            add_truth(truth, flow := SCENES[name](seed), seed)
            for mode, scans in tracked(flow, seed).items():
                add_counts(found[mode], flow, seed, scans)
                if args.keep:
                    keep(args.keep / f"{name}_{seed}_{mode}.csv", scans)
        rows += [[name, mode, *figures(truth, sums)] for mode, sums in found.items()]
    print(format_table(rows), LEGEND, f"{time.process_time():.0f} s of CPU.", sep="\n\n")


if __name__ == "__main__":
    main()
